"""The search for a higher distance, guided by the errors that stand in its way."""
