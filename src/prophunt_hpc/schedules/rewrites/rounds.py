"""Divides a circuit's operations into rounds, and finds the rounds that are alike.

A qubit's round ends where it is measured, and a gate lies in the later of its qubits' rounds. So
this needs no TICKs or loops, and it also undoes any overlap. A rewrite moves the gates within each
round. Here a "gate" is any operation on several wires.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby, pairwise

from prophunt_hpc.heartbeat import beat
from prophunt_hpc.schedules.rewrites.unrolling import PlacedOperation, Role

_READINGS = (Role.MEASUREMENT, Role.RESET)


@dataclass
class Interlude:
    """The one-qubit operations that lie between two blocks of a qubit's gates, or at an end.

    A measurement is best done soon and a reset late, so the qubit waits between those.
    """

    early: list[PlacedOperation] = field(default_factory=list)
    late: list[PlacedOperation] = field(default_factory=list)

    @property
    def operations(self) -> list[PlacedOperation]:
        return self.early + self.late

    @property
    def steps(self) -> int:
        return sum(each.timed for each in self.operations)

    @property
    def has_reading(self) -> bool:
        return any(each.role in _READINGS for each in self.operations)


@dataclass
class WireRound:
    """One qubit's part of a round. Its blocks of gates lie between its interludes."""

    interludes: list[Interlude]
    blocks: list[list[int]]  # These number the round's gates.


@dataclass(eq=False)
class Round:
    gates: list[PlacedOperation]  # Rounds that are alike have them in the same order.
    wires: dict[int, WireRound]
    operations: list[PlacedOperation]  # These are all but the notes, in the given order.
    kind: int = -1
    given_period: int = 0  # So many steps that take time lay between its start and the next's.

    @cached_property
    def signature(self) -> Hashable:
        """It leaves out the gates' order in a block, and what lies at the ends of the round."""
        inner = (
            (
                wire,
                tuple(map(frozenset, own.blocks)),
                tuple(
                    tuple((each.operation.name, each.timed) for each in between.operations)
                    for between in own.interludes[1:-1]
                ),
            )
            for wire, own in sorted(self.wires.items())
            if own.blocks
        )
        return tuple(_identity(gate) for gate in self.gates), tuple(inner)


def rounds_of(operations: list[PlacedOperation]) -> list[Round]:
    acting = [each for each in operations if each.wires]
    number = _gate_rounds(acting)
    number |= _other_rounds(acting, number)
    members = defaultdict(list)
    for placed in acting:
        members[number[placed]].append(placed)
    rounds = [_round_of(members[key]) for key in sorted(members)]
    timed = sorted({each.step for each in acting if each.timed})
    starts = [min(each.step for each in own.gates or own.operations) for own in rounds]
    for round_, (start, following) in zip(rounds, pairwise([*starts, timed[-1] + 1]), strict=True):
        round_.given_period = bisect_left(timed, following) - bisect_left(timed, start)
    return rounds


def _identity(gate: PlacedOperation) -> tuple[tuple[int, ...], str, str]:
    return gate.wires, gate.operation.name, str(gate.operation.targets)


def _gate_rounds(operations: list[PlacedOperation]) -> dict[PlacedOperation, int]:
    rounds: dict[PlacedOperation, int] = {}
    of_wire: dict[int, int] = {}
    in_use: set[int] = set()  # These have had a gate since they were last measured.
    latest, begun = -1, 0
    for _, group in groupby(operations, lambda each: each.step):
        beat()
        step = list(group)
        for placed in step:
            for wire in placed.wires:
                # A qubit that joins late or comes back must not pull its gates into the past.
                if wire not in in_use and of_wire.get(wire, -2) < begun - 1:
                    of_wire[wire] = begun
            if placed.is_joint:
                own = rounds[placed] = max(of_wire[wire] for wire in placed.wires)
                of_wire |= dict.fromkeys(placed.wires, own)
                latest = max(latest, own)
                in_use.update(placed.wires if placed.timed else ())
            if placed.role is Role.MEASUREMENT:
                for wire in in_use.intersection(placed.wires):
                    of_wire[wire] += 1
                in_use.difference_update(placed.wires)
        roles = {each.role for each in step}
        if Role.MEASUREMENT in roles and Role.GATE not in roles:
            begun = latest + 1
    return rounds


def _other_rounds(
    operations: list[PlacedOperation], of_gate: dict[PlacedOperation, int]
) -> dict[PlacedOperation, int]:
    """A measurement goes with its qubit's last gate, a reset with its next, and others by time."""
    rounds: dict[PlacedOperation, int] = {}
    pending: defaultdict[int, list[tuple[PlacedOperation, int]]] = defaultdict(list)
    previous: dict[int, int] = {}

    def assign(wire: int, following: int | None) -> None:
        waiting, first = pending.pop(wire, []), previous.get(wire)
        roles = [placed.role for placed, _ in waiting]
        early = roles.index(Role.MEASUREMENT) + 1 if Role.MEASUREMENT in roles else 0
        readings = [at for at, role in enumerate(roles) if role in _READINGS]
        late = len(roles)
        if readings and following is not None:
            late = readings[-1] + (roles[readings[-1]] is Role.MEASUREMENT)
        for at, (placed, current) in enumerate(waiting):
            own = current if following is None else min(current, following)
            if at < early and first is not None:
                own = first
            elif at >= late and following is not None:
                own = following
            rounds[placed] = max(own, first or 0)

    current = 0
    for placed in operations:
        if placed.is_joint:
            current = max(current, of_gate[placed])
            for wire in placed.wires:
                assign(wire, of_gate[placed])
                previous[wire] = of_gate[placed]
        else:
            pending[placed.wires[0]].append((placed, current))
    for wire in list(pending):
        assign(wire, None)
    return rounds


def _round_of(operations: list[PlacedOperation]) -> Round:
    beat()
    gates = sorted((each for each in operations if each.is_joint), key=_identity)
    place = {gate: at for at, gate in enumerate(gates)}
    by_wire = defaultdict(list)
    for placed in operations:
        for wire in placed.wires:
            by_wire[wire].append(placed)
    wires = {}
    for wire, own in by_wire.items():
        blocks, between = list[list[int]](), [list[PlacedOperation]()]
        for is_joint, group in groupby(own, lambda each: each.is_joint):
            if is_joint:
                blocks.append([place[gate] for gate in group])
                between.append([])
            else:
                between[-1] += group
        wires[wire] = WireRound([_interlude(each) for each in between], blocks)
    return Round(gates, wires, operations)


def _interlude(operations: list[PlacedOperation]) -> Interlude:
    resets = [at for at, each in enumerate(operations) if each.role is Role.RESET]
    measured = [at for at, each in enumerate(operations) if each.role is Role.MEASUREMENT]
    split = resets[-1] if resets and resets[-1] > max(measured, default=-1) else len(operations)
    return Interlude(operations[:split], operations[split:])
