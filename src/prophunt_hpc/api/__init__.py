"""The Python API. Import its names from `prophunt_hpc`."""
