# A distance-5 surface code on a chip whose middle qubit is dead, with two bad gates, a poor
# readout, and idling that mostly dephases.
code: {gauge: calibrated_chip/gauge.txt}
noise: {model: uniform, p: 1e-3, wait_bias: 10, calibration: calibrated_chip/rates.csv}
optimize: {time_limit: 30}
evaluate: {max_seconds: 10}
output: ../runs/calibrated_chip
