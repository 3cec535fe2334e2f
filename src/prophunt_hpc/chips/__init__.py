"""Chips: their qubits, couplers and rates, their files, and where a code fits on them."""
