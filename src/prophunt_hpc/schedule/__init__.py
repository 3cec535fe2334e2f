"""Schedules: validity, layering and file formats."""
