"""Logical error rates: direct counts, estimates of rare ones, and trials."""
