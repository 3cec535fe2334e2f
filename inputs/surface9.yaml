# The [[81, 1, 9]] rotated surface code.
code: {family: surface, distance: 9}
noise: {model: prophunt}
decoder: matching
output: ../runs/surface9
