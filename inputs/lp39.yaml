# The PropHunt paper's [[39, 3, 3]] lifted product code, with the paper's decoder.
code:
  family: lifted_product
  order: 3
  a: [[1, 1+x, 0], [0, 1, 1+x]]
noise: {model: prophunt}
decoder: bplsd
output: ../runs/lp39
