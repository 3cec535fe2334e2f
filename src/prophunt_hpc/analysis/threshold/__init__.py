"""Thresholds, break-even points and suppression factors, from memories of several sizes."""
