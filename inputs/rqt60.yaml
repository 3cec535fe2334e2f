# The PropHunt paper's [[60, 2, 6]] quantum Tanner code. Each qubit is in two checks of a type.
code: {family: quantum_tanner, group: cyclic, degree: 15, repetition: 2, seed: 8}
noise: {model: prophunt}
decoder: matching
output: ../runs/rqt60
