"""Trials of candidates on the real decoder, and what they say beside the scores."""
