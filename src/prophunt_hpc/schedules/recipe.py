"""What each kind of qubit does around its gates, noise included.

This is the one place that spells out a noise model. The timeline lays a recipe out in time, for the
circuits, and the noise table adds up the same operations, for the fault model.
"""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any, NamedTuple

from prophunt_hpc.codes.code import BASES, Code
from prophunt_hpc.noise.models import Noise

RESETS, MEASUREMENTS = {"X": "RX", "Y": "RY", "Z": "R"}, {"X": "MX", "Y": "MY", "Z": "M"}
FLIPS = {"X": "Z_ERROR", "Y": "X_ERROR", "Z": "X_ERROR"}
DATA = "data"  # A qubit's role, like an ancilla's "X" or "Z".
_CHANNELS = ("DEPOLARIZE1", "DEPOLARIZE2", "PAULI_CHANNEL_1", "PAULI_CHANNEL_2", *FLIPS.values())


class Phase(IntEnum):
    """The order of actions within a step."""

    PREPARE = 0
    ROTATION = 1
    GATE = 2
    ROTATION_BACK = 3
    WAIT = 4
    MEASURE = 5
    BYSTAND = 6
    ROTATION_AHEAD = 7


class Operation(NamedTuple):
    name: str  # As in Stim.
    probability: float = 0.0
    shares: tuple[float, ...] = ()  # Of that, for each of a Pauli channel's outcomes.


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
    rotation: Action | None = (
        None  # The noise of a data qubit's change of basis, where that is real.
    )


@functools.lru_cache(maxsize=1024)
def recipe_for(noise: Noise, overlap: bool) -> Recipe:
    """At its common rates. Each gate and each qubit may have a noise of its own, as below."""
    after_layer = _depolarize(noise.layer)
    of_gate = _channel(2, noise.gate2, noise.gate2_paulis)
    gate = _action(Phase.GATE, Operation("CX"), of_gate, after_layer)
    wait = _action(Phase.WAIT, _waiting(noise), after_layer)
    if noise.hadamards and not (overlap or noise.rotations):
        return _with_hadamards(noise, gate, wait)
    recipe = _in_own_basis(noise, gate, wait, overlap)
    rotation = _action(Phase.ROTATION_AHEAD, _depolarize(noise.hadamard))
    return replace(recipe, rotation=rotation) if noise.rotations else recipe


def gate_noises(code: Code, noise: Noise) -> list[Noise]:
    if not noise.calibration:
        return [noise] * len(code.gates)
    ends = ((c, target) if target < code.num_data else (None, None) for c, target in code.gates)
    return [_local(noise.uncalibrated, gate2=noise.rate("gate2", *each)) for each in ends]


def vertex_noises(code: Code, noise: Noise) -> list[Noise]:
    if not noise.calibration and noise.ancillas_wait:
        return [noise] * (code.num_data + len(code.checks))
    data = [
        _local(noise.uncalibrated, wait=noise.rate("wait", None, qubit))
        for qubit in range(code.num_data)
    ]
    return data + [
        _local(
            noise.uncalibrated,
            **{name: noise.rate(name, check, None) for name in ("reset", "measure", "wait")},
        )
        for check in range(len(code.checks))
    ]


def roles_of(code: Code, noise: Noise) -> list[str]:
    """Of each vertex. Only a CSS code in the user's own letters has ancillas in the Z basis."""
    typed = code.is_plain_css and not noise.x_ancillas
    ancillas = [code.basis_of(check) if typed else "X" for check in range(len(code.checks))]
    return [DATA] * code.num_data + ancillas


def lockstep_overhead(noise: Noise) -> int:
    """The steps of a lockstep round that are no layers of gates."""
    recipe = recipe_for(noise, False)
    return recipe.lead + recipe.trail


@functools.lru_cache(maxsize=1024)
def _local(noise: Noise, **rates: Any) -> Noise:
    return replace(noise, **rates)


def _in_own_basis(noise: Noise, gate: Action, wait: Action, overlap: bool) -> Recipe:
    """A model's H noise, if it has any, joins an X ancilla's preparation and measurement."""
    lead = noise.prepare_steps + noise.hadamard_steps
    trail = noise.measure_steps + noise.hadamard_steps
    before: dict[str, Timed] = {DATA: []}
    after: dict[str, Timed] = {DATA: []}
    by_step = overlap and noise.measure_idle > 0
    for basis in BASES:
        rotation = [
            _depolarize(noise.hadamard if noise.rotations else noise.gate1 * (basis == "X"))
        ]
        # Such a device has no other way to reach X, and nor has SI1000.
        if basis == "X" and (noise.rotations or (by_step and noise.hadamards)):
            rotation, native = [Operation("H"), *rotation], "Z"
        else:
            native = basis
        prepare = Operation(RESETS[native]), Operation(FLIPS[native], noise.reset)
        measure = Operation(MEASUREMENTS[native], noise.measure)
        if noise.hadamard_steps:
            own_step = _action(Phase.ROTATION, *rotation)
            before[basis] = [(-lead, _action(Phase.PREPARE, *prepare)), (-1, own_step)]
            after[basis] = [(1, own_step), (min(trail, 2), _action(Phase.MEASURE, measure))]
        else:
            before[basis] = [(-lead, _action(Phase.PREPARE, *prepare, *rotation))]
            after[basis] = [(min(trail, 1), _action(Phase.MEASURE, *rotation, measure))]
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
    sit_out = _action(Phase.WAIT, _waiting(noise))
    rotations = {"X": hadamard, "Z": sit_out, DATA: sit_out}
    before = {role: [(-1, action)] for role, action in rotations.items()}
    after = {role: [(1, action)] for role, action in rotations.items()}

    reset = [Operation("X_ERROR", noise.reset)]
    rest = [_depolarize(noise.measure_idle)]
    if noise.reset_step:
        lead, measurement = 1 + noise.prepare_steps, Operation("M")
        reset.insert(0, Operation("R"))
        rest.append(_waiting(noise))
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


def _channel(qubits: int, probability: float, shares: tuple[float, ...]) -> Operation:
    name = f"PAULI_CHANNEL_{qubits}" if shares else f"DEPOLARIZE{qubits}"
    return Operation(name, probability, shares)


def _waiting(noise: Noise) -> Operation:
    return _channel(1, noise.wait, noise.wait_paulis)


def _depolarize(probability: float) -> Operation:
    return Operation("DEPOLARIZE1", probability)


def _action(phase: Phase, *operations: Operation) -> Action:
    return Action(phase, tuple(o for o in operations if o.probability or o.name not in _CHANNELS))
