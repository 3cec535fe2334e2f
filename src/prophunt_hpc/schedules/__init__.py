"""Ancilla schedules: a layer for each gate of a code's checks, and the circuits that they give."""
