"""Bounds on a circuit's effective distance."""
