"""The recipe's channels as the kernels take them: one table of independent Pauli faults.

Rates are -ln(1 - 2p) / 2, so that those of merged faults add. Depolarizing noise splits into such
faults exactly.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable

from prophunt_hpc.codes.code import BASES, Code
from prophunt_hpc.codes.paulis import X, Y, Z
from prophunt_hpc.faults.noise import Noise
from prophunt_hpc.faults.recipe import DATA, Action, Recipe, Timed, recipe_for, roles_of
from prophunt_hpc.native import _core

Channel = list[float]  # By Pauli.
_ROLES = (DATA, *BASES)
_PAULIS = range(4)


@functools.lru_cache(maxsize=8)
def noise_table(
    code: Code, noise: Noise, period: int | None, halves: bool = False
) -> _core.NoiseTable:
    """With `halves`, a fault's X and Z parts are two faults, as matching takes them."""
    recipe = recipe_for(noise, bool(period))
    return _core.NoiseTable(
        code.tanner,
        [_gate_channel(recipe, noise)],
        [0] * len(code.gates),
        [_qubit_channels(recipe, noise, role) for role in _ROLES],
        [_ROLES.index(role) for role in roles_of(code)],
        (period or 0, recipe.lead if noise.reset_step else 0, recipe.trail),
        halves,
    )


def _gate_channel(recipe: Recipe, noise: Noise) -> list[Channel]:
    """By the Paulis on the ancilla and on the target."""
    each, alone = -math.log1p(-16 * noise.gate2 / 15) / 16, _depolarizing([recipe.gate])
    return [[each + (0 if a and t else alone[a or t]) for t in _PAULIS] for a in _PAULIS]


def _qubit_channels(recipe: Recipe, noise: Noise, role: str) -> list[Channel]:
    """In the order of `Occasion`, in native/model/noise_table.hpp."""
    by_step = [_depolarizing([recipe.wait]), _depolarizing(filter(None, [recipe.bystander]))]
    around = recipe.before[role], recipe.after[role]
    if role != DATA:
        return [*by_step, *map(_wrong_result, around), _flips(0), _flips(0)]
    by_round = [_depolarizing(action for _, action in timed) for timed in around]
    return [*by_step, *by_round, _flips(noise.data_reset), _flips(noise.data_measure)]


def _depolarizing(actions: Iterable[Action]) -> Channel:
    chances = (p for action in actions for name, p in action.operations if name == "DEPOLARIZE1")
    rate = sum(-math.log1p(-4 * p / 3) / 4 for p in chances)
    return [rate if pauli in (X, Y, Z) else 0.0 for pauli in _PAULIS]


def _flips(probability: float) -> Channel:
    """Of whichever basis a memory is in."""
    return [_rate(probability) if pauli in (X, Z) else 0.0 for pauli in _PAULIS]


def _wrong_result(timed: Timed) -> Channel:
    """Outside its gates, all that can happen to an ancilla is a flip of its result."""
    shares = (
        p * (2 / 3 if name == "DEPOLARIZE1" else 1) for _, a in timed for name, p in a.operations
    )
    rate = sum(map(_rate, shares))
    return [rate if pauli == Z else 0.0 for pauli in _PAULIS]


def _rate(probability: float) -> float:
    return -math.log1p(-2 * probability) / 2
