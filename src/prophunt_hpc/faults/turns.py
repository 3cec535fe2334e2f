"""The changes of basis that make every gate a CZ. `letters` has one qubit's Pauli in each layer."""

from __future__ import annotations

from itertools import groupby, pairwise

from prophunt_hpc.faults.recipe import Action, Operation, Phase, Timed

_TO_Z = {"X": "H", "Y": "H_YZ"}


def turn_to_z(letter: str) -> tuple[Operation, ...]:
    return (Operation(_TO_Z[letter]),) if letter in _TO_Z else ()


def free_turns(letters: dict[int, str], merged: bool) -> Timed:
    """Noiseless and in no time, around each gate or, if `merged`, each run of like gates."""
    turns = []
    for (letter, _), run in groupby(sorted(letters), lambda at: (letters[at], merged or at)):
        layers = list(run)
        if turn := turn_to_z(letter):
            turns.append((layers[0], Action(Phase.TURN, turn)))
            turns.append((layers[-1], Action(Phase.TURN_BACK, turn)))
    return turns


def real_turns(letters: dict[int, str], noise: Action, period: int) -> Timed:
    """One in the step before each gate that is unlike the last, the next round's first included."""
    gates = sorted(letters.items())
    following = [(layer + period, letter) for layer, letter in gates[:1]]
    return [
        (
            layer - 1,
            noise._replace(operations=(*turn_to_z(old), *turn_to_z(new), *noise.operations)),
        )
        for (_, old), (layer, new) in pairwise(gates + following)
        if old != new
    ]
