"""The recipe's channels as the kernels take them: one table of independent Pauli faults.

Rates are -ln(1 - 2p) / 2, so that those of merged faults add. Depolarizing noise splits into such
faults exactly. Another channel may not, and is then right to first order in its rate.
"""

from __future__ import annotations

import functools
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Any

import numpy as np

from prophunt_hpc.circuits.circuit import Operation
from prophunt_hpc.codes.code import Code
from prophunt_hpc.codes.frames import QubitFrame
from prophunt_hpc.codes.paulis import LETTERS, X, Y, Z
from prophunt_hpc.codes.symmetry import Group, extended, tied
from prophunt_hpc.flip_rates import additive_rate
from prophunt_hpc.native import _core
from prophunt_hpc.noise.laying import channel_at
from prophunt_hpc.noise.models import ONE_QUBIT_PAULIS, TWO_QUBIT_PAULIS, Noise
from prophunt_hpc.schedules.recipe import (
    DATA,
    Action,
    TimedActions,
    recipe_for,
    roles_of,
)

Channel = tuple[float, ...]  # Each Pauli has a rate.
Channels = tuple[Channel, ...]  # A gate's by its ancilla's Pauli, and a qubit's by occasion.
_PAULIS = range(4)
_NUMBER = {"I": 0} | {LETTERS[pauli]: pauli for pauli in (X, Y, Z)}
_NOTHING: Channel = (0.0,) * 4
# What each of the user's Paulis is on a qubit that was rotated, so that a CZ applies this one.
_ROTATED = {0: QubitFrame(), Z: QubitFrame(), X: QubitFrame(Z, X), Y: QubitFrame(X, Y)}


@dataclass(frozen=True)
class Kinds:
    """The different channels that there are, and which of them each gate or vertex has."""

    channels: list[Channels]
    of: list[int]


@functools.lru_cache(maxsize=8)
def noise_table(
    code: Code, noise: Noise, period: int | None, halves: bool = False
) -> _core.NoiseTable:
    """With `halves`, a fault's X and Z parts are two faults, as matching takes them."""
    recipe = recipe_for(noise, bool(period))
    gates, vertices = _kinds(code, noise, bool(period))
    resets = recipe.lead if noise.reset_step else 0
    timing = period or 0, resets, recipe.trail, noise.hadamard_steps
    return _core.NoiseTable(
        code.tanner, gates.channels, gates.of, vertices.channels, vertices.of, timing, halves
    )


def respects(group: Group, code: Code, noise: Noise) -> bool:
    """Whether tied gates and qubits all have the same rates."""
    if not noise.calibration or len(group) == 1:
        return True
    gates, vertices = _kinds(code, noise, True)
    orbit_of, kinds = tied(code, group)[0].orbit_of, np.array(vertices.of)
    alike = len(set(zip(orbit_of, gates.of, strict=True))) == len(set(orbit_of))
    return alike and bool((kinds[extended(code, group)] == kinds).all())


@functools.lru_cache(maxsize=4)
def averaged(code: Code, noise: Noise) -> Noise:
    """With each calibrated operation at its mean rate."""
    if not noise.calibration:
        return noise
    vertices = vertex_noises(code, noise)
    data, ancillas = vertices[: code.num_data], vertices[code.num_data :]
    return replace(
        noise,
        gate2=fmean(each.gate2 for each in gate_noises(code, noise)),
        reset=fmean(each.reset for each in ancillas),
        measure=fmean(each.measure for each in ancillas),
        wait=fmean(each.wait for each in data),
        calibration=(),
    )


def noise_marks(code: Code, noise: Noise) -> list[Hashable]:
    """For each gate, what no symmetry may change: which faults it and its qubits can have, and
    their rates apart from calibration."""

    def possible(kinds: Kinds) -> list[Hashable]:
        return [np.array(channels, bool).tobytes() for channels in kinds.channels]

    gates, vertices = _kinds(code, noise, True)
    mean_gates, mean_vertices = _kinds(code, averaged(code, noise), True)
    of_gates, of_vertices = possible(gates), possible(vertices)
    ends = [
        (of_vertices[own], mean) for own, mean in zip(vertices.of, mean_vertices.of, strict=True)
    ]
    return [
        (of_gates[own], mean, ends[code.num_data + check], ends[target])
        for (check, target), own, mean in zip(code.gates, gates.of, mean_gates.of, strict=True)
    ]


@functools.lru_cache(maxsize=8)
def _kinds(code: Code, noise: Noise, overlap: bool) -> tuple[Kinds, Kinds]:
    frames = code.frames + [QubitFrame()] * len(code.checks)
    gates = zip(gate_noises(code, noise), code.gates, code.gate_paulis, strict=True)
    vertices = zip(vertex_noises(code, noise), roles_of(code, noise), frames, strict=True)
    return (
        _numbered(_gate_channels(own, frames[target], pauli) for own, (_, target), pauli in gates),
        _numbered(_qubit_channels(own, overlap, role, frame) for own, role, frame in vertices),
    )


def gate_noises(code: Code, noise: Noise) -> list[Noise]:
    """For each gate, a model with no calibration that has that gate's own rate."""
    if not noise.calibration:
        return [noise] * len(code.gates)
    ends = ((c, target) if target < code.num_data else (None, None) for c, target in code.gates)
    return [_local(noise.uncalibrated, gate2=noise.rate("gate2", *each)) for each in ends]


def vertex_noises(code: Code, noise: Noise) -> list[Noise]:
    """The same for each data qubit and each ancilla."""
    if not noise.varies("wait"):
        return [noise] * (code.num_data + len(code.checks))
    plain, keys = noise.uncalibrated, ("reset", "measure", "wait")
    data = [_local(plain, wait=noise.rate("wait", None, qubit)) for qubit in range(code.num_data)]
    checks = range(len(code.checks))
    return data + [
        _local(plain, **{k: noise.rate(k, check, None) for k in keys}) for check in checks
    ]


@functools.lru_cache(maxsize=1024)
def _local(noise: Noise, **rates: Any) -> Noise:
    return replace(noise, **rates)


def _numbered(each: Iterable[Channels]) -> Kinds:
    numbers: dict[Channels, int] = {}
    of = [numbers.setdefault(channels, len(numbers)) for channels in each]
    return Kinds(list(numbers), of)


@functools.lru_cache(maxsize=256)
def _gate_channels(noise: Noise, frame: QubitFrame, pauli: int) -> Channels:
    """A gate's rates, by the Paulis on the ancilla and on the target."""
    gate = recipe_for(noise, True).gate
    pairs, alone = (
        _independent(noise, [gate], own) for own in (TWO_QUBIT_PAULIS, ONE_QUBIT_PAULIS)
    )
    physical = _physical(noise, frame, pauli)
    return tuple(
        tuple(pairs[4 * a + t] + (0 if a and t else alone[a or t]) for t in physical)
        for a in _PAULIS
    )


@functools.lru_cache(maxsize=256)
def _qubit_channels(noise: Noise, overlap: bool, role: str, frame: QubitFrame) -> Channels:
    """A qubit's rates, in the order of `Occasion` in native/schedule/noise_table.hpp."""
    recipe = recipe_for(noise, overlap)

    def framed(actions: Iterable[Action | None], held: int = 0) -> Channel:
        channel = _independent(noise, filter(None, actions), ONE_QUBIT_PAULIS)
        return tuple(channel[each] for each in _physical(noise, frame, frame.to_user(held)))

    by_step = [framed([recipe.wait], held) for held in _PAULIS]
    by_step += [framed([recipe.rotation]), framed([recipe.bystander])]
    around = recipe.before[role], recipe.after[role]
    if role != DATA:
        return *by_step, *(_wrong_result(noise, timed) for timed in around), _NOTHING, _NOTHING
    by_round = [framed(action for _, action in timed) for timed in around]
    return *by_step, *by_round, _flips(noise.data_reset), _flips(noise.data_measure)


def _physical(noise: Noise, frame: QubitFrame, held: int) -> list[int]:
    """What each Pauli of the frame is to a channel, while the qubit is set for a gate of `held`."""
    rotated = _ROTATED[held if noise.rotations else 0]
    return [rotated.to_user(frame.to_user(pauli)) for pauli in _PAULIS]


def _independent(noise: Noise, actions: Iterable[Action], paulis: Sequence[str]) -> Channel:
    """The summed rates of those that act on these Paulis' qubits, with the first in the high bits.

    A channel scales each Pauli's expectation, and the rates are a transform of those factors' logs.
    """
    width = len(paulis[0])
    numbers = [sum(_NUMBER[c] << 2 * i for i, c in enumerate(reversed(own))) for own in paulis]
    rates = np.zeros(4**width)
    for name, _, arguments, *_ in _channels(noise, actions):
        shares = len(arguments) > 1
        if name in (f"DEPOLARIZE{width}", f"PAULI_CHANNEL_{width}"):
            chances = np.zeros(4**width)
            chances[numbers] = arguments if shares else arguments[0] * (1 / len(paulis))
            clash = _anticommuting(width)
            logs = np.log1p(-2 * clash @ chances)
            own = (1 - 2 * clash) @ logs / 4**width * (chances > 0)
            # Rounding must not tell equal rates apart.
            rates += [float(f"{rate:.13g}") if shares else own[-1] * bool(rate) for rate in own]
    return tuple(rates.tolist())


@functools.cache
def _anticommuting(width: int) -> np.ndarray:
    def clash(one: int, other: int) -> int:
        pairs = ((one >> shift & 3, other >> shift & 3) for shift in range(0, 2 * width, 2))
        return sum(bool(a and b and a != b) for a, b in pairs) % 2

    return np.array([[clash(one, other) for other in range(4**width)] for one in range(4**width)])


def _flips(probability: float) -> Channel:
    """A flip of whichever basis a memory is in."""
    return tuple(additive_rate(probability) if pauli in (X, Z) else 0.0 for pauli in _PAULIS)


def _wrong_result(noise: Noise, timed: TimedActions) -> Channel:
    """Outside its gates, all that can happen to an ancilla is a flip of its result."""
    channels = _channels(noise, (action for _, action in timed))
    rate = sum(additive_rate(_flip_probability(each)) for each in channels)
    return tuple(rate if pauli == Z else 0.0 for pauli in _PAULIS)


def _flip_probability(channel: Operation) -> float:
    if channel.name == "PAULI_CHANNEL_1":  # Only an ancilla in the Z basis waits outside its gates.
        return sum(channel.arguments[:2])
    return channel.arguments[0] * (2 / 3 if channel.name == "DEPOLARIZE1" else 1)


def _channels(noise: Noise, actions: Iterable[Action]) -> list[Operation]:
    locations = (each for action in actions for each in action.operations if each.rate)
    laid = (channel_at(each, noise, getattr(noise, each.rate)) for each in locations)
    return [each for each in laid if each.arguments]
