# The [[9, 1, 3]] rotated surface code.
code: {family: surface, distance: 3}
noise: {model: prophunt}
decoder: matching
output: ../runs/surface3
