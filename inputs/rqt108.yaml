# The PropHunt paper's [[108, 18, 4]] quantum Tanner code, with the paper's decoder.
code: {family: quantum_tanner, group: dihedral, degree: 6, repetition: 3, seed: 6}
noise: {model: prophunt}
decoder: bplsd
output: ../runs/rqt108
