"""Annealing of ancilla schedules: the first family of circuits."""
