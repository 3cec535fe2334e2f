"""The population of schedules, and how the budget is divided in improving and ranking it."""
