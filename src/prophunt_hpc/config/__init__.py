"""The config: its file, its keys and its checks."""
