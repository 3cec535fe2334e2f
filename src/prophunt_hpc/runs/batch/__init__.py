"""Many codes or qubit budgets in one run, and their table."""
