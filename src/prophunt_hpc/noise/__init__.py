"""Noise models, and the one way to lay them over a circuit."""
