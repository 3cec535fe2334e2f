"""The circuits of a run, and the points at which they are evaluated."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from prophunt_hpc.analysis.error_rate.points import Point
from prophunt_hpc.schedules.error_model import Experiment
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule
from prophunt_hpc.runs.store.state import RunState

_LARGEST_HOOKLESS = 30_000  # In gates times rounds. Its model takes each rank seconds to make.


def named_circuits(state: RunState, iterations: bool) -> dict[str, AncillaSchedule]:
    circuits = {"start": state.start, "best": state.best}
    for each in state.history if iterations else ():
        circuits[f"{each.stats['stage']}-{each.stats['number']}"] = state.numbered(each.schedule)
    return circuits


def point_of(
    state: RunState, schedule: AncillaSchedule, p: float | None = None, idle: float | None = None
) -> Point:
    """The start and the best get a curve, from the run's own noise."""
    config = state.config
    own_noise = p in (None, config.noise.p) and idle in (None, config.noise.idle)
    curve_from = config.noise.p if own_noise and schedule in (state.start, state.best) else None
    experiment = Experiment(state.rounds, config.noise_at(p, idle))
    decoder = config.reporting_decoder(schedule, state.rounds)
    noise_name = config.noise.name_at(p, idle)
    return Point(schedule, experiment, decoder, state.code_distance, curve_from, noise_name)


def hookless_point(state: RunState) -> Point | None:
    """The best circuit with its hooks deleted, if the config asks for it."""
    evaluation, best = state.config.evaluation, state.best
    wanted = evaluation and evaluation.hookless
    if not wanted or len(best.layers) * state.rounds > _LARGEST_HOOKLESS:
        return None
    return replace(point_of(state, best), hookless=True, curve_from=None)


def evaluation_points(state: RunState) -> Iterator[tuple[Point, dict[str, Any]]]:
    """Each with what names it to the user."""
    if evaluation := state.config.evaluation:
        for name, schedule in named_circuits(state, evaluation.iterations).items():
            for p, idle in evaluation.noise_points(state.config.noise):
                yield point_of(state, schedule, p, idle), {"circuit": name, "p": p, "idle": idle}
