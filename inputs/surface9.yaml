# The [[81, 1, 9]] rotated surface code.
code: {family: surface, distance: 9}
decoder: matching
output: ../runs/surface9
