"""A run's results as plain data: the content of summary.json."""

from __future__ import annotations

from dataclasses import asdict
from importlib import metadata
from typing import Any

from prophunt_hpc.evaluate.sampling import Point
from prophunt_hpc.evaluate.tally import ErrorRate, error_rate, gain
from prophunt_hpc.run.measure_stages import evaluation_points
from prophunt_hpc.run.state import RunState
from prophunt_hpc.schedule.schedule import Schedule, content_name


def summarize(state: RunState) -> dict[str, Any]:
    code, progress, problem = state.code, state.progress, state.problem
    hunts = [each.stats for each in state.iterations("hunt")]
    before, after = (_measured(state, schedule) for schedule in (state.start, state.best))
    wall = progress.wall_seconds or 1.0
    return {
        "version": metadata.version("prophunt-hpc"),
        "status": progress.status,
        "stage": progress.stage,
        "code": {
            "num_data": code.num_data,
            "num_logical": code.num_logical,
            "distance_upper_bound": state.code_distance,
            "x_checks": len(code.x_checks),
            "z_checks": len(code.z_checks),
        },
        "rounds": state.rounds,
        "decoder": str(problem.decoder),
        "start": _circuit(state, state.start, before),
        "best": _circuit(state, state.best, after),
        "gain": gain(before, after) if before and after and state.best != state.start else None,
        "max_depth_met": not problem.excess_depth(state.best),
        "subgraphs_solved": sum(stats["errors_found"] for stats in hunts),
        "subgraphs_skipped": sum(stats["skipped"] for stats in hunts),
        "hunt_iterations": len(hunts),
        "anneal_generations": len(state.history) - len(hunts),
        "seconds": progress.seconds,
        "core_hours": progress.core_seconds / 3600,
        "rank_utilisation": [round(busy / wall, 3) for busy in progress.busy_seconds],
        "evaluations": [
            labels | asdict(error_rate(state.tallies[point.name], state.rounds))
            for point, labels in evaluation_points(state)
            if point.name in state.tallies
        ],
    }


def _measured(state: RunState, schedule: Schedule) -> ErrorRate | None:
    problem = state.problem
    tally = state.tallies.get(Point(schedule, problem.experiment, problem.decoder).name)
    return error_rate(tally, state.rounds) if tally else None


def _circuit(state: RunState, schedule: Schedule, rate: ErrorRate | None) -> dict[str, Any]:
    facts: dict[str, Any] = {"depth": schedule.depth}
    if rate:
        facts |= {"ler": rate.ler, "ler_interval": [rate.low, rate.high]}
        facts |= {"failures": rate.failures, "shots": rate.shots}
    if population := state.population:
        for member in population.members:
            if member.schedule == schedule:
                facts |= population.score_facts(member)
    if known := state.progress.distances.get(content_name(schedule)):
        facts["distance"] = known["bounds"]
    return facts


def rate_of(circuit: dict[str, Any]) -> ErrorRate | None:
    """The error rate in a summary's `start` or `best`."""
    if "ler" not in circuit:
        return None
    low, high = circuit["ler_interval"]
    return ErrorRate(circuit["ler"], low, high, circuit["failures"], circuit["shots"])
