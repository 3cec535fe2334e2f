"""CSS codes: validation, logical operators, families, symmetry and matrix files."""
