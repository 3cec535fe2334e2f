"""Finds the rounds of a given circuit in which ancillas measure a code's checks.

Those can be optimized as that code's memory, with its symmetries and in both bases, at a cost that
does not depend on the circuit's length. Several kinds of round are taken as one code in parts.
"""

from __future__ import annotations

import functools
import statistics
from collections.abc import Iterable
from dataclasses import dataclass

from prophunt_hpc.codes.light_logicals import distance_bound
from prophunt_hpc.codes.paulis import LETTERS
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.noise.models import Noise
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule
from prophunt_hpc.schedules.rewrites.given_noise import GivenNoise, strength
from prophunt_hpc.schedules.rewrites.given_rounds import GivenCircuits, RoundKind
from prophunt_hpc.schedules.rewrites.order_rules import has_one_pauli, pauli_on
from prophunt_hpc.schedules.rewrites.rounds import Round, WireRound
from prophunt_hpc.schedules.rewrites.unrolling import PlacedOperation, Role
from prophunt_hpc.schedules.timed_gates import from_timed_ancillas

_LEAST_SHARE = 0.75  # If such rounds hold fewer of the gates, the others matter too much to leave.
_PAULI_GATES = ("I", "X", "Y", "Z")
Check = list[tuple[int, int, int, int]]  # Each gate has its qubit, Pauli, step and place.


@dataclass(frozen=True, eq=False)
class CheckRounds:
    given: GivenCircuits
    start: AncillaSchedule
    distance: int
    places: list[int]  # Each of the code's gates has this place among the circuits' gates.
    kinds: list[RoundKind]
    ancillas: list[WireRound]

    def gate_steps(self, schedule: AncillaSchedule) -> tuple[int, ...]:
        """Gates in any other rounds keep their order."""
        steps = list(self.given.read.given_steps)
        for place, layer in zip(self.places, schedule.layers, strict=True):
            steps[place] = layer
        return tuple(steps)

    def memory_noise(self, noise: GivenNoise) -> Noise:
        """It has the circuit's mean rates. Trials see the true ones."""

        def rate(operations: Iterable[PlacedOperation]) -> float:
            laid = (noise.around(each, each.operation) for each in operations)
            return sum(strength([*before, own, *after]) for before, own, after in laid)

        gates = [gate for kind in self.kinds for gate in kind.example.gates]
        leading, trailing = ([own.interludes[end] for own in self.ancillas] for end in (0, -1))
        idle = noise.idle_rule(self.given.read.circuits[0].idle_rule).usual
        prepare_steps = statistics.median_high(each.steps for each in leading)
        return Noise(
            gate2=rate(gates) / len(gates),
            reset=statistics.mean(rate(each.operations) for each in leading),
            measure=statistics.mean(rate(each.operations) for each in trailing),
            measure_idle=max(0, strength(idle[Role.MEASUREMENT]) - strength(idle[Role.GATE])),
            wait=strength(idle[Role.GATE]),
            prepare_steps=prepare_steps,
            measure_steps=statistics.median_high(each.steps for each in trailing),
            hadamards=False,
            reset_step=prepare_steps > 0,
        )


@functools.lru_cache(maxsize=2)
def check_rounds_of(given: GivenCircuits) -> CheckRounds | None:
    all_checks: list[Check] = []
    kinds, ancillas, distances, num_data = [], [], [], 0
    for kind in given.read.kinds:
        own_ancillas = _ancillas_of(kind)
        data = sorted(
            q for q, own in kind.example.wires.items() if own.blocks and q not in own_ancillas
        )
        checks = _checks_of(kind, own_ancillas, data)
        if checks and (distance := _distance_of(checks, len(data))) > 1:
            all_checks += [[(num_data + gate[0], *gate[1:]) for gate in own] for own in checks]
            kinds.append(kind)
            ancillas += [kind.example.wires[each] for each in own_ancillas]
            distances.append(distance)
            num_data += len(data)
    whole = sum(kind.weight for kind in given.read.kinds)
    if not kinds or sum(kind.weight for kind in kinds) < _LEAST_SHARE * whole:
        return None
    places = [place for check in all_checks for *_, place in check]
    start = _schedule_of(all_checks, num_data)
    return CheckRounds(given, start, max(distances), places, kinds, ancillas)


def _ancillas_of(kind: RoundKind) -> list[int]:
    def is_ancilla(round_: Round, wire: int) -> bool:
        own = round_.wires[wire]
        measured = any(each.role is Role.MEASUREMENT for each in own.interludes[-1].operations)
        return measured and len(own.blocks) == 1 and has_one_pauli(round_, wire, own.blocks[0])

    used = (wire for wire, own in kind.example.wires.items() if own.blocks)
    return sorted(wire for wire in used if all(is_ancilla(each, wire) for each in kind.rounds))


def _checks_of(kind: RoundKind, ancillas: list[int], data: list[int]) -> list[Check]:
    """There are none unless every gate joins an ancilla to data that keep their basis."""
    round_, number = kind.example, {qubit: at for at, qubit in enumerate(data)}
    if not all(_keeps_its_basis(round_.wires[qubit]) for qubit in data):
        return []
    checks = []
    for ancilla in ancillas:
        check = []
        for gate in round_.wires[ancilla].blocks[0]:
            qubit = sum(round_.gates[gate].wires) - ancilla
            if qubit not in number:
                return []
            pauli = LETTERS.index(pauli_on(round_.gates[gate], qubit) or "")
            check.append((number[qubit], pauli, kind.given_steps[gate], kind.first_gate + gate))
        checks.append(sorted(check))
    return checks if sum(map(len, checks)) == len(round_.gates) else []


def _keeps_its_basis(wire: WireRound) -> bool:
    """A change of basis may be part of preparing or reading the qubit."""
    between_rounds = (
        each for end in wire.interludes if not end.has_reading for each in end.operations
    )
    rotations = (each.operation.name for each in between_rounds if each.role is Role.ROTATION)
    return len(wire.blocks) == 1 and all(name in _PAULI_GATES for name in rotations)


def _schedule_of(checks: list[Check], num_data: int) -> AncillaSchedule:
    return from_timed_ancillas(num_data, [[gate[:3] for gate in check] for check in checks])


def _distance_of(checks: list[Check], num_data: int) -> int:
    """It is 0 if they are no stabilizer code with a logical qubit."""
    try:
        return distance_bound(_schedule_of(checks, num_data).code)
    except ProphuntError:
        return 0
