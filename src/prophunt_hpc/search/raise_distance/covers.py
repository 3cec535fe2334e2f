"""Logical errors as covers: their data errors and hooks, which other schedules may share."""

from __future__ import annotations

import functools
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from prophunt_hpc.analysis.distance.targets import Error
from prophunt_hpc.codes.code import Code
from prophunt_hpc.codes.paulis import X, Z
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule
from prophunt_hpc.schedules.error_model import Site
from prophunt_hpc.schedules.memory_target import MemoryTarget

# A data qubit and a Pauli, or an ancilla's vertex and a mask of its gates on data that lie on one
# side of a hook. So a piece means the same whichever checks have flags.
Piece = tuple[int, int]
# The bits above these may name the gate that a hook occurs at: see ancilla/cover_pieces.hpp.
_MOST_GATES_IN_A_MASK = 56


class Cover(NamedTuple):
    """Where X and Z mix, one fault may be a hook, a data error and a wrong result at once."""

    pieces: tuple[Piece, ...]
    riders: int = 0  # How many pieces and wrong results come with another, and so cost nothing,
    conditions: tuple[Piece, ...] = ()  # if the schedule has these hooks too.
    result_riders: int = 0  # Those that are wrong results.
    last_link: int = 0  # The highest gate among the links that a fault hits at both ends.

    @property
    def faults(self) -> int:
        return len(self.pieces) - self.riders

    def lies_in(self, code: Code) -> bool:
        """Whether it needs no flag or link that was added to this code."""
        vertices = (vertex for vertex, _ in self.pieces + self.conditions)
        return self.last_link < len(code.gates) and max(vertices, default=0) < len(
            code.vertex_gates
        )

    def hooks(self, code: Code) -> frozenset[Piece]:
        return frozenset(own for own in self.pieces + self.conditions if own[0] >= code.num_data)


def covers_of(target: MemoryTarget, errors: list[Error]) -> Iterator[Cover]:
    part_of = functools.cache(lambda fault: _part(target.schedule, target.search.site(fault)))
    for error in errors:
        parts = [part_of(fault) for fault, _ in error]
        if target.schedule.code.num_flags:
            sites = [target.search.site(fault) for fault, _ in error]
            parts = _without_idle_hooks(target.schedule, sites, parts)
        yield Cover(
            tuple(sorted(piece for part in parts for piece in part.pieces)),
            sum(part.riders for part in parts),
            tuple(sorted(hook for part in parts for hook in part.conditions)),
            sum(part.result_riders for part in parts),
            max(part.last_link for part in parts),
        )


def with_fewest_hooks(covers: list[Cover], code: Code) -> list[Cover]:
    """Leaves out each cover that has all the hooks of another."""
    by_hooks = {cover.hooks(code): cover for cover in covers}
    kept: list[frozenset[Piece]] = []
    for hooks in sorted(by_hooks, key=len):
        if not any(map(hooks.issuperset, kept)):
            kept.append(hooks)
    return [by_hooks[hooks] for hooks in kept]


def _without_idle_hooks(
    schedule: AncillaSchedule, sites: Sequence[Site], parts: list[Cover]
) -> list[Cover]:
    """A hook whose flags make it cost as much as its data errors is replaced by those.

    The cover then names only the hooks that it needs, and so holds for many more schedules.
    """
    code, kept = schedule.code, []
    by_ancilla = defaultdict(list)
    for site, part in zip(sites, parts, strict=True):
        vertex, pauli, after = site[0]
        if len(site) == 1 and vertex >= code.num_data and pauli == X:
            by_ancilla[vertex].append((after, part))
        else:
            kept.append(part)
    for ancilla, faults in by_ancilla.items():
        gates = code.vertex_gates[ancilla]
        weight = len(code.checks[ancilla - code.num_data])
        hit = [g for g in gates if sum(schedule.layers[g] > at for at, _ in faults) % 2]
        side = [gate for gate in gates[:weight] if gate in hit]
        side = min(side, [gate for gate in gates[:weight] if gate not in hit], key=len)
        links = Counter(code.gates[gate][1] for gate in gates[weight:] if gate in hit)
        lit = [other for other, count in links.items() if count % 2]
        private = all(set(code.vertex_gates[other]) <= set(gates) for other in lit)
        if weight and private and ancilla not in lit and len(side) <= len(faults) + len(lit):
            kept.append(Cover(tuple(_on_target(code, gate) for gate in side)))
        else:
            kept += [part for _, part in faults]
    return kept


def _on_target(code: Code, gate: int) -> Piece:
    qubit = code.gates[gate][1]
    return qubit, code.frames[qubit].from_user(code.gate_paulis[gate])


def _part(schedule: AncillaSchedule, site: Site) -> Cover:
    """The cover of one fault."""
    pieces, wrong_results = [], 0
    for vertex, pauli, after in site:
        if vertex < schedule.num_data:
            pieces.append((vertex, pauli))
            continue
        wrong_results += bool(pauli & Z)
        if pauli & X and (piece := _at_gate(schedule, site) or _spread(schedule, vertex, after)):
            pieces.append(piece)
    ancilla, pauli, after = site[0]
    conditions = []
    if len(site) > 1 and pauli & X:  # The hook must lie next to the gate on the other qubit.
        conditions = [hook for cut in (after - 1, after) if (hook := _hook(schedule, ancilla, cut))]
    riders = max(0, len(pieces) + wrong_results - 1)
    link = 0
    if len(site) > 1 and site[1][0] >= schedule.num_data:
        link = next(g for g in schedule.code.vertex_gates[ancilla] if schedule.layers[g] == after)
    return Cover(tuple(pieces), riders, tuple(conditions), min(riders, wrong_results), link)


def _at_gate(schedule: AncillaSchedule, site: Site) -> Piece | None:
    """The hook in a fault on an ancilla and a data qubit. A link beside that gate may see it."""
    (ancilla, _, after), (qubit, _, _) = site[0], site[-1]
    if qubit >= schedule.num_data or not (hook := _hook(schedule, ancilla, after)):
        return None
    place = schedule.code.checks[ancilla - schedule.num_data].index(qubit)
    return ancilla, hook[1] | (1 + place) << _MOST_GATES_IN_A_MASK


def _spread(schedule: AncillaSchedule, ancilla: int, after: int) -> Piece | None:
    """What an X on it leaves: a hook, or the same as an error on one data qubit, or nothing.

    An empty mask stands for a fault that only flips the results of ancillas that it has links to.
    """
    code = schedule.code
    gates = code.vertex_gates[ancilla]
    later = [gate for gate in gates if schedule.layers[gate] > after]
    for side in (later, [gate for gate in gates if gate not in later]):
        on_data = [gate for gate in side if code.gates[gate][1] < code.num_data]
        links = Counter(
            frozenset([code.num_data + code.gates[g][0], code.gates[g][1]])
            for g in side
            if g not in on_data
        )
        flips = any(count % 2 for count in links.values())
        if not on_data:
            return (ancilla, 0) if flips else None
        if len(on_data) == 1 and not flips:
            return _on_target(code, on_data[0])
    return _hook(schedule, ancilla, after)


def _hook(schedule: AncillaSchedule, ancilla: int, after: int) -> Piece | None:
    code = schedule.code
    gates = code.vertex_gates[ancilla][: len(code.checks[ancilla - code.num_data])]
    later = [place for place, gate in enumerate(gates) if schedule.layers[gate] > after]
    if 0 < len(later) < len(gates) <= _MOST_GATES_IN_A_MASK:
        return ancilla, sum(1 << place for place in later)
    return None
