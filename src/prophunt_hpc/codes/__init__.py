"""Stabilizer and subsystem codes: logical operators, families, symmetry and files."""
