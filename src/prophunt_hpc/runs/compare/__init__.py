"""Measures and exports the circuits that a command names, outside any run."""
