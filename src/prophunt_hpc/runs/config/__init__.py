"""The config's file, its keys and their checks."""
