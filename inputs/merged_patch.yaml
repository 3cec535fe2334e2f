# Two distance-3 surface codes, merged through a column of three qubits as in lattice surgery. The
# checks that they had before keep their steps, and only those along the seam are optimized.
code: {stabilizers: merged_patch/merged.txt}
noise: {model: uniform, p: 1e-3}
optimize: {keep: merged_patch/halves.json, time_limit: 10}
evaluate: {max_seconds: 10}
output: ../runs/merged_patch
