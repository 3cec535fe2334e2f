"""What is known of a circuit: its error rate and its distance."""
