"""A run's state, its checkpoint, and the lease on its folder."""
