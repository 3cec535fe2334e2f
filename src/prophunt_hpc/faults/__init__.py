"""Noise, the detector error model and the Stim circuit."""
