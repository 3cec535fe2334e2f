"""What it takes to read a `prophunt-run/1` checkpoint, and to carry on from one."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from prophunt_hpc.evaluate.points import Point, name_of
from prophunt_hpc.faults.model import Experiment
from prophunt_hpc.schedule.schedule import Schedule, content_name
from prophunt_hpc.store.points import named_circuits, point_of
from prophunt_hpc.store.state import RunState

FORMAT = "prophunt-run/1"
_RATES = ("gate1", "gate2", "reset", "measure", "measure_idle", "wait", "layer")


def renamed(progress: dict[str, Any]) -> dict[str, Any]:
    return {"final_rounds" if key == "final_heats" else key: v for key, v in progress.items()}


def rename_counts(state: RunState) -> None:
    """Counts are named by content, which has gained fields since."""
    tallies = state.counts.tallies
    for point in _points(state):
        if (name := _old_name(point)) in tallies:
            tallies[point.name] = tallies.pop(name)


def drop_unmerged_counts(state: RunState) -> None:
    """Faults that look alike used to reach the decoder unmerged, and it failed too often.

    Only circuits of distance 2 or less have any. Their counts must not join new ones.
    """
    if not state.unmerged_counts:
        return
    ambiguous: dict[Schedule, bool] = {}
    for point in _points(state):
        if point.name in state.counts.tallies:
            if point.schedule not in ambiguous:
                brief = replace(point, experiment=Experiment(2, point.experiment.noise))
                ambiguous[point.schedule] = any(brief.part(i).faults.ambiguous() for i in (0, 1))
            if ambiguous[point.schedule]:
                del state.counts.tallies[point.name]
    state.unmerged_counts = False


def _points(state: RunState) -> list[Point]:
    evaluation = state.config.evaluation
    schedules = set(named_circuits(state, iterations=True).values())
    noises = evaluation.noise_points(state.config.noise) if evaluation else []
    return [point_of(state, schedule, p, idle) for schedule in schedules for p, idle in noises]


def _old_name(point: Point) -> str:
    noise, decoder = point.experiment.noise, point.decoder
    rates = ", ".join(f"{name}={getattr(noise, name)!r}" for name in _RATES)
    experiment = f"Experiment(rounds={point.rounds}, noise=Noise({rates}))"
    chosen = f"Decoder(name={decoder.name!r}, settings={decoder.settings!r})"
    return name_of(f"({content_name(point.schedule)!r}, {experiment}, {chosen})")
