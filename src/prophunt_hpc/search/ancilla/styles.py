"""Broad kinds of schedule. A rough score ranks well within one, but errs between them.

It can rate checks that run half a period apart three times too well beside interleaved ones, and
links likewise. So each style keeps its own best, and trials tell how the styles compare.
"""

from __future__ import annotations

import bisect
from collections import Counter
from collections.abc import Iterable, Sequence

from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule
from prophunt_hpc.search.ancilla.ancilla_family import Candidate

Style = tuple[int, bool, bool]  # How far checks run apart, and whether there are flags and links.
_STAGGERS = (0.15, 0.45)  # The layers beyond what one check needs, in periods.


def style_of(schedule: AncillaSchedule) -> Style:
    code = schedule.code
    stagger = (schedule.depth - code.largest_weight) / schedule.period if schedule.period else 0
    return bisect.bisect(_STAGGERS, stagger), bool(code.num_flags), bool(code.links)


def best_scores(candidates: Iterable[Candidate]) -> dict[Style, float]:
    by_score = sorted(candidates, key=lambda each: -each.score)
    return {style_of(each.schedule): each.score for each in by_score}


def best_of_each_first(ranked: Sequence[Candidate], count: int) -> list[Candidate]:
    """The same, but with so many of each style moved to the front."""
    seen, front, rest = Counter[Style](), list[Candidate](), list[Candidate]()
    for each in ranked:
        style = style_of(each.schedule)
        seen[style] += 1
        (front if seen[style] <= count else rest).append(each)
    return front + rest
