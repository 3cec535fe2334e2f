"""Light logical operators of a code, found by sampling."""

from __future__ import annotations

from collections.abc import Sequence

from prophunt_hpc.codes.css import BASES, Code
from prophunt_hpc.native import _core

_WORK_PER_QUBIT = 400_000
_MOST_WORK = 500_000_000


def data_faults(code: Code, basis: str, errors: Sequence[Sequence[int]]) -> _core.FaultList:
    """Errors on these sets of data qubits, as a memory in `basis` sees them."""
    detecting = code.check_range(basis)
    columns, labels = [], []
    for qubits in errors:
        lit: set[int] = set()
        label = 0
        for qubit in qubits:
            checks = (code.gates[gate][0] for gate in code.qubit_gates[qubit])
            lit ^= {check for check in checks if check in detecting}
            label ^= code.labels[basis][qubit]
        columns.append(sorted(lit))
        labels.append(label)
    return _core.FaultList(columns, labels)


def distance_bound(code: Code) -> int:
    """An upper bound on the code's distance. It depends on the code alone, not on a seed."""
    bounds = []
    for basis in BASES:
        faults = data_faults(code, basis, [[qubit] for qubit in range(code.num_data)])
        if faults.graphlike:
            bounds.append(len(faults.shortest_cycle()))
        else:
            work = min(_WORK_PER_QUBIT * code.num_data, _MOST_WORK)
            bounds.append(len(faults.sample_logicals(0, 1, work, 0)[0]))
    return min(bounds)
