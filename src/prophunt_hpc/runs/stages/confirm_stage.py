"""Sets the winner beside the start on fresh shots, so that no run returns a worse circuit."""

from __future__ import annotations

import math
import time
from typing import Any

from prophunt_hpc.analysis.error_rate.points import Point
from prophunt_hpc.heartbeat import abandoned_after
from prophunt_hpc.runs.stages.runner import Runner
from prophunt_hpc.search.family import Candidate
from prophunt_hpc.search.tilted_sampling import TiltedSampler, Trial
from prophunt_hpc.search.trials import shot_seconds
from prophunt_hpc.seeds import derive_seed

_CANDIDATES = 3  # If none of the best few passes, the start stays.
_UNTIMED_SECONDS = 3.0  # This is counted in shots, so that the seed fixes the result.
_LANES = 2  # Each circuit's shots are drawn in so many tasks.
# These are in standard errors. A gain must be clear, and any one circuit's loss only suspected.
_CLEAR_GAIN, _SUSPECTED_LOSS = 2.0, 1.0
_CLEAR_SCORE_GAIN = 1.15  # A score that is better by this factor makes up for too few failures.


def run_confirmation(runner: Runner) -> None:
    state, population = runner.state, runner.population
    if state.best == state.start or not state.subject.guarded(state.config, state.start):
        return
    runner.enter("confirm")
    start, limit = population.members[0], state.config.optimize.time_limit
    seconds = limit * state.subject.confirming_share if limit else _UNTIMED_SECONDS
    ranked = population.ranked()
    rivals = ranked[: ranked.index(start)][:_CANDIDATES]
    before = _tried(runner, start, seconds * 0.4)
    for number, member in enumerate(rivals):
        after = _tried(runner, member, seconds * (0.1 if number else 0.4))
        if _is_better(before, after, start.score > _CLEAR_SCORE_GAIN * member.score):
            state.best = state.subject.as_result(member.schedule)
            return
    state.best = state.start


def _is_better(before: list[list[Trial]], after: list[list[Trial]], scores_better: bool) -> bool:
    pairs = [pair for both in zip(before, after, strict=True) for pair in zip(*both, strict=True)]
    if any(_gain([old], [new]) < -_SUSPECTED_LOSS for old, new in pairs):
        return False
    gain = _gain(before[0], after[0])
    return gain > _CLEAR_GAIN or (scores_better and gain >= 0)


def _gain(before: list[Trial], after: list[Trial]) -> float:
    """By how many standard errors the rate has fallen. It is 0 if either had no shots."""
    if not all(trial.shots for trial in (*before, *after)):
        return 0.0
    fall = sum(trial.rate for trial in before) - sum(trial.rate for trial in after)
    error = math.hypot(*(trial.sigma for trial in (*before, *after)))
    return fall / error if error else math.copysign(math.inf, fall) if fall else 0.0


def _tried(runner: Runner, member: Candidate[Any], seconds: float) -> list[list[Trial]]:
    """A trial for each circuit of each guarded point."""
    state, timed = runner.state, bool(runner.state.config.optimize.time_limit)
    points = state.subject.guarded(state.config, member.schedule)
    lanes = max(_LANES, runner.team.size) if timed else _LANES
    name = state.subject.name_of(member.schedule)
    tasks = [
        (number, part, derive_seed(state.config.seed, "confirm", name, number, part, lane))
        for number, point in enumerate(points)
        for part in range(point.num_parts)
        for lane in range(lanes)
    ]
    each = seconds / math.ceil(len(tasks) / (runner.team.size if timed else 1))
    trials = [[Trial()] * point.num_parts for point in points]
    results = runner.team.spread(_trial, (points, each, timed), tasks)
    for (number, part, _), trial in zip(tasks, results, strict=True):
        trials[number][part] += trial
    return trials


def _trial(context: tuple[list[Point], float, bool], task: tuple[int, int, int]) -> Trial:
    (points, seconds, timed), (number, part, seed) = context, task
    point = points[number]
    if point.obstacle(seconds) or (timed and point.setup_seconds > seconds / 2):
        return Trial()
    if not timed:
        shots = math.ceil(seconds / shot_seconds(point))
        return TiltedSampler(point, seed, part=part).run(shots, math.inf)
    deadline = time.monotonic() + seconds
    with abandoned_after(2 * seconds + 1):
        sampler = TiltedSampler(point, seed, part=part)
        return sampler.run(math.inf, max(deadline - time.monotonic(), seconds / 4))
    return Trial()
