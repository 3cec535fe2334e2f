"""The PropHunt paper's experiments, and its zero-noise extrapolation."""
