"""Light logical operators of a code, found by sampling. In a subsystem code they are dressed."""

from __future__ import annotations

import functools
import warnings
from collections.abc import Iterable, Sequence

from prophunt_hpc.codes.code import Code
from prophunt_hpc.codes.paulis import Operator, product
from prophunt_hpc.native import _core

_WORK_PER_QUBIT = 400_000
_MOST_WORK = 500_000_000
_HINT_SAMPLES, _HINT_WORK = 2000, 20_000_000
_MOST_QUBITS_FOR_HINT = 400  # In a larger code, so few samples miss most of the lightest.
_GAUGE_HINT = (
    "if some of its logical qubits are gauge, give the measured operators as code.gauge, or name "
    "those to protect in code.logicals"
)


def data_errors(code: Code, basis: str) -> list[tuple[int, int]]:
    """Each (qubit, Pauli in its frame) that a memory sees."""
    return [(qubit, pauli) for qubit in range(code.num_data) for pauli in code.errors_in(basis)]


def data_faults(code: Code, basis: str) -> _core.FaultList:
    """Those as faults, with no circuit around them."""
    errors = data_errors(code, basis)
    labels = [code.labels[pauli][qubit] for qubit, pauli in errors]
    return _core.FaultList([code.tanner.syndrome(*error) for error in errors], labels)


def on_data_faults(code: Code, basis: str, symmetry: Iterable[int]) -> list[int]:
    """A permutation of the qubits and checks, as one of `data_faults`."""
    paulis, images = len(code.errors_in(basis)), list(symmetry)[: code.num_data]
    return [paulis * image + place for image in images for place in range(paulis)]


def as_operator(code: Code, basis: str, faults: Sequence[int]) -> Operator:
    """The operator that these of the `data_faults` make together."""
    paulis = code.errors_in(basis)
    return product(((fault // len(paulis), paulis[fault % len(paulis)]),) for fault in faults)


@functools.lru_cache(maxsize=2)
def light_logicals(code: Code) -> dict[str, Operator]:
    """For each memory, a light error that breaks it, in the qubits' frames. It needs no seed."""
    found = {}
    for basis in code.bases:
        faults = data_faults(code, basis)
        if faults.graphlike:
            lightest = faults.shortest_cycle()
        else:
            [lightest] = faults.sample_logicals(
                0, 1, min(_WORK_PER_QUBIT * len(faults), _MOST_WORK), 0
            )
        found[basis] = as_operator(code, basis, lightest)
    return found


def distance_bound(code: Code) -> int:
    """An upper bound on the code's distance."""
    return min(map(len, light_logicals(code).values()))


def warn_if_misread(code: Code) -> None:
    """Such a code can be scheduled, but it is far more often a file that was taken for another."""
    name = f"the code is [[{code.num_data},{code.num_logical}]]"
    absent = [b for b in code.bases if not any(code.checks[check] for check in code.checks_in(b))]
    if absent:
        message = (
            f"{name} with no {absent[0]} checks; if it should have some, a file may hold just one "
            "matrix, or hx and hz one below the other"
        )
    elif distance_bound(code) == 1:
        [(qubit, _)] = min(light_logicals(code).values(), key=len)
        message = (
            f"{name} and has distance 1, since an error on qubit {qubit} goes undetected; a row "
            "may be missing or rows run together, a column may be labels, or supports count from "
            f"1; {_GAUGE_HINT}"
        )
    elif _looks_like_gauge(code):
        message = (
            f"{name}, and only some of its logical qubits fail at weight {distance_bound(code)}; "
            f"{_GAUGE_HINT}"
        )
    else:
        return
    warnings.warn(message, stacklevel=2)


def _looks_like_gauge(code: Code) -> bool:
    """Whether the lightest logical operators leave some logical qubit better protected.

    Gauge operators lie within the stabilizers that they make up, and commute with the true logical
    operators. In a good code, the lightest ones soon span them all.
    """
    if code.protected is not None or code.has_gauge or code.num_logical < 2:
        return False
    if distance_bound(code) >= code.largest_weight or code.num_data > _MOST_QUBITS_FOR_HINT:
        return False
    within_a_check, supports = False, [set(check) for check in code.checks]
    for basis in code.bases:
        faults = data_faults(code, basis)
        columns, spanned = faults.columns(), list[int]()
        for logical in faults.sample_logicals(0, _HINT_SAMPLES, _HINT_WORK, 0):
            label = functools.reduce(int.__xor__, (columns[fault][1] for fault in logical))
            label = functools.reduce(lambda own, known: min(own, own ^ known), spanned, label)
            spanned += [label] if label else []
            qubits = {qubit for qubit, _ in as_operator(code, basis, logical)}
            within_a_check = within_a_check or any(qubits < support for support in supports)
        if len(spanned) == len(code.logicals["X"]):
            return False
    return within_a_check
