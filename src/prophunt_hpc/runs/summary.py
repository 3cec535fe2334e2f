"""A run's results as plain data: the content of summary.json."""

from __future__ import annotations

from importlib import metadata
from typing import Any

from prophunt_hpc.analysis.error_rate.gains import gains
from prophunt_hpc.analysis.error_rate.points import Point
from prophunt_hpc.analysis.error_rate.rates import (
    SATURATION_WARNING,
    ErrorRate,
    rate_as_data,
    rate_from_data,
)
from prophunt_hpc.runs.store.run_points import evaluation_points, hookless_point, point_of
from prophunt_hpc.runs.store.state import RunState


def summarize(state: RunState, fits: bool = True) -> dict[str, Any]:
    """Without `fits`, estimates of rare error rates are left out, which is quicker."""
    progress, settings, costs = (
        state.progress,
        state.config.optimize,
        state.family.costs(state.best),
    )
    hunts = [each.stats for each in state.iterations("hunt")]
    labelled = list(evaluation_points(state))
    points = [point for point, _ in labelled]

    def measured(point: Point) -> ErrorRate | None:
        if not any(state.counts.tally(each).shots for each in [point, *points]):
            return _earlier_rate(state, point)
        return state.counts.rate(point, points, fits=fits)

    before, after = (measured(point_of(state, each)) for each in (state.start, state.best))
    gained: dict[str, Any] = {"gain": None, "gain_estimate": None}
    if before and after and state.baseline and state.best != state.start:
        gained = gains(before, after)
    hookless = measured(ceiling) if (ceiling := hookless_point(state)) else None
    wall = progress.wall_seconds or 1.0
    return {
        "version": metadata.version("prophunt-hpc"),
        "status": progress.status,
        "stage": progress.stage,
        "converged": progress.converged,
        "notes": _notes(state, [rate for rate in (before, after) if rate]),
        **state.subject.facts(state.config, state.best, progress.distances),
        "rounds": state.rounds,
        "decoder": after.decoder if after else str(point_of(state, state.best).decoder),
        "search_decoder": str(state.family.decoder),
        "start": _circuit(state, state.start, before),
        "best": _circuit(state, state.best, after),
        **gained,
        "gain_on": state.baseline,
        "hookless": hookless and rate_as_data(hookless),
        "max_depth_met": costs.depth <= (settings.max_depth or costs.depth),
        "max_period_met": costs.period <= (settings.max_period or costs.period),
        "subgraphs_solved": sum(stats["errors_found"] for stats in hunts),
        "subgraphs_skipped": sum(stats["skipped"] for stats in hunts),
        "hunt_iterations": len(hunts),
        "anneal_generations": len(state.history) - len(hunts),
        "seconds": progress.seconds,
        "core_hours": progress.core_seconds / 3600,
        "rank_utilisation": [round(busy / wall, 3) for busy in progress.busy_seconds],
        "evaluations": [
            labels | rate_as_data(rate) for point, labels in labelled if (rate := measured(point))
        ],
        "superseded": state.superseded,
    }


def _earlier_rate(state: RunState, point: Point) -> ErrorRate | None:
    """A sound count with another decoder, which stands until the run is measured again."""
    wanted = point.experiments.name
    rows = (row for row in state.superseded if row["experiments"] == wanted)
    return next((rate_from_data(row) for row in rows if not row["wrong"]), None)


def _notes(state: RunState, rates: list[ErrorRate]) -> list[str]:
    notes = list(state.progress.notes.values())
    if state.baseline is None and state.best != state.start:
        notes.append("no gain is given, since the start had to be changed to fit this run")
    for cause in dict.fromkeys(row["wrong"] for row in state.superseded if row["wrong"]):
        notes.append(f"earlier counts are kept under `superseded` and are not reported: {cause}")
    if any(rate.saturated for rate in rates):
        notes.append(SATURATION_WARNING)
    return notes


def _circuit(state: RunState, schedule: Any, rate: ErrorRate | None) -> dict[str, Any]:
    costs = state.family.costs(schedule)
    facts = {"depth": costs.depth, "period": costs.period} | state.subject.circuit_facts(
        state.config, schedule
    )
    if rate:
        facts |= rate_as_data(rate)
        facts["ler_interval"] = [facts.pop("low"), facts.pop("high")]
    if population := state.population:
        for member in population.members:
            if member.schedule == schedule:
                facts |= population.score_facts(member)
    if known := state.progress.distances.get(state.subject.name_of(schedule)):
        facts["distance"] = known["bounds"]
    return facts
