# The PropHunt paper's [[54, 11, 4]] quantum Tanner code, with the paper's decoder.
code: {family: quantum_tanner, group: dihedral, degree: 3, repetition: 3, seed: 1}
noise: {model: prophunt}
decoder: bplsd
output: ../runs/rqt54
