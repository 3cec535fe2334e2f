"""The circuits of a run, and the points at which they are evaluated."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from prophunt_hpc.analysis.error_rate.points import Point
from prophunt_hpc.runs.store.state import RunState


def named_circuits(state: RunState, iterations: bool) -> dict[str, Any]:
    circuits = {"start": state.start, "best": state.best}
    for each in state.history if iterations else ():
        circuits[f"{each.stats['stage']}-{each.stats['number']}"] = state.subject.as_result(
            each.schedule
        )
    return circuits


def point_of(
    state: RunState, schedule: Any, p: float | None = None, idle: float | None = None
) -> Point:
    """The start and the best get a curve, from the run's own noise."""
    config = state.config
    own_noise = p in (None, config.noise.p) and idle in (None, config.noise.idle)
    curve_from = config.noise.p if own_noise and schedule in (state.start, state.best) else None
    return replace(state.subject.point(config, schedule, p, idle), curve_from=curve_from)


def hookless_point(state: RunState) -> Point | None:
    """The best circuit with its hooks deleted, if the config asks for it."""
    evaluation = state.config.evaluation
    wanted = evaluation and evaluation.hookless
    return state.subject.ceiling(state.config, state.best) if wanted else None


def evaluation_points(state: RunState) -> Iterator[tuple[Point, dict[str, Any]]]:
    """Each with what names it to the user."""
    if evaluation := state.config.evaluation:
        for name, schedule in named_circuits(state, evaluation.iterations).items():
            for p, idle in evaluation.noise_points(state.config.noise):
                yield point_of(state, schedule, p, idle), {"circuit": name, "p": p, "idle": idle}
