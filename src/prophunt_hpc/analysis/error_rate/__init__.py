"""Direct counts, estimates of rare rates, and their intervals."""
