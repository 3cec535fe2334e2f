"""The search over contraction circuits."""
