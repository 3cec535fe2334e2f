"""What each kind of qubit does around its gates, noise included.

This is the one place that spells out a noise model. The timeline lays a recipe out in time, for the
circuits, and the noise table adds up the same operations, for the fault model.
"""

from __future__ import annotations

import functools
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from prophunt_hpc.codes.code import BASES, Code
from prophunt_hpc.faults.noise import Noise

RESETS, MEASUREMENTS = {"X": "RX", "Y": "RY", "Z": "R"}, {"X": "MX", "Y": "MY", "Z": "M"}
FLIPS = {"X": "Z_ERROR", "Y": "X_ERROR", "Z": "X_ERROR"}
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


@functools.lru_cache(maxsize=64)
def recipe_for(noise: Noise, overlap: bool) -> Recipe:
    after_layer = _depolarize(noise.layer)
    gate = _action(Phase.GATE, Operation("CX"), Operation("DEPOLARIZE2", noise.gate2), after_layer)
    wait = _action(Phase.WAIT, _depolarize(noise.wait), after_layer)
    if noise.hadamards and not overlap:
        return _with_hadamards(noise, gate, wait)
    return _in_own_basis(noise, gate, wait, overlap)


def roles_of(code: Code) -> list[str]:
    """Of each vertex. Only a CSS code in the user's own letters has ancillas in the Z basis."""
    checks = range(len(code.checks))
    return [DATA] * code.num_data + [code.basis_of(c) if code.is_plain_css else "X" for c in checks]


def lockstep_overhead(noise: Noise) -> int:
    """The steps of a lockstep round that are no layers of gates."""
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
