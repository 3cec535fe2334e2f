"""The kinds of score, each of which predicts an error rate. docs/method.md explains them."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from prophunt_hpc.decoders.choice import Decoder
from prophunt_hpc.native import _core

BLIND = 1e-250  # A score below this counts no logical error at all.
SINGLES_FAIL_UP_TO_DISTANCE = 4  # Above it, a decoder seldom gets a single fault wrong.
FIRST_CUTOFF, _LAST_CUTOFF = 4, 8

# A sweep over the gates costs about ten counts, so a cutoff is worth having only if a count is
# quick. A score that would otherwise be zero gets more work, and so does a worse circuit's count.
_AFFORDABLE_WORK, _BLIND_WORK, COUNT_WORK = 150_000_000, 400_000_000, 1_200_000_000
_GATES_A_SET_FOR_MATCHING = 4  # Other decoders want a counted set for each gate.
_WITHOUT_CUTOFF = {
    "operators": "light logical operators",
    "walks": "paths of any weight",
    "faults": "a count of faults",
}


@dataclass(frozen=True)
class Scoring:
    kind: str  # This is "sets", "paths", "operators", "walks" or "faults".
    cutoff: int = 0  # No heavier logical error is counted.

    def __str__(self) -> str:
        return _WITHOUT_CUTOFF.get(self.kind) or f"{self.kind} up to weight {self.cutoff}"


def is_erratic(decoder: Decoder, distance: int) -> bool:
    """Whether the decoder slips often enough to reorder circuits of equal score."""
    if decoder.floods:
        return distance <= SINGLES_FAIL_UP_TO_DISTANCE
    return decoder.kind in ("bplsd", "bposd", "plug-in")


class Cutoff(NamedTuple):
    weight: int  # With 0, no count can be afforded.
    sees_errors: bool


def suited_cutoff(
    cutoff: int,
    counted: Callable[[int, int], _core.Annealer],
    num_gates: int,
    decoder: Decoder,
    blind_work: int = _BLIND_WORK,
) -> Cutoff:
    """The cutoff that a good circuit's distance calls for, or else the highest that is affordable.

    `counted(cutoff, work)` gives an annealer at that circuit, with the set score.
    """
    annealer = counted(cutoff, max(COUNT_WORK, blind_work))
    if math.isinf(annealer.best_score):
        return Cutoff(0, sees_errors=False)
    enough = num_gates / (_GATES_A_SET_FOR_MATCHING if decoder.kind == "matching" else 1)
    while True:
        counts = annealer.set_counts
        lightest = next((weight for weight, count in enumerate(counts) if count), 0)
        # A sum over few sets says little about the many that are just too heavy for it.
        suffices = sum(counts) >= enough and cutoff >= lightest + lightest % 2
        if suffices or cutoff == _LAST_CUTOFF:
            break
        annealer = counted(cutoff + 1, _AFFORDABLE_WORK if lightest else blind_work)
        if math.isinf(annealer.best_score):
            break
        cutoff += 1
    return Cutoff(cutoff, sees_errors=bool(lightest))
