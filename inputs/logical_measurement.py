"""Builds qldpc's lattice-surgery measurement of a logical operator, and improves it in place.

Run it with `python inputs/logical_measurement.py [OUTPUT] [SECONDS]`.
"""

import sys

import numpy as np
from qldpc import codes
from qldpc.experimental import surgery

import prophunt_hpc

output = sys.argv[1] if len(sys.argv) > 1 else "runs/logical_measurement"
seconds = float(sys.argv[2]) if len(sys.argv) > 2 else 20

code = codes.ToricCode(4)
operator = np.array(code.get_logical_ops("X")[0], dtype=np.uint8)
gadget = surgery.build_gadget(code, operator, basis="X")
circuit = surgery.build_single_ppm_circuit(gadget, rounds=4)

result = prophunt_hpc.optimize(
    circuit=circuit,
    noise={"model": "uniform", "p": 2e-3},
    time_limit=seconds,
    evaluate={"max_errors": 1000, "max_seconds": seconds},
    output=output,
)
for name in ("start", "best"):
    own = result.summary[name]
    low, high = own["ler_interval"]
    print(f"{name}: {own['period']} steps a round, {low:.2%} to {high:.2%} of shots fail")
print(f"the better circuit is {output}/circuit.stim")
