"""The stages that measure the result: distance bounds and error rates."""

from __future__ import annotations

from typing import Any

from prophunt_hpc.analysis.distance.bounds import Data, bounds_in_words, distance_bounds
from prophunt_hpc.analysis.error_rate.counts import missing_points_in_words
from prophunt_hpc.analysis.error_rate.sampling import sample_waves
from prophunt_hpc.runs.stages.runner import Runner
from prophunt_hpc.runs.store.run_points import (
    evaluation_points,
    hookless_point,
    named_circuits,
    point_of,
)
from prophunt_hpc.runs.store.state import RunState

_ALWAYS_AFFORDABLE_SECONDS = 3.0


def run_distance(runner: Runner) -> None:
    state, team = runner.state, runner.team
    runner.enter("distance")
    seconds, known = state.config.distance_seconds, state.progress.distances
    needed = 2 * point_of(state, state.start).experiments.seconds_to_list_faults
    too_large = needed > max(seconds, _ALWAYS_AFFORDABLE_SECONDS)
    advice = f"the distance was not bounded, which would need distance_seconds of {needed:.0f}"
    runner.note("distance", advice if too_large else None)
    if too_large:
        return
    for index, (name, schedule) in enumerate(named_circuits(state, False).items()):
        key = state.subject.name_of(schedule)
        entry = known.get(key, {"seconds": -1, "bounds": None})
        if entry["seconds"] >= seconds:
            continue

        def keep(bounds: Data, allowed: float = -1, key: str = key) -> None:
            known[key] = {"seconds": allowed, "bounds": bounds}

        bounds = distance_bounds(
            point_of(state, schedule).experiments,
            seconds / 2,
            team.size,
            team.spread,
            earlier=entry["bounds"] or _proved_by_search(state, schedule),
            keep=keep,
        )
        keep(bounds, seconds)
        runner.commit((index + 1) / 2, f"distance of the {name}: {bounds_in_words(bounds)}")


def _proved_by_search(state: RunState, schedule: Any) -> Data | None:
    members = state.population.members if state.population else ()
    lower = max((member.distance for member in members if member.schedule == schedule), default=0)
    bases = state.family.point(schedule).bases if lower else ()
    return {str(basis).lower(): {"lower": lower, "witness": []} for basis in bases} or None


def run_evaluation(runner: Runner) -> None:
    state, team, evaluation = runner.state, runner.team, runner.state.config.evaluation
    if evaluation is None:
        runner.note("evaluate", None)
        return
    runner.enter("evaluate")
    counts, points = state.counts, [point for point, _ in evaluation_points(state)]
    # The best circuit at the run's own noise matters most, and then the start, for the gain.
    best, start = point_of(state, state.best), point_of(state, state.start)
    tiers = [[best], [start], [point for point in points if point not in (best, start)]]
    tiers[-1] += filter(None, [hookless_point(state)])
    if obstacle := best.obstacle(evaluation.max_seconds):
        runner.note("evaluate", f"evaluation was skipped: {obstacle}")
        return
    # A new best circuit starts with a full budget of time.
    if any(point.name not in counts.tallies for point in points):
        state.progress.seconds["evaluate"] = 0.0
    limits = evaluation.limits(runner.seconds_in("evaluate"))
    runner.tell("evaluate", 0.0, f"evaluate: sampling for up to {max(limits.max_seconds, 0):.0f} s")
    for _ in sample_waves(tiers, counts, limits, state.config.seed, team):
        fewest = min(counts.tally(point).failures for point in points)
        share = runner.seconds_in("evaluate") / evaluation.max_seconds
        runner.commit(max(share, fewest / evaluation.max_errors))
    runner.note("evaluate", missing_points_in_words(list(evaluation_points(state)), counts))
