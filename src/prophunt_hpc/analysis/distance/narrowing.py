"""Brings lower and upper bounds together, on all ranks.

Sampling finds witnesses, and so upper bounds. Exhaustive search proves lower bounds, one weight
at a time.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from prophunt_hpc.analysis.distance.targets import Error, Target
from prophunt_hpc.heartbeat import abandoned_after, beat
from prophunt_hpc.seeds import derive_seed
from prophunt_hpc.tasks import Spread

UNLIMITED_WORK = 1 << 62
# It may overrun by so many seconds, since nothing else gives an upper bound.
_FIRST_LOOK_GRACE = 4.0
# The work grows by such a factor from one weight to the next.
_LEAST_GROWTH, USUAL_GROWTH = 3.0, 20.0
_SAMPLING_SHARE = 0.15  # Sampling gets this share of the time that proofs take.
_FIRST_SAMPLING, _LONGEST_SAMPLING = 0.01, 2.0  # These are in seconds.
_SHARED_FROM = 2e7  # Less work than this is not worth splitting.
_SHARES_A_LANE = 4


@dataclass
class Bounds:
    target: Target
    lower: int = 1
    witness: Error = field(default_factory=list)
    looked: bool = False
    work: float = 0.0  # Ruling out the last weight took this much.
    earlier_work: float = 0.0  # Ruling out the one before took this much.
    seconds: float = 0.0

    @property
    def upper(self) -> int | None:
        return len(self.witness) or None

    @property
    def open(self) -> bool:
        return self.lower < len(self.witness)

    @property
    def growth(self) -> float:
        if self.earlier_work < _SHARED_FROM / USUAL_GROWTH:
            return _LEAST_GROWTH
        return min(max(self.work / self.earlier_work, _LEAST_GROWTH), USUAL_GROWTH)

    def offer(self, error: Error) -> None:
        if error and len(error) < (self.upper or math.inf):
            self.witness = error


@dataclass(frozen=True)
class WeightSearch:
    """All logical errors of up to one weight."""

    target: Target
    weight: int
    most: int
    expected_work: float
    deadline: float  # By the wall clock, which ranks share.


def narrow(
    all_bounds: Sequence[Bounds], deadline: float, lanes: int, spread: Spread
) -> Iterator[None]:
    """Changes the bounds in place, and pauses after each step."""
    targets = [bounds.target for bounds in all_bounds]
    looks = spread(_first_look, max(deadline, time.time()) + _FIRST_LOOK_GRACE, targets)
    for bounds, look in zip(all_bounds, looks, strict=True):
        if look:
            bounds.lower, bounds.looked = max(bounds.lower, look[0]), True
            bounds.offer(look[1])
    yield
    proving, sampling, wave = 0.0, 0.0, 0
    while (open_ := [b for b in all_bounds if b.open]) and (left := deadline - time.time()) > 0.02:
        began = time.monotonic()
        # Half the forecast, since a bound is worth the risk of running out of time.
        feasible = [bounds for bounds in open_ if bounds.seconds * bounds.growth / 2 < left]
        if feasible and sampling >= _SAMPLING_SHARE * proving:
            lowest = min(bounds.lower for bounds in feasible)
            _raise(
                [bounds for bounds in feasible if bounds.lower == lowest], deadline, lanes, spread
            )
            proving += time.monotonic() - began
        else:
            seconds = min(_FIRST_SAMPLING * 2 ** min(wave, 20), _LONGEST_SAMPLING, left / 4)
            if feasible:
                seconds = min(seconds, max(_FIRST_SAMPLING, _SAMPLING_SHARE * proving - sampling))
            _sample_all(open_, seconds, wave, deadline, lanes, spread)
            sampling, wave = sampling + time.monotonic() - began, wave + 1
        yield


def exhaust(
    levels: Sequence[WeightSearch], lanes: int, spread: Spread
) -> list[tuple[list[Error], bool, float]]:
    """For each level: the errors found, whether there are no others, and the work."""
    tasks = []
    for level in levels:
        shares = _SHARES_A_LANE * lanes if lanes > 1 and level.expected_work > _SHARED_FROM else 1
        tasks += [(level, share, shares) for share in range(shares)]
    outcomes = list(zip(tasks, spread(_exhaust, None, tasks), strict=True))
    results = []
    for level in levels:
        found, complete, work = zip(*(o for task, o in outcomes if task[0] is level), strict=True)
        results.append(([error for errors in found for error in errors], all(complete), sum(work)))
    return results


def next_level(bounds: Bounds, most: int, deadline: float) -> WeightSearch:
    return WeightSearch(bounds.target, bounds.lower, most, bounds.work * USUAL_GROWTH, deadline)


def _raise(all_bounds: Sequence[Bounds], deadline: float, lanes: int, spread: Spread) -> None:
    began = time.monotonic()
    outcomes = exhaust([next_level(bounds, 1, deadline) for bounds in all_bounds], lanes, spread)
    seconds = time.monotonic() - began
    for bounds, (errors, complete, work) in zip(all_bounds, outcomes, strict=True):
        for error in errors:
            bounds.offer(error)
        if complete and not errors:
            bounds.lower += 1
            bounds.earlier_work, bounds.work = bounds.work, work
            bounds.seconds = min(seconds, 4e-9 * work)  # Setting up is not part of the forecast.
        elif not errors:
            bounds.seconds = math.inf


def _sample_all(
    open_: Sequence[Bounds], seconds: float, wave: int, deadline: float, lanes: int, spread: Spread
) -> None:
    sampled = [open_[lane % len(open_)] for lane in range(max(lanes, len(open_)))]
    tasks = [
        (b.target, len(b.witness) - 1, derive_seed(wave, lane)) for lane, b in enumerate(sampled)
    ]
    for bounds, error in zip(sampled, spread(_sample, (seconds, deadline), tasks), strict=True):
        bounds.offer(error)


def _first_look(deadline: float, target: Target) -> tuple[int, Error] | None:
    with abandoned_after(deadline - time.time()):
        beat()
        return target.first_look()
    return None


def _sample(limits: tuple[float, float], task: tuple[Target, int, int]) -> Error:
    (seconds, deadline), (target, weight, seed) = limits, task
    with abandoned_after(deadline - time.time()):
        beat()
        return target.sample(weight, int(seconds * 1e9), seed)
    return []


def _exhaust(_: None, task: tuple[WeightSearch, int, int]) -> tuple[list[Error], bool, float]:
    level, share, shares = task
    with abandoned_after(level.deadline - time.time()):
        beat()
        return level.target.search.exhaust(
            level.weight, share, shares, level.most, level.expected_work, UNLIMITED_WORK
        )
    return [], False, 0.0
