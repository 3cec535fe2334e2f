"""Decoders and Monte Carlo estimates of logical error rates."""
