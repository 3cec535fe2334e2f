"""The changes of basis that make every gate a CZ. `letters` has one qubit's Pauli in each layer."""

from __future__ import annotations

from itertools import groupby, pairwise

from prophunt_hpc.circuits.circuit import Operation
from prophunt_hpc.schedules.recipe import Action, Phase, TimedActions

_TO_Z = {"X": "H", "Y": "H_YZ"}


def rotation_to_z(letter: str) -> tuple[Operation, ...]:
    return (Operation(_TO_Z[letter]),) if letter in _TO_Z else ()


def free_rotations(letters: dict[int, str], merged: bool) -> TimedActions:
    """Noiseless and in no time, around each gate or, if `merged`, each run of like gates."""
    rotations = []
    for (letter, _), run in groupby(sorted(letters), lambda at: (letters[at], merged or at)):
        layers = list(run)
        if rotation := rotation_to_z(letter):
            rotations.append((layers[0], Action(Phase.ROTATE, rotation)))
            rotations.append((layers[-1], Action(Phase.ROTATE_BACK, rotation)))
    return rotations


def real_rotations(letters: dict[int, str], noise: Action, period: int) -> TimedActions:
    """One in the step before each gate that is unlike the last, the next round's first included."""
    gates = sorted(letters.items())
    following = [(layer + period, letter) for layer, letter in gates[:1]]
    return [
        (
            layer - 1,
            noise._replace(
                operations=(*rotation_to_z(old), *rotation_to_z(new), *noise.operations)
            ),
        )
        for (_, old), (layer, new) in pairwise(gates + following)
        if old != new
    ]
