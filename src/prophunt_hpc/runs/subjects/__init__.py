"""What a run can optimize. Each subject ties a family of circuits to a config and to files."""
