"""From a config to a folder of results: stages, checkpoints, batches and comparisons."""
