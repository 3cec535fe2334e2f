"""A run's state, and keeping it safe on disk."""
