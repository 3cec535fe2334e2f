"""Codes and hand-designed schedules, built from their published descriptions."""

from __future__ import annotations

from itertools import product
from typing import Any

import numpy as np
import stim

from prophunt_hpc.codes.checked import css_code
from prophunt_hpc.codes.code import Code
from prophunt_hpc.codes.paulis import anticommuting_pairs, in_letters
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule
from prophunt_hpc.schedules.from_stim.reading import schedule_from_stim
from prophunt_hpc.schedules.periods import overlapped
from prophunt_hpc.schedules.timed_gates import from_timed_checks

# Bravyi et al., arXiv 2308.07915: the orders of x and y, then the powers in
# A = x^a1 + y^a2 + y^a3 and B = y^b1 + x^b2 + x^b3.
BICYCLES = {
    "bb72": ((6, 6), (3, 1, 2), (3, 1, 2)),
    "bb90": ((15, 3), (9, 1, 2), (0, 2, 7)),
    "bb108": ((9, 6), (3, 1, 2), (3, 1, 2)),
    "bb144": ((12, 6), (3, 1, 2), (3, 1, 2)),
    "bb288": ((12, 12), (3, 2, 7), (3, 1, 2)),
}
# Their depth-7 order, as a check's neighbours: three on the left, then three on the right.
_X_ORDER, _Z_ORDER = (1, 4, 3, 5, 0, 2), (3, 5, 0, 1, 2, 4)


def ibm(name: str) -> AncillaSchedule:
    (size_x, size_y), a, b = BICYCLES[name]
    a_terms, b_terms = [(a[0], 0), (0, a[1]), (0, a[2])], [(0, b[0]), (b[1], 0), (b[2], 0)]

    def checks(terms: list[tuple[int, int]], sign: int, order: tuple[int, ...], first: int):
        def qubit(x: int, y: int, neighbour: int) -> int:
            dx, dy = terms[neighbour]
            place = (x + sign * dx) % size_x * size_y + (y + sign * dy) % size_y
            return place + size_x * size_y * (neighbour >= 3)

        return [
            [(qubit(x, y, neighbour), first + step) for step, neighbour in enumerate(order)]
            for x, y in product(range(size_x), range(size_y))
        ]

    x_checks = checks(a_terms + b_terms, 1, _X_ORDER, 1)
    z_checks = checks(b_terms + a_terms, -1, _Z_ORDER, 0)
    return overlapped(from_timed_checks(2 * size_x * size_y, x_checks, z_checks), 2)


def bicycle(size: int, a: tuple[int, ...], b: tuple[int, ...]) -> Code:
    """A generalized bicycle code, from the powers in its two polynomials."""
    left, right = (sum(np.roll(np.eye(size, dtype=int), k, 1) for k in own) for own in (a, b))
    return css_code(np.hstack([left, right]), np.hstack([right.T, left.T]))


def n_z(distance: int, layout: str = "rotated") -> AncillaSchedule:
    """The surface code's N-Z order, as Stim generates it."""
    circuit = stim.Circuit.generated(f"surface_code:{layout}_memory_z", distance=distance, rounds=2)
    return overlapped(schedule_from_stim(circuit), 2)


def shuffled_code(code: Code, seed: int) -> dict[str, Any]:
    """For a config's `code`: its checks without any flags, and with qubits and checks shuffled."""
    rng = np.random.default_rng(seed)
    qubits = rng.permutation(code.num_data).tolist()
    checks = [sorted((qubits[q], pauli) for q, pauli in each) for each in code.operators if each]
    strings = rng.permutation([in_letters(tuple(each)) for each in checks]).tolist()
    commute = not any(anticommuting_pairs(code.operators, code.operators))
    return {"stabilizers" if commute else "gauge": strings, "num_data": code.num_data}
