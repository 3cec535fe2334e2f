# The [[9, 1, 3]] rotated surface code.
code: {family: surface, distance: 3}
decoder: matching
output: ../runs/surface3
