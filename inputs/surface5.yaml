# The [[25, 1, 5]] rotated surface code.
code: {family: surface, distance: 5}
noise: {model: prophunt}
decoder: matching
output: ../runs/surface5
