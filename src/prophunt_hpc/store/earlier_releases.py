"""What it takes to read the checkpoints of earlier releases, and to carry on from them.

Counts hold only for the noise and the decoder that they were taken with. So where a config's words
have since changed their meaning, the run keeps the old one.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from prophunt_hpc.codes.code import Code
from prophunt_hpc.codes.paulis import X, Z
from prophunt_hpc.config.schema import Config, Kept
from prophunt_hpc.evaluate.points import Point, name_of
from prophunt_hpc.faults.model import Experiment
from prophunt_hpc.schedule.schedule import Schedule, content_name
from prophunt_hpc.store.points import named_circuits, point_of
from prophunt_hpc.store.state import Progress, RunState

FIRST, SECOND = "prophunt-run/1", "prophunt-run/2"
_FIRST_AUTO = {"name": "bplsd", "max_iter": 5, "ms_scaling_factor": 0.5, "order": 10}
_FIRST_NOISE = ("gate1", "gate2", "reset", "measure", "measure_idle", "wait", "layer")
_SECOND_NOISE = (
    *_FIRST_NOISE,
    "data_reset",
    "data_measure",
    "prepare_steps",
    "measure_steps",
    "hadamards",
    "reset_step",
)
_UNMERGED, _UNSURVEYED = "unmerged counts", "unsurveyed fits"  # Topics of a run's notes.


def renamed(progress: dict[str, Any]) -> dict[str, Any]:
    return {"final_rounds" if key == "final_heats" else key: v for key, v in progress.items()}


def code_facts(attributes: Mapping[str, Any]) -> dict[str, Any]:
    """Their codes were two matrices."""
    counts = int(attributes["num_x_checks"]), int(attributes["num_z_checks"])
    return {"letters": ("X",) * counts[0] + ("Z",) * counts[1]}


def population_facts(facts: dict[str, Any], progress: Progress) -> dict[str, Any]:
    """Their scores were on another scale. A cover had its memory, and no Paulis."""
    kind, cutoff, *_ = facts["scoring"]
    progress.stale_scores = True
    covers = [
        [[[vertex, mask or (Z, X)[memory]] for vertex, mask in pieces]]
        for memory, pieces in facts.get("covers", ())
    ]
    return facts | {"scoring": [kind, cutoff], "covers": covers}


def upgrade(state: RunState, attributes: Mapping[str, Any]) -> None:
    """Of a state as it was read from a file with these attributes."""
    is_first = attributes["format"] == FIRST
    begun_in_first = bool(attributes.get("first_release", is_first))
    state.config = replace(state.config, kept=_kept(state.config, state.code, begun_in_first))
    counts, notes = state.counts, state.progress.notes
    for point in _points(state):
        old_name = _old_name(point, _FIRST_NOISE if is_first else _SECOND_NOISE)
        if old_name in counts.tallies:
            counts.tallies[point.name] = counts.tallies.pop(old_name)
        if old_name in counts.spectra:
            spectra = counts.spectra.pop(old_name)
            counts.spectra[point.name] = tuple(replace(each, settled=False) for each in spectra)
    if any(name in dict(state.config.kept.noise) for name in ("data_reset", "idle_by_step")):
        notes["noise"] = (
            "this run keeps the noise that it began with, which has fewer faults than SI1000 and "
            "measure_idle now mean, so its error rates are too low; `evaluate` on its folder uses "
            "the right ones"
        )
    if attributes.get("unmerged_counts", is_first) and counts.tallies:
        notes[_UNMERGED] = (
            "its counts were taken with look-alike faults unmerged, which overstates the error "
            "rate of a circuit of distance 2; `resume` counts any such circuit again"
        )
    if counts.spectra:
        notes[_UNSURVEYED] = (
            "its fits were made without decoding every single fault, and may be too low; "
            "`evaluate` on its folder makes sound ones"
        )


def drop_outdated_counts(state: RunState) -> None:
    """Before more are taken. Only circuits of distance 2 or less have faults that look alike."""
    notes, counts = state.progress.notes, state.counts
    if all(each.surveyed for spectra in counts.spectra.values() for each in spectra):
        notes.pop(_UNSURVEYED, None)
    if not notes.pop(_UNMERGED, None):
        return
    ambiguous: dict[Schedule, bool] = {}
    for point in _points(state):
        if point.name in counts.tallies:
            if point.schedule not in ambiguous:
                brief = replace(point, experiment=Experiment(2, point.experiment.noise))
                ambiguous[point.schedule] = any(brief.part(i).faults.ambiguous() for i in (0, 1))
            if ambiguous[point.schedule]:
                del counts.tallies[point.name]


def _kept(config: Config, code: Code, begun_in_first: bool) -> Kept:
    noise: dict[str, Any] = {"reset_step": False} if begun_in_first else {}
    if config.noise.model == "si1000":
        unset = (name for name in ("data_reset", "data_measure") if not getattr(config.noise, name))
        noise |= dict.fromkeys(unset, 0.0)
    if config.overlap and config.noise_at().measure_idle:
        noise["idle_by_step"] = False
    decoder = None
    if config.decoder_settings["name"] == "auto" and not code.graphlike:
        decoder = _FIRST_AUTO if begun_in_first else config.decoder_settings | {"name": "relay"}
    return Kept(noise, decoder, flooded_trials=False, earlier_release=True)


def _points(state: RunState) -> list[Point]:
    evaluation, noise = state.config.evaluation, state.config.noise
    schedules = set(named_circuits(state, iterations=True).values())
    noises = evaluation.noise_points(noise) if evaluation else [(noise.p, noise.idle)]
    return [point_of(state, schedule, p, idle) for schedule in schedules for p, idle in noises]


def _old_name(point: Point, noise_fields: tuple[str, ...]) -> str:
    noise, decoder = point.experiment.noise, point.decoder
    rates = ", ".join(f"{name}={getattr(noise, name)!r}" for name in noise_fields)
    experiment = f"Experiment(rounds={point.rounds}, noise=Noise({rates}))"
    chosen = f"Decoder(name={decoder.name!r}, settings={decoder.settings!r})"
    return name_of(f"({content_name(point.schedule)!r}, {experiment}, {chosen})")
