# A surface code on a made-up chip of 61 qubits, with a dead qubit, two dead couplers, a poor
# readout and a poor gate.
chip: broken_chip/chip.json
code: {family: surface}
noise: {model: si1000, p: 1e-3}
optimize: {time_limit: 20}
evaluate: {max_seconds: 10}
output: ../runs/broken_chip
