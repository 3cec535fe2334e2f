"""Hands tasks to ranks. The only importer of mpi4py."""
