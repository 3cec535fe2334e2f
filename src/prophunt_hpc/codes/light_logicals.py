"""Light logical operators of a code, found by sampling."""

from __future__ import annotations

import functools
import warnings
from collections.abc import Sequence

from prophunt_hpc.codes.css import BASES, Code
from prophunt_hpc.heartbeat import beat
from prophunt_hpc.native import _core

_WORK_PER_QUBIT = 400_000
_MOST_WORK = 500_000_000


def data_faults(code: Code, basis: str, errors: Sequence[Sequence[int]]) -> _core.FaultList:
    """Errors on these sets of data qubits, as a memory in `basis` sees them."""
    detecting = code.check_range(basis)
    columns, labels = [], []
    for qubits in errors:
        beat()
        lit: set[int] = set()
        label = 0
        for qubit in qubits:
            checks = (code.gates[gate][0] for gate in code.qubit_gates[qubit])
            lit ^= {check for check in checks if check in detecting}
            label ^= code.labels[basis][qubit]
        columns.append(sorted(lit))
        labels.append(label)
    return _core.FaultList(columns, labels)


@functools.lru_cache(maxsize=2)
def light_logicals(code: Code) -> dict[str, list[int]]:
    """For each memory, the qubits of a light error that breaks it. No seed goes into them."""
    found = {}
    for basis in BASES:
        faults = data_faults(code, basis, [[qubit] for qubit in range(code.num_data)])
        if faults.graphlike:
            found[basis] = faults.shortest_cycle()
        else:
            work = min(_WORK_PER_QUBIT * code.num_data, _MOST_WORK)
            [found[basis]] = faults.sample_logicals(0, 1, work, 0)
    return found


def distance_bound(code: Code) -> int:
    """An upper bound on the code's distance."""
    return min(map(len, light_logicals(code).values()))


def warn_if_misread(code: Code) -> None:
    """Such a code can be scheduled, but it is far more often a file that was taken for another."""
    name = f"the code is [[{code.num_data},{code.num_logical}]]"
    if kinds := [
        basis for basis in BASES if not any(code.checks[c] for c in code.check_range(basis))
    ]:
        message = (
            f"{name} with no {kinds[0]} checks; if it should have some, a file may hold just one "
            "matrix, or hx and hz one below the other"
        )
    elif distance_bound(code) == 1:
        [qubit] = min(light_logicals(code).values(), key=len)
        message = (
            f"{name} and has distance 1, since an error on qubit {qubit} goes undetected; a row "
            "may be missing or rows run together, a column may be labels, or supports count from 1"
        )
    else:
        return
    warnings.warn(message, stacklevel=2)
