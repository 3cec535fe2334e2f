"""The config, the loop over stages, stopping and the checkpoint."""
