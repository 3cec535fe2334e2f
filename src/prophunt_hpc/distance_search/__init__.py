"""The search for a schedule of higher distance, guided by counterexamples."""
