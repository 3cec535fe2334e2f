"""Proves a candidate's distance on all ranks, one weight after another."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

from prophunt_hpc.analysis.distance.narrowing import USUAL_GROWTH, WeightSearch, exhaust
from prophunt_hpc.analysis.distance.targets import Error
from prophunt_hpc.codes.symmetry import Group
from prophunt_hpc.heartbeat import abandoned_after
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule
from prophunt_hpc.schedules.memory_target import MemoryTarget
from prophunt_hpc.search.ancilla.problem import ScheduleProblem
from prophunt_hpc.search.family import Candidate
from prophunt_hpc.search.raise_distance.covers import Cover, covers_of
from prophunt_hpc.search.raise_distance.refuter import memory_targets
from prophunt_hpc.seeds import derive_seed
from prophunt_hpc.tasks import Spread

_ERRORS_LEARNED, _MOST_LISTED, _MOST_COUNTED = 100, 100_000, 10_000_000
_COUNT_WORK, _UNTIMED_PROOF_WORK = 5e9, 3e11  # The most that either may be expected to take.
# This share of a long search's work goes first to sampling, which finds an error far sooner.
_SAMPLING_SHARE = 0.2


@dataclass(frozen=True)
class Prover:
    problem: ScheduleProblem
    deadline: float  # By the wall clock, which ranks share.
    lanes: int
    spread: Spread

    def proved(
        self, candidate: Candidate[AncillaSchedule], group: Group, count_from: int = 0
    ) -> tuple[Candidate[AncillaSchedule], list[Cover]]:
        """With the lower bound that time allows, and the count if cheap. Also the errors met."""
        targets, work = memory_targets(self.problem, candidate.schedule, group), 0.0
        most_work = math.inf if math.isfinite(self.deadline) else _UNTIMED_PROOF_WORK
        for weight in range(1, self.problem.distance + 1):
            expected = work * USUAL_GROWTH
            cheap = expected < _COUNT_WORK
            counting = cheap and weight >= count_from
            # No circuit's distance passes the code's, so that weight is searched only to count.
            if expected > most_work or (weight == self.problem.distance and not counting):
                break
            bounded = replace(candidate, distance=weight)
            if not cheap and (covers := self._sampled(targets, weight, expected)):
                return bounded, covers
            most = _MOST_LISTED if counting else _ERRORS_LEARNED if cheap else 1
            levels = [
                WeightSearch(target, weight, most, expected / len(targets), self.deadline)
                for target in targets
            ]
            errors, complete, works = zip(*exhaust(levels, self.lanes, self.spread), strict=True)
            if any(errors) or not all(complete):
                count = _count(targets, errors) if all(complete) else None
                return replace(bounded, count=count), _lessons(targets, errors)
            work = sum(works)
        return replace(candidate, distance=weight), []

    def _sampled(self, targets: list[MemoryTarget], weight: int, expected: float) -> list[Cover]:
        sampled = targets * self.lanes
        work = int(_SAMPLING_SHARE * expected / len(sampled))
        tasks = [(target, derive_seed(weight, number)) for number, target in enumerate(sampled)]
        return _lessons(sampled, self.spread(_sample, (weight, work, self.deadline), tasks))


def _sample(limits: tuple[int, int, float], task: tuple[MemoryTarget, int]) -> list[Error]:
    (weight, work, deadline), (target, seed) = limits, task
    with abandoned_after(deadline - time.time()):
        return target.search.any_errors(weight, 1, work, seed)
    return []


def _count(targets: list[MemoryTarget], errors: Sequence[list[Error]]) -> int:
    pairs = zip(targets, errors, strict=True)
    return sum(target.search.count_with_images(found, _MOST_COUNTED) for target, found in pairs)


def _lessons(targets: list[MemoryTarget], errors: Sequence[list[Error]]) -> list[Cover]:
    return [
        cover
        for target, found in zip(targets, errors, strict=True)
        for cover in covers_of(target, found[:: 1 + len(found) // _ERRORS_LEARNED])
    ]
