"""The time and the memory for improving a circuit of 1,000 qubits in place, as its rounds grow."""

import tempfile
from pathlib import Path

import stim
from common import record, run_product

DISTANCE, SECONDS = 23, 40


def measured(folder, rounds):
    """The circuit is Stim's surface code, whose rounds are in lockstep."""
    task = "surface_code:rotated_memory_z"
    stim.Circuit.generated(task, distance=DISTANCE, rounds=rounds).to_file(folder / "given.stim")
    config = {"circuit": "given.stim", "noise": {"model": "uniform"}, "evaluate": False}
    config |= {"optimize": {"time_limit": SECONDS}, "distance_seconds": 0}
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
