"""What each kind of qubit does around its gates, and where each rate of a noise model applies.

The timeline lays a recipe out in time, for the circuits. The noise table adds up the same
locations, for the fast path of the scores. So the two cannot disagree.
"""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import NamedTuple

from prophunt_hpc.circuits.circuit import CHANNELS, Operation
from prophunt_hpc.codes.code import BASES, Code
from prophunt_hpc.noise.models import Noise

RESETS, MEASUREMENTS = {"X": "RX", "Y": "RY", "Z": "R"}, {"X": "MX", "Y": "MY", "Z": "M"}
FLIPS = {"X": "Z_ERROR", "Y": "X_ERROR", "Z": "X_ERROR"}
DATA = "data"  # This is a qubit's role, as "X" and "Z" are an ancilla's.
_HADAMARD = Operation("H")


class Phase(IntEnum):
    """The order of actions within a step."""

    PREPARE = 0
    ROTATE = 1
    GATE = 2
    ROTATE_BACK = 3
    WAIT = 4
    MEASURE = 5
    BYSTAND = 6
    ROTATE_AHEAD = 7


class Action(NamedTuple):
    """What one qubit, or one pair, does in one step. Its operations have no targets yet."""

    phase: Phase
    operations: tuple[Operation, ...]


TimedActions = list[tuple[int, Action]]  # Each action has its step, counted from a gate's.


@dataclass(frozen=True)
class Recipe:
    gate: Action
    wait: Action
    before: dict[str, TimedActions]  # By role, from the first layer that the qubit is live in.
    after: dict[str, TimedActions]  # This goes by role, and counts from the last such layer.
    lead: int  # `before` takes so many steps.
    trail: int  # `after` takes so many steps.
    # With overlap, every other qubit gets this in a step in which an ancilla is measured or reset.
    bystander: Action | None = None
    rotation: Action | None = None  # A data qubit gets this as it changes basis, if that is real.


@functools.lru_cache(maxsize=1024)
def recipe_for(noise: Noise, overlap: bool) -> Recipe:
    """It has no location for a rate that is zero everywhere."""
    after_layer = _depolarize("layer")
    gate_noise = Operation("DEPOLARIZE2", rate="gate2")
    gate = _action(noise, Phase.GATE, Operation("CX"), gate_noise, after_layer)
    wait = _action(noise, Phase.WAIT, _depolarize("wait"), after_layer)
    if noise.hadamards and not (overlap or noise.rotations):
        return _with_hadamards(noise, gate, wait)
    recipe = _in_own_basis(noise, gate, wait, overlap)
    rotation = _action(noise, Phase.ROTATE_AHEAD, _depolarize("hadamard"))
    return replace(recipe, rotation=rotation) if noise.rotations else recipe


def roles_of(code: Code, noise: Noise) -> list[str]:
    """Each vertex's role. Only a CSS code in the user's letters has ancillas in the Z basis."""
    typed = code.is_plain_css and not noise.x_ancillas
    ancillas = [code.basis_of(check) if typed else "X" for check in range(len(code.checks))]
    return [DATA] * code.num_data + ancillas


def lockstep_overhead(noise: Noise) -> int:
    """The steps of a lockstep round that are no layers of gates."""
    recipe = recipe_for(noise, False)
    return recipe.lead + recipe.trail


def _in_own_basis(noise: Noise, gate: Action, wait: Action, overlap: bool) -> Recipe:
    """A model's H noise, if it has any, joins an X ancilla's preparation and measurement."""
    action = functools.partial(_action, noise)
    lead = noise.prepare_steps + noise.hadamard_steps
    trail = noise.measure_steps + noise.hadamard_steps
    before: dict[str, TimedActions] = {DATA: []}
    after: dict[str, TimedActions] = {DATA: []}
    has_bystanders = overlap and noise.measure_idle > 0
    for basis in BASES:
        native, rotation = basis, [_depolarize("gate1")] * (basis == "X")
        if noise.rotations:
            rotation = [_depolarize("hadamard")]
        # Such a device has no other way to reach X, and nor has SI1000.
        if basis == "X" and (noise.rotations or (has_bystanders and noise.hadamards)):
            native, rotation = "Z", [_HADAMARD, *rotation]
        prepare = Operation(RESETS[native]), Operation(FLIPS[native], rate="reset")
        measure = Operation(MEASUREMENTS[native], rate="measure")
        if noise.hadamard_steps:
            own_step = action(Phase.ROTATE, *rotation)
            before[basis] = [(-lead, action(Phase.PREPARE, *prepare)), (-1, own_step)]
            after[basis] = [(1, own_step), (min(trail, 2), action(Phase.MEASURE, measure))]
        else:
            before[basis] = [(-lead, action(Phase.PREPARE, *prepare, *rotation))]
            after[basis] = [(min(trail, 1), action(Phase.MEASURE, *rotation, measure))]
    if has_bystanders:
        bystander = action(Phase.BYSTAND, _depolarize("measure_idle"))
        return Recipe(gate, wait, before, after, lead, trail, bystander)
    rests = [_depolarize("measure_idle")] * (trail + lead * noise.reset_step)
    after[DATA].append((0, action(Phase.MEASURE, *rests)))
    if not overlap:
        before[DATA] += [(step, wait) for step in range(-lead, 0)]
        after[DATA] += [(step, wait) for step in range(1, trail + 1)]
    return Recipe(gate, wait, before, after, lead, trail)


def _with_hadamards(noise: Noise, gate: Action, wait: Action) -> Recipe:
    """Reset, H, the layers, H and measurement each take a step, for all ancillas at once."""
    action = functools.partial(_action, noise)
    hadamard = action(Phase.GATE, _HADAMARD, _depolarize("gate1"))
    sit_out = action(Phase.WAIT, _depolarize("wait"))
    in_hadamard_step = {"X": hadamard, "Z": sit_out, DATA: sit_out}
    before = {role: [(-1, own)] for role, own in in_hadamard_step.items()}
    after = {role: [(1, own)] for role, own in in_hadamard_step.items()}
    reset, rest = [Operation("X_ERROR", rate="reset")], [_depolarize("measure_idle")]
    if noise.reset_step:
        lead, measurement = 1 + noise.prepare_steps, Operation("M")
        reset.insert(0, Operation("R"))
        rest.append(_depolarize("wait"))
    else:
        lead, measurement = max(1, noise.prepare_steps), Operation("MR")
    trail = 1 + noise.measure_steps
    measure = action(Phase.MEASURE, Operation("X_ERROR", rate="measure"), measurement)
    for basis in BASES:
        before[basis].append((-lead, action(Phase.PREPARE, *reset)))
        after[basis].append((min(trail, 2), measure))
    before[DATA] += [(step, action(Phase.WAIT, *rest)) for step in range(-lead, -1)]
    after[DATA] += [(step, action(Phase.WAIT, *rest)) for step in range(2, trail + 1)]
    return Recipe(gate, wait, before, after, lead, trail)


def _depolarize(rate: str) -> Operation:
    return Operation("DEPOLARIZE1", rate=rate)


def _action(noise: Noise, phase: Phase, *operations: Operation) -> Action:
    needed = (each for each in operations if each.name not in CHANNELS or noise.has(each.rate))
    return Action(phase, tuple(needed))
