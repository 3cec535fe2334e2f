"""The PropHunt paper's loop, as functions that know nothing of MPI or files."""
