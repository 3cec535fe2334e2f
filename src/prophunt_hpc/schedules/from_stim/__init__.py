"""Recovers a schedule and its noise from a Stim circuit."""
