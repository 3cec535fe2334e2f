"""The loop over stages, and the files that a run writes."""
