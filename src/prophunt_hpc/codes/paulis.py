"""Pauli operators without their signs, which change no fault and so are kept apart."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from prophunt_hpc.codes.gf2 import Matrix
from prophunt_hpc.heartbeat import beat

LETTERS = "IXZY"  # A Pauli's bits are 1 for its X part, and 2 for its Z part.
X, Z, Y = 1, 2, 3
# It lists (qubit, Pauli) factors, with the qubits ascending.
Operator = tuple[tuple[int, int], ...]


def product(operators: Iterable[Operator]) -> Operator:
    paulis: defaultdict[int, int] = defaultdict(int)
    for operator in operators:
        for qubit, pauli in operator:
            paulis[qubit] ^= pauli
    return operator_of(paulis)


def operator_of(paulis: Mapping[int, int]) -> Operator:
    return tuple(sorted((qubit, pauli) for qubit, pauli in paulis.items() if pauli))


def in_letters(operator: Operator, separator: str = "*") -> str:
    """The operator as text, such as X0*Z3."""
    return separator.join(f"{LETTERS[pauli]}{qubit}" for qubit, pauli in operator)


def from_symplectic(rows: Matrix) -> list[Operator]:
    """The operators of rows that are [X part | Z part]."""
    x, z = np.split(rows, 2, axis=1)
    return [
        tuple((int(qubit), int(row[qubit])) for qubit in np.flatnonzero(row)) for row in x + 2 * z
    ]


def part_matrix(operators: Sequence[Operator], part: int, num_data: int) -> Matrix:
    """Their X parts, or their Z parts."""
    matrix = np.zeros((len(operators), num_data), np.uint8)
    for row, operator in zip(matrix, operators, strict=True):
        row[[qubit for qubit, pauli in operator if pauli & part]] = 1
    return matrix


def anticommuting_pairs(
    operators: Sequence[Operator], others: Sequence[Operator]
) -> Iterator[tuple[int, int]]:
    """By their places in the two lists, in order."""
    on_qubit: defaultdict[int, tuple[list[int], ...]] = defaultdict(lambda: ([], [], [], []))
    for index, other in enumerate(others):
        for qubit, pauli in other:
            on_qubit[qubit][pauli].append(index)
    for index, operator in enumerate(operators):
        beat()
        met: Counter[int] = Counter()
        for qubit, pauli in operator:
            for unlike in (each for each in (X, Z, Y) if each != pauli):
                met.update(on_qubit[qubit][unlike])
        yield from ((index, other) for other in sorted(met) if met[other] % 2)
