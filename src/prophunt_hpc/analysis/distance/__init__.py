"""Proved bounds on a circuit's distance."""
