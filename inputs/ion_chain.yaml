# A [[30,4,5]] bicycle code on a chain of 35 ions: one gate at a time, slow measurement, and five
# ancillas for its 30 checks.
code: {family: bivariate_bicycle, orders: [5, 3], a: 1 + x, b: 1 + y + x^2*y^2}
noise: {model: ion_chain, p: 1e-3}
optimize: {max_qubits: 35, time_limit: 30}
evaluate: {max_seconds: 20}
output: ../runs/ion_chain
