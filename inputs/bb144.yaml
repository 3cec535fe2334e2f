# The [[144, 12, 12]] bivariate bicycle code of Bravyi et al. (2024).
code: {family: bivariate_bicycle, orders: [12, 6], a: x^3 + y + y^2, b: y^3 + x + x^2}
rounds: 6
noise: {model: uniform, p: 4e-3}
optimize: {time_limit: 600}
output: ../runs/bb144
