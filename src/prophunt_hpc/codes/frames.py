"""Finds whether a code's X and Z errors stay apart, perhaps after single-qubit Cliffords.

A qubit's frame names the two of the user's Paulis that play X and Z on it. In their frames, XZZX
checks are all X or all Z, and so take the CSS path. Circuits are written in the user's own letters.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from prophunt_hpc.codes.paulis import Operator, X, Y, Z


class QubitFrame(NamedTuple):
    x: int = X
    z: int = Z

    def to_user(self, pauli: int) -> int:
        return (self.x if pauli & X else 0) ^ (self.z if pauli & Z else 0)

    def from_user(self, pauli: int) -> int:
        return {0: 0, self.x: X, self.z: Z}.get(pauli, Y)


def check_types(
    checks: Sequence[Operator],
    named: Sequence[int],
    unlike: Iterable[tuple[int, int]],
    alike: Iterable[tuple[int, int]],
) -> list[int] | None:
    """X or Z for each check, so that those on a qubit differ just where their Paulis do.

    `named` has the type that each check's own letters suggest, or 0. The pairs must be so too.
    """
    differs: defaultdict[int, list[tuple[int, bool]]] = defaultdict(list)
    demands = [(*pair, True) for pair in unlike] + [(*pair, False) for pair in alike]
    # This goes by qubit and then by Pauli.
    firsts: defaultdict[int, dict[int, int]] = defaultdict(dict)
    for check, operator in enumerate(checks):
        for qubit, pauli in operator:
            first = firsts[qubit].setdefault(pauli, check)
            demands += [(check, first, False)] if first != check else []
    for by_pauli in firsts.values():
        if len(by_pauli) > 2:
            return None
        if len(by_pauli) == 2:
            one, other = by_pauli.values()
            demands.append((one, other, True))
    for one, other, apart in demands:
        differs[one].append((other, apart))
        differs[other].append((one, apart))
    types = [0] * len(checks)
    for root in range(len(checks)):
        component = [] if types[root] else [root]
        types[root] = types[root] or X
        for check in component:
            for other, apart in differs[check]:
                wanted = types[check] ^ (Y if apart else 0)
                if not types[other]:
                    types[other] = wanted
                    component.append(other)
                elif types[other] != wanted:
                    return None
        # X and Z may be exchanged in each component, so the letters decide.
        if sum(1 if types[c] == named[c] else -1 for c in component if named[c]) < 0:
            for check in component:
                types[check] ^= Y
    return types


def qubit_frames(
    checks: Sequence[Operator], types: Sequence[int] | None, num_data: int
) -> list[QubitFrame]:
    """Without types, they only map a Y to X or Z, where a qubit has one of those to spare."""
    roles: list[dict[int, int]] = [{} for _ in range(num_data)]  # The user's Pauli for X and Z.
    for check, operator in enumerate(checks):
        for qubit, pauli in operator:
            roles[qubit][types[check] if types else pauli] = pauli
    frames = []
    for own in roles:
        if Y in own and len(own) < 3:
            own[Z if X in own else X] = own.pop(Y)
        x = own.get(X) or (Z if own.get(Z) == X else X)
        frames.append(QubitFrame(x, own.get(Z) or (X if x == Z else Z)))
    return frames
