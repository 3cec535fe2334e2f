"""What each kind of qubit does around its gates, noise included.

This is the one place that spells out a noise model. The timeline lays a recipe out in time, for the
circuits, and `Recipe.rates` adds up the same operations, for the fault model.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from prophunt_hpc.codes.css import BASES
from prophunt_hpc.faults.noise import Noise
from prophunt_hpc.native import _core

RESETS, MEASUREMENTS = {"X": "RX", "Z": "R"}, {"X": "MX", "Z": "M"}
FLIPS = {"X": "Z_ERROR", "Z": "X_ERROR"}
DATA = "data"  # A qubit's role, like an ancilla's "X" or "Z".
_CHANNELS = ("DEPOLARIZE1", "DEPOLARIZE2", *FLIPS.values())


class Phase(IntEnum):
    """The order of actions within a step."""

    PREPARE = 0
    TURN = 1
    GATE = 2
    TURN_BACK = 3
    WAIT = 4
    MEASURE = 5
    BYSTAND = 6


class Operation(NamedTuple):
    name: str  # As in Stim.
    probability: float = 0.0


class Action(NamedTuple):
    """What one qubit, or one pair, does in one step."""

    phase: Phase
    operations: tuple[Operation, ...]


Timed = list[tuple[int, Action]]  # Each with its step, counted from a gate's.


@dataclass(frozen=True)
class Recipe:
    gate: Action
    wait: Action
    before: dict[str, Timed]  # By role, counted from the first layer that the qubit is live in.
    after: dict[str, Timed]  # From the last such layer.
    lead: int  # The steps that `before` takes.
    trail: int
    # With overlap: on every other qubit, in a step in which some ancilla is measured or reset.
    bystander: Action | None = None

    def rates(self, noise: Noise, period: int | None) -> _core.Rates:
        """The channels as one basis sees them, split exactly into independent flips."""

        def total(*lists: Timed) -> float:
            return sum(_flip_rate(action.operations) for timed in lists for _, action in timed)

        readout_x, readout_z = (total(self.before[basis], self.after[basis]) for basis in BASES)
        return _core.Rates(
            gate=-math.log1p(-16 * noise.gate2 / 15) / 4,
            busy=_flip_rate(self.gate.operations),
            wait=_flip_rate(self.wait.operations),
            data_before=total(self.before[DATA]),
            data_after=total(self.after[DATA]),
            readout=(readout_x, readout_z),
            data_start=_flip_rate([Operation("X_ERROR", noise.data_reset)]),
            data_end=_flip_rate([Operation("M", noise.data_measure)]),
            period=period or 0,
            bystander=_flip_rate(self.bystander.operations) if self.bystander else 0.0,
            reset_steps=self.lead if noise.reset_step else 0,
            measure_steps=self.trail,
        )


@functools.lru_cache(maxsize=64)
def recipe_for(noise: Noise, overlap: bool) -> Recipe:
    after_layer = _depolarize(noise.layer)
    gate = _action(Phase.GATE, Operation("CX"), Operation("DEPOLARIZE2", noise.gate2), after_layer)
    wait = _action(Phase.WAIT, _depolarize(noise.wait), after_layer)
    if noise.hadamards and not overlap:
        return _with_hadamards(noise, gate, wait)
    return _in_own_basis(noise, gate, wait, overlap)


def rates_for(noise: Noise, period: int | None) -> _core.Rates:
    return recipe_for(noise, bool(period)).rates(noise, period)


def lockstep_overhead(noise: Noise) -> int:
    """The steps of a lockstep round that are no CNOT layers."""
    recipe = recipe_for(noise, False)
    return recipe.lead + recipe.trail


def _in_own_basis(noise: Noise, gate: Action, wait: Action, overlap: bool) -> Recipe:
    """A model's H noise, if it has any, joins an X ancilla's preparation and measurement."""
    lead, trail = noise.prepare_steps, noise.measure_steps
    before: dict[str, Timed] = {DATA: []}
    after: dict[str, Timed] = {DATA: []}
    by_step = overlap and noise.idle_by_step and noise.measure_idle > 0
    for basis in BASES:
        turn = [_depolarize(noise.gate1 if basis == "X" else 0)]
        if by_step and noise.hadamards and basis == "X":  # SI1000 has no other way to reach X.
            turn, native = [Operation("H"), *turn], "Z"
        else:
            native = basis
        prepare = Operation(RESETS[native]), Operation(FLIPS[native], noise.reset), *turn
        measure = *turn, Operation(MEASUREMENTS[native], noise.measure)
        before[basis] = [(-lead, _action(Phase.PREPARE, *prepare))]
        after[basis] = [(min(trail, 1), _action(Phase.MEASURE, *measure))]
    if by_step:
        bystander = _action(Phase.BYSTAND, _depolarize(noise.measure_idle))
        return Recipe(gate, wait, before, after, lead, trail, bystander)
    rests = [_depolarize(noise.measure_idle)] * (trail + lead * noise.reset_step)
    after[DATA].append((0, _action(Phase.MEASURE, *rests)))
    if not overlap:
        before[DATA] += [(step, wait) for step in range(-lead, 0)]
        after[DATA] += [(step, wait) for step in range(1, trail + 1)]
    return Recipe(gate, wait, before, after, lead, trail)


def _with_hadamards(noise: Noise, gate: Action, wait: Action) -> Recipe:
    """Reset, H, the layers, H, measurement: each a step of its own, for all ancillas at once."""
    hadamard = _action(Phase.GATE, Operation("H"), _depolarize(noise.gate1))
    sit_out = _action(Phase.WAIT, _depolarize(noise.wait))
    turns = {"X": hadamard, "Z": sit_out, DATA: sit_out}
    before = {role: [(-1, action)] for role, action in turns.items()}
    after = {role: [(1, action)] for role, action in turns.items()}

    reset = [Operation("X_ERROR", noise.reset)]
    rest = [_depolarize(noise.measure_idle)]
    if noise.reset_step:
        lead, measurement = 1 + noise.prepare_steps, Operation("M")
        reset.insert(0, Operation("R"))
        rest.append(_depolarize(noise.wait))
    else:
        lead, measurement = max(1, noise.prepare_steps), Operation("MR")
    trail = 1 + noise.measure_steps
    measure = _action(Phase.MEASURE, Operation("X_ERROR", noise.measure), measurement)
    for basis in BASES:
        before[basis].append((-lead, _action(Phase.PREPARE, *reset)))
        after[basis].append((min(trail, 2), measure))
    before[DATA] += [(step, _action(Phase.WAIT, *rest)) for step in range(-lead, -1)]
    after[DATA] += [(step, _action(Phase.WAIT, *rest)) for step in range(2, trail + 1)]
    return Recipe(gate, wait, before, after, lead, trail)


def _depolarize(probability: float) -> Operation:
    return Operation("DEPOLARIZE1", probability)


def _action(phase: Phase, *operations: Operation) -> Action:
    return Action(phase, tuple(o for o in operations if o.probability or o.name not in _CHANNELS))


def _flip_rate(operations: Iterable[Operation]) -> float:
    """Of one qubit, in the basis that matters. Two-qubit noise is counted apart."""
    share = {"DEPOLARIZE1": 2 / 3, "DEPOLARIZE2": 0.0}
    return sum(-math.log1p(-2 * share.get(name, 1.0) * p) / 2 for name, p in operations)
