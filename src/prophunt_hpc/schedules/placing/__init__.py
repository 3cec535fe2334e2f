"""Builds valid schedules, and fits them to a depth, a period and a device."""
