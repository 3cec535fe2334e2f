"""Annealing on a predicted logical error rate."""
