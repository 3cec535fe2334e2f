"""The time and the memory for improving a circuit of 1,000 qubits in place, as its rounds grow."""

import tempfile
from pathlib import Path

from common import record, run_product
from published import n_z

from prophunt_hpc.noise.models import Noise
from prophunt_hpc.schedules.memory_circuit import memory_circuit
from prophunt_hpc.schedules.placing.coloration import coloration

DISTANCE, SECONDS = 23, 40


def measured(folder, rounds):
    """The circuit is a surface code's memory, with all X checks before all Z checks."""
    start = coloration(n_z(DISTANCE).code, 0)
    circuit = memory_circuit(start, "Z", rounds, Noise.of(0, model="uniform"), True)
    circuit.to_file(folder / "given.stim")
    config = {"circuit": "given.stim", "noise": {"model": "uniform"}, "evaluate": False}
    config |= {"optimize": {"time_limit": SECONDS}}
    summary = run_product(folder, config, ranks=1)
    start, best = summary["start"], summary["best"]
    return {
        "qubits": best["qubits"],
        "rounds": rounds,
        "time limit": SECONDS,
        "wall seconds": round(summary["wall"]),
        "peak MB": max(summary["peak_mb"]),
        "improved": summary["improved"],
        "start's score / best's": start["score"] / best["score"],
    }


if __name__ == "__main__":
    rows = []
    for rounds in (50, 500):
        with tempfile.TemporaryDirectory() as scratch:
            rows.append(measured(Path(scratch), rounds))
    record("circuit_size", rows)
