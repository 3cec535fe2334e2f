"""The families of a user's own circuit: its gates in other steps."""
