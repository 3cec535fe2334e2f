"""The user's circuits, read once on each rank: their operations, rounds and kinds of round."""

from __future__ import annotations

import functools
import statistics
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

import stim

from prophunt_hpc.analysis.experiments import name_of
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.schedules.rewrites.given_noise import (
    IdleRule,
    with_noise_attached,
    without_collisions,
)
from prophunt_hpc.schedules.rewrites.order_rules import KindRules, rules_of
from prophunt_hpc.schedules.rewrites.rounds import Round, rounds_of
from prophunt_hpc.schedules.rewrites.unrolling import CutLoop, PlacedOperation, Role, unrolled

# A few channels between gates may follow no rule, and they stay where they are. With more than
# this many for each gate, they would pin most gates, and a shorter round would gain nothing.
_MOST_STRAY_CHANNELS = 0.05


@dataclass(frozen=True, eq=False)
class ReadCircuit:
    source: stim.Circuit  # It has no noise, unless that is to be kept.
    operations: list[PlacedOperation]
    rounds: list[Round]
    cut_loops: list[CutLoop]
    idle_rule: IdleRule


@dataclass(frozen=True, eq=False)
class RoundKind:
    """Rounds that have the same gates and do the same. A rewrite gives them the same steps."""

    rounds: list[Round]
    first_gate: int  # Its gates' steps begin here, in a list of those of all kinds.

    @property
    def example(self) -> Round:
        """The first and the last round of a circuit also prepare and read the data."""
        return self.rounds[len(self.rounds) // 2 - (len(self.rounds) == 2)]

    @property
    def rules(self) -> KindRules:
        return rules_of(self.example)

    @property
    def places(self) -> slice:
        return slice(self.first_gate, self.first_gate + len(self.example.gates))

    @property
    def weight(self) -> int:
        return len(self.rounds) * len(self.example.gates)

    @property
    def given_period(self) -> int:
        return statistics.median_high(each.given_period for each in self.rounds)

    @cached_property
    def given_steps(self) -> list[int]:
        """Valid steps that are as near to the given ones as can be, with none left empty."""
        round_ = self.example
        rank = {step: at for at, step in enumerate(sorted({gate.step for gate in round_.gates}))}
        free: dict[int, int] = {}
        steps = {}
        for placed in round_.operations:
            if placed.is_joint:
                steps[placed] = max(
                    rank[placed.step], *(free.get(wire, 0) for wire in placed.wires)
                )
                free |= dict.fromkeys(placed.wires, steps[placed] + 1)
            elif placed.wires[0] in free:
                free[placed.wires[0]] += placed.timed
        return [steps[gate] for gate in round_.gates]


@dataclass(frozen=True, eq=False)
class ReadCircuits:
    circuits: list[ReadCircuit]
    kinds: list[RoundKind]

    @cached_property
    def given_steps(self) -> tuple[int, ...]:
        return tuple(step for kind in self.kinds for step in kind.given_steps)


@dataclass(frozen=True)
class GivenCircuits:
    """This is what ranks are sent. Each reads it for itself."""

    texts: tuple[str, ...]
    own_noise: bool

    @cached_property
    def digest(self) -> str:
        return name_of(f"{self.own_noise}{self.texts}")

    @property
    def read(self) -> ReadCircuits:
        return _read(self)


@functools.lru_cache(maxsize=2)
def _read(given: GivenCircuits) -> ReadCircuits:
    circuits = [_read_one(stim.Circuit(text), given.own_noise) for text in given.texts]
    groups: list[list[Round]] = []
    by_signature: defaultdict[Hashable, list[int]] = defaultdict(list)
    for round_ in (each for circuit in circuits for each in circuit.rounds):
        known = by_signature[round_.signature]
        alike = (at for at in known if rules_of(groups[at][0]).allows_order_of(round_))
        round_.kind = next(alike, len(groups))
        if round_.kind == len(groups):
            known.append(round_.kind)
            groups.append([])
        groups[round_.kind].append(round_)
    first_gates = accumulate((len(each[0].gates) for each in groups), initial=0)
    kinds = [RoundKind(*each) for each in zip(groups, first_gates, strict=False)]
    return ReadCircuits(circuits, kinds)


def _read_one(source: stim.Circuit, own_noise: bool) -> ReadCircuit:
    source = source if own_noise else source.without_noise()
    found = unrolled(source)
    if own_noise:
        operations, rule = with_noise_attached(found.operations)
    else:
        operations, rule = without_collisions(found.operations), IdleRule({}, {})
    rounds = rounds_of(operations)
    _require_few_strays(rounds)
    return ReadCircuit(source, operations, rounds, found.cut_loops, rule)


def _require_few_strays(rounds: list[Round]) -> None:
    wires = (wire for round_ in rounds for wire in round_.wires.values())
    inner = (
        between for wire in wires for between in wire.interludes[1:-1] if not between.has_reading
    )
    strays = [
        each
        for between in inner
        for each in between.operations
        if each.role is Role.NOISE and each.result is None
    ]
    if len(strays) > _MOST_STRAY_CHANNELS * sum(len(round_.gates) for round_ in rounds):
        raise ProphuntError(
            "the rule of its idle noise cannot be told: qubits that wait in the same kind of step "
            f"get different channels, such as `{strays[0].operation.text()}` after TICK "
            f"{strays[0].step}; name a model, as in `noise: {{model: uniform, p: 1e-3}}`"
        )
