"""Schedules and circuits that a command names, outside any run."""
