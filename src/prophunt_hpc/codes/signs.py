"""What it takes for every check to read 0: inverted results, and a start in a code state."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Sequence, Set

import numpy as np
import stim

from prophunt_hpc.codes import gf2
from prophunt_hpc.codes.code import Code
from prophunt_hpc.codes.paulis import Operator, X, Z, in_letters, operator_of, part_matrix


@functools.lru_cache(maxsize=4)
def inverted_checks(code: Code) -> frozenset[int]:
    """The checks with a minus sign. One that is a product of earlier ones takes its sign from them.

    So XX, ZZ and YY need no sign to be given, although their product is minus the identity.
    """
    inverted = set(code.negative)
    if code.has_gauge or (code.is_plain_css and not inverted):
        return frozenset(inverted)
    for relation in gf2.nullspace(_symplectic(code.operators, code.num_data).T):
        checks = np.flatnonzero(relation).tolist()
        if _is_negative(code, checks, inverted):
            inverted ^= {checks[-1]}
    return frozenset(inverted)


def negative_stabilizers(code: Code, stabilizers: Iterable[int]) -> list[bool]:
    """For each stabilizer, whether code states have the value -1 for its unsigned operator."""
    inverted = inverted_checks(code)
    if code.is_plain_css and not inverted:
        return [False for _ in stabilizers]
    return [_is_negative(code, code.stabilizers[each], inverted) for each in stabilizers]


def prepared_as_one(code: Code, stabilizers: Sequence[int]) -> list[int]:
    """The data qubits to flip after their reset, so that these stabilizers of one basis hold."""
    negative = negative_stabilizers(code, stabilizers)
    if not any(negative):
        return []
    supports = np.zeros((len(stabilizers), code.num_data + 1), np.uint8)
    for row, each in zip(supports, stabilizers, strict=True):
        row[[qubit for qubit, _ in code.stabilizer_operators[each]]] = 1
    supports[:, -1] = negative
    reduced, pivots = gf2.row_reduce(supports)
    return [q for q, row in zip(pivots, reduced, strict=True) if row[-1] and q < code.num_data]


@functools.lru_cache(maxsize=4)
def destabilizers(code: Code, stabilizers: tuple[int, ...]) -> list[Operator]:
    """For each stabilizer, an error that flips it alone. One that follows from others gets none."""
    n = code.num_data
    rows = _symplectic([code.stabilizer_operators[each] for each in stabilizers], n)
    independent = gf2.row_reduce(rows.T)[1]
    identity = np.eye(len(independent), dtype=np.uint8)
    reduced, pivots = gf2.row_reduce(np.hstack([rows[independent], identity]))
    errors: list[Operator] = [()] * len(stabilizers)
    for place, column in zip(independent, reduced[:, 2 * n :].T, strict=True):
        paulis: dict[int, int] = {}
        for pivot in np.array(pivots)[column == 1].tolist():
            paulis[pivot % n] = paulis.get(pivot % n, 0) ^ (Z if pivot < n else X)
        errors[place] = operator_of(paulis)
    return errors


def _symplectic(operators: Sequence[Operator], num_data: int) -> gf2.Matrix:
    return np.hstack([part_matrix(operators, part, num_data) for part in (X, Z)])


def _is_negative(code: Code, checks: Iterable[int], inverted: Set[int]) -> bool:
    """Whether the product of these checks, with their signs, has a minus sign."""
    checks = list(checks)
    total = stim.PauliString(0)
    for check in checks if len(checks) > 1 else ():
        total *= stim.PauliString(in_letters(code.operators[check]))
    return bool(total.sign.real + total.sign.imag < 0) != bool(
        sum(each in inverted for each in checks) % 2
    )
