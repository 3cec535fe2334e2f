# Four codes, a run for each, and one table. Ranks are shared among them.
codes:
  - {name: surface5, family: surface, distance: 5}
  - {name: color5, family: color, distance: 5}
  - {name: bb72, family: bivariate_bicycle, orders: [6, 6], a: x^3 + y + y^2, b: y^3 + x + x^2}
  - {name: five, stabilizers: [XZZXI, IXZZX, XIXZZ, ZXIXZ]}
noise: {model: uniform, p: 2e-3}
optimize: {time_limit: 10}
evaluate: {max_seconds: 10, p: [2e-3]}
output: ../runs/many_codes
