"""Logical errors as covers: their data errors and hooks, which other schedules may share."""

from __future__ import annotations

import functools
from collections.abc import Iterator

from prophunt_hpc.codes.css import BASES
from prophunt_hpc.distance.targets import Error, MemoryTarget

# A data qubit and 0, or a check (counted after the qubits) and a mask of its gates on one side.
Piece = tuple[int, int]
Cover = tuple[int, tuple[Piece, ...]]  # With the basis that it breaks (0 is X).

_DATA, _HOOK = 0, 1  # Kinds of site.
_MOST_GATES_IN_A_MASK = 64


def covers_of(target: MemoryTarget, errors: list[Error]) -> Iterator[Cover]:
    piece_of = functools.cache(functools.partial(_piece, target))
    for error in errors:
        pieces = (piece_of(fault) for fault, _ in error)
        yield BASES.index(target.basis), tuple(sorted(piece for piece in pieces if piece))


def with_fewest_hooks(covers: list[Cover]) -> list[Cover]:
    """Leaves out each cover that has all the hooks of another."""
    by_hooks = {frozenset(piece for piece in cover[1] if piece[1]): cover for cover in covers}
    kept: list[frozenset[Piece]] = []
    for hooks in sorted(by_hooks, key=len):
        if not any(map(hooks.issuperset, kept)):
            kept.append(hooks)
    return [by_hooks[hooks] for hooks in kept]


def _piece(target: MemoryTarget, fault: int) -> Piece | None:
    """None for a fault that leaves no error on the data."""
    code, layers = target.schedule.code, target.schedule.layers
    kind, owner, after = target.search.site(fault)
    if kind != _HOOK:
        return (owner, 0) if kind == _DATA else None
    gates = code.check_gates[owner]
    later = [gate for gate in gates if layers[gate] > after]
    fewer = min(later, [gate for gate in gates if gate not in later], key=len)
    if len(fewer) == 1:  # The same as an error on that qubit.
        return code.gates[fewer[0]][1], 0
    if not fewer or len(gates) > _MOST_GATES_IN_A_MASK:
        return None
    return code.num_data + owner, sum(1 << gate - gates.start for gate in later)
