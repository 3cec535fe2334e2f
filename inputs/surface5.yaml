# The [[25, 1, 5]] rotated surface code.
code: {family: surface, distance: 5}
decoder: matching
output: ../runs/surface5
