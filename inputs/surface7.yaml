# The [[49, 1, 7]] rotated surface code.
code: {family: surface, distance: 7}
noise: {model: prophunt}
decoder: matching
output: ../runs/surface7
