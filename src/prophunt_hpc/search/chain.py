"""One chain's share of a generation: cooling runs, until its effort is spent."""

from __future__ import annotations

import math
import random
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import Generic

from prophunt_hpc.heartbeat import abandoned_after
from prophunt_hpc.search.effort import MOST_RUNS, Budget
from prophunt_hpc.search.family import Candidate, Family, Generation, S
from prophunt_hpc.search.scoring import BLIND, SINGLES_FAIL_UP_TO_DISTANCE, is_erratic
from prophunt_hpc.search.tilted_sampling import TiltedSampler, decodes_singles

_OVERRUN = 0.25  # A chain may pass its time by this share, to finish what it is doing.
_MOST_KEPT = 16  # This is enough for variety, and little to send.
_SCREENED_WITHIN = 1.5  # A circuit that scores more than this times the best is not decoded.


@dataclass
class ChainResult(Generic[S]):
    candidates: list[Candidate[S]] = field(default_factory=list)
    independent_scores: list[float] = field(default_factory=list)
    moves: int = 0


def run_chain(generation: Generation[S], seed: int) -> ChainResult[S]:
    family, rng, result = generation.family, random.Random(seed), ChainResult[S]()
    budget = Budget(generation.effort)
    with abandoned_after(generation.effort.seconds * (1 + _OVERRUN) + 1):
        for _ in range(MOST_RUNS):
            if budget.is_spent:
                break
            if not (cooled := family.cooling_run(generation, budget, rng)):
                continue
            found = cooled.candidate
            result.moves += cooled.moves
            if cooled.independent and not family.costs(found.schedule).excess:
                result.independent_scores.append(found.score)
            # It is kept first, since screening may be cut short.
            result.candidates.append(found)
            result.candidates[-1] = _screened(generation, found, rng)

    def promise(candidate: Candidate[S]) -> tuple[int, float]:
        singles = candidate.trial.singles if candidate.trial else 0
        return family.costs(candidate.schedule).excess, candidate.score + singles

    distinct = {likeness(family, found): found for found in result.candidates}
    return replace(result, candidates=sorted(distinct.values(), key=promise)[:_MOST_KEPT])


def likeness(family: Family[S], candidate: Candidate[S]) -> Hashable:
    """This is equal for candidates that need not both be kept.

    Equal scores all but always mean equal faults up to a symmetry. An erratic decoder may still
    tell those apart.
    """
    scored = BLIND < candidate.score < math.inf
    if not scored or family.seeks_distance or is_erratic(family.decoder, family.distance):
        return candidate.schedule
    costs = family.costs(candidate.schedule)
    return f"{candidate.score:.7e}", costs.period, costs.excess


def _screened(generation: Generation[S], found: Candidate[S], rng: random.Random) -> Candidate[S]:
    """One single fault that the decoder gets wrong outweighs any gain in score."""
    family = generation.family
    if family.distance > SINGLES_FAIL_UP_TO_DISTANCE:
        return found
    point = family.point(found.schedule)
    worthwhile = (
        is_erratic(family.decoder, family.distance)
        and decodes_singles(point)
        and not family.costs(found.schedule).excess
        and found.score < _SCREENED_WITHIN * generation.parents[0].score
        and not point.obstacle(0)
    )
    if not worthwhile:
        return found
    return replace(found, trial=TiltedSampler(point, rng.getrandbits(63)).run(0, 0))
