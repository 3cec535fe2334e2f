"""The PropHunt paper's experiments."""
