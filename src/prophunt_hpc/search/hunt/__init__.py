"""The loop of the PropHunt paper, and its solvers."""
