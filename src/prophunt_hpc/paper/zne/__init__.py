"""Zero-noise extrapolation over a run's own circuits (Hook-ZNE)."""
