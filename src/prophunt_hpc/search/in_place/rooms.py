"""Chooses the depth and the period in which one kind of round is annealed, and a start there."""

from __future__ import annotations

import random
from dataclasses import dataclass

from prophunt_hpc.native import _core
from prophunt_hpc.schedules.rewrites.given_rounds import RoundKind
from prophunt_hpc.schedules.rewrites.order_rules import KindRules
from prophunt_hpc.search.ancilla import tuning

GateSteps = tuple[int, ...]
_SETTLING_TRIES_A_GATE = 300
_FRESH_SLACK = (0, 0, 0, 1, 1, 2)  # A run from scratch has one of these above the least period.
_STAGGERS = (0.0, 0.0, 0.15, 0.3, 0.5)  # With overlap, its qubits lie up to such a share apart.


@dataclass(frozen=True)
class Room:
    depth: int
    period: int
    rules: _core.OrderRules

    @staticmethod
    def of(rules: KindRules, period: int, stagger: int, lockstep: bool) -> Room:
        """`stagger` is the number of layers beyond those of a round in lockstep."""
        depth = max(rules.least_depth, period - rules.lockstep_overhead + stagger * (not lockstep))
        return Room(depth, period, rules.within(depth, None if lockstep else period))

    @staticmethod
    def around(rules: KindRules, steps: list[int], lockstep: bool, spare: int = 0) -> Room:
        period = rules.period_of(steps, lockstep)
        stagger = max(steps) + 1 + rules.lockstep_overhead - period
        return Room.of(rules, period + spare, max(0, stagger), lockstep)


def settled_in_a_room(
    rules: KindRules, steps: list[int], lockstep: bool, fresh: bool, rng: random.Random
) -> tuple[Room, list[int]]:
    """A room as tight as comes easily, and valid steps in it. The last resort is those given."""
    own = Room.around(rules, steps, lockstep)
    least = rules.least_depth + rules.lockstep_overhead if lockstep else rules.least_period
    period = least + rng.choice(_FRESH_SLACK)
    stagger = round(rng.choice(_STAGGERS) * period)
    if not fresh:
        period = max(least, own.period + rng.choice(tuning.PERIOD_CHANGES))
        stagger = max(0, own.depth + rules.lockstep_overhead - own.period) + rng.randint(0, 1)
    while period <= own.period + 1:
        room = Room.of(rules, period, stagger, lockstep)
        shrink = min(1, room.depth / (max(steps) + 1))
        # Where most orders are fixed, the given ones are a far better guess than random ones.
        random_start = fresh and rng.getrandbits(1)
        start = [
            rng.randrange(room.depth) if random_start else int(step * shrink) for step in steps
        ]
        tries = _SETTLING_TRIES_A_GATE * len(steps)
        if found := room.rules.settle(start, tries, rng.getrandbits(63)):
            return room, found
        period += 1 + (period - least) // 3
    return own, steps


def with_kind(steps: GateSteps, kind: RoundKind, own: list[int], shift: bool = True) -> GateSteps:
    """With `shift`, the kind's first gate goes to step 0, so that equal circuits look equal."""
    first = min(own) if shift else 0
    return (
        *steps[: kind.places.start],
        *(step - first for step in own),
        *steps[kind.places.stop :],
    )
