"""Finds a subsystem code's stabilizers, as light products of its gauge operators.

They are independent. Redundant ones add short cycles to the decoding graph: with all of SHYPS's
lightest, Relay-BP fails tens of times as often.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from prophunt_hpc.codes import gf2
from prophunt_hpc.codes.code import Code
from prophunt_hpc.codes.gf2 import Matrix
from prophunt_hpc.codes.matrices import Supports, supports_of
from prophunt_hpc.codes.paulis import Operator, anticommuting_pairs, product
from prophunt_hpc.heartbeat import beat

# Random bases of a block's products, each of which holds some of the lightest. A large block gets
# fewer, so that their entries stay within a limit.
_BASES, _MOST_ENTRIES = 60, 30_000_000
_MOST_TIES_BROKEN = 1000  # The time goes by the square of the number of equally light products.


def light_stabilizers(code: Code, cancelling_last: bool = False) -> Supports:
    """A basis of the products that commute with every check. No seed goes into it."""
    import scipy.sparse
    from scipy.sparse.csgraph import connected_components

    size, operators = len(code.checks), code.operators
    pairs = np.array(list(anticommuting_pairs(operators, operators)), int).reshape(-1, 2).T
    crossings = scipy.sparse.csr_matrix((np.ones(pairs.shape[1], int), pairs), (size, size))
    # Checks belong in one product only if some other check anticommutes with both.
    blocks = connected_components(crossings @ crossings, directed=False)[1]
    found: list[tuple[int, ...]] = []
    for block in np.unique(blocks):
        checks = np.flatnonzero(blocks == block)
        rules = crossings[:, checks]
        rules = rules[np.flatnonzero(rules.sum(axis=1))].toarray().astype(np.uint8)
        rows = _lightest_basis(code, checks, gf2.nullspace(rules), cancelling_last)
        found += [tuple(checks[list(row)].tolist()) for row in supports_of(rows)]
    return tuple(sorted(found))


def without_cancelling_products(code: Code) -> Code:
    """Without the detectors that see only wrong results, and with equally light ones instead."""
    if not code.has_gauge or all(code.stabilizer_operators):
        return code
    operators, products = code.operators, light_stabilizers(code, cancelling_last=True)
    kept = tuple(own for own in products if product(operators[each] for each in own))
    return replace(code, products=kept) if kept else code


def _lightest_basis(
    code: Code, checks: NDArray[np.intp], basis: Matrix, cancelling_last: bool
) -> Matrix:
    """Fewest checks first, since each may give a wrong result. Then fewest qubits.

    Products that cancel have no qubits. They rank with the lightest others, or else after them all.
    """
    if len(basis) < 2:
        return basis
    rng, sampled = np.random.default_rng(0), [basis]
    for _ in range(min(_BASES, _MOST_ENTRIES // basis.size)):
        beat()
        order = rng.permutation(len(checks))
        sampled.append(gf2.row_reduce(basis[:, order])[0][:, np.argsort(order)])
    candidates = np.unique(np.vstack(sampled), axis=0)

    operators = [product(code.operators[check] for check in checks[row == 1]) for row in candidates]
    costs = [(int(row.sum()), len(each)) for row, each in zip(candidates, operators, strict=True)]
    fewest = {size: qubits for size, qubits in sorted(costs, reverse=True) if qubits}
    last = code.num_data + 1
    costs = [
        (size, qubits or (last if cancelling_last else fewest.get(size, last)))
        for size, qubits in costs
    ]

    chosen = basis[:0]
    for cost in sorted(set(costs)):
        if len(chosen) == len(basis):
            break
        same = [index for index, own in enumerate(costs) if own == cost]
        rows = candidates[same]
        if len(same) <= _MOST_TIES_BROKEN:
            rows = rows[list(_least_overlap_first(rows, [operators[i] for i in same], chosen))]
        chosen = np.vstack([chosen, gf2.independent_of(chosen, rows)])
    return chosen


def _least_overlap_first(
    rows: Matrix, operators: Sequence[Operator], chosen: Matrix
) -> Iterator[int]:
    """Independent rows, each overlapping the earlier ones the least: in checks, then in qubits.

    Short cycles go by the square of an overlap. On SHYPS, flooding Relay-BP gains about 7%.
    """
    factors = [frozenset(each) for each in operators]
    in_checks, in_qubits = np.zeros((2, len(rows)), int)
    # What is left of each row after eliminating those taken.
    rests = rows.copy()
    for taken in gf2.row_reduce(chosen)[0] if len(chosen) else ():
        rests[rests[:, taken.argmax()] == 1] ^= taken
    while len(places := np.flatnonzero(rests.any(axis=1))):
        beat()
        place = min(places, key=lambda at: (in_checks[at], in_qubits[at]))
        yield int(place)
        in_checks += rows[:, rows[place] == 1].sum(axis=1, dtype=int) ** 2
        in_qubits += [len(factors[place] & other) ** 2 for other in factors]
        taken = rests[place].copy()
        rests[rests[:, taken.argmax()] == 1] ^= taken
