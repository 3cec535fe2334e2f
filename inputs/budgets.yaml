# What qubits buy for the distance-5 colour code: a run for each budget, and a plot of the trade.
code: {family: color, distance: 5}
noise: {model: uniform, p: 2e-3}
optimize: {max_qubits: [25, 31, 37, 46, 55], time_limit: 20}
evaluate: {max_seconds: 5, p: [2e-3]}
output: ../runs/budgets
