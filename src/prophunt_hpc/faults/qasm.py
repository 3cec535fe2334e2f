"""One noiseless round as OpenQASM 3."""

from __future__ import annotations

from prophunt_hpc.faults.circuit import cnot_layers
from prophunt_hpc.schedule.schedule import Schedule


def round_as_qasm(schedule: Schedule) -> str:
    """Ancillas and syndrome bits are the X checks, then the Z checks."""
    code = schedule._code
    n, m = code.num_data, len(code.checks)
    names = [f"data[{qubit}]" for qubit in range(n)] + [f"ancilla[{check}]" for check in range(m)]
    hadamards = [f"h ancilla[{check}];" for check in code.check_range("X")]
    barrier = "barrier data, ancilla;"
    lines = ["OPENQASM 3.0;", 'include "stdgates.inc";', f"qubit[{n}] data;"]
    lines += [f"qubit[{m}] ancilla;", f"bit[{m}] syndrome;", "reset ancilla;", *hadamards, barrier]
    for layer in cnot_layers(schedule):
        lines += [*(f"cx {names[control]}, {names[target]};" for control, target in layer), barrier]
    return "\n".join([*lines, *hadamards, "syndrome = measure ancilla;", ""])
