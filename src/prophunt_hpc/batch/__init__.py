"""Many runs from one config: a list of codes, or of qubit budgets, and the table that they make."""
