# A first run: the [[39, 3, 3]] lifted product code, in under a minute.
code:
  family: lifted_product
  order: 3
  a: [[1, 1+x, 0], [0, 1, 1+x]]
noise: {model: uniform, p: 1e-3}
optimize: {time_limit: 10}
evaluate: {max_seconds: 25}
output: ../runs/quickstart
