"""Converts the checkpoints of earlier releases as they are read. Nothing else knows of them.

Counts hold only for the noise and the decoder that they were taken with. Where a config's words
have since changed their meaning, the counts become `superseded` rows, and a resume counts again.
"""

from __future__ import annotations

import json
import math
from dataclasses import replace
from typing import Any

import numpy as np

from prophunt_hpc.analysis.error_rate.counts import Counts
from prophunt_hpc.analysis.error_rate.points import Point
from prophunt_hpc.analysis.error_rate.rates import rate_as_data
from prophunt_hpc.analysis.experiments import name_of
from prophunt_hpc.codes.paulis import X, Z
from prophunt_hpc.decoders.choice import Decoder
from prophunt_hpc.noise.models import ONE_QUBIT_PAULIS, TWO_QUBIT_PAULIS, Noise, shares
from prophunt_hpc.runs.store.run_points import hookless_point, named_circuits, point_of
from prophunt_hpc.runs.store.state import RunState
from prophunt_hpc.schedules.ancilla_schedule import content_name
from prophunt_hpc.schedules.memories import HooklessMemories, Memories

FORMATS = FIRST, SECOND, THIRD = tuple(f"prophunt-run/{version}" for version in (1, 2, 3))

# Each format named its counts by these fields of the noise, in this order.
_FIRST_NOISE = ("gate1", "gate2", "reset", "measure", "measure_idle", "wait", "layer")
_SECOND_NOISE = (
    *_FIRST_NOISE,
    *("data_reset", "data_measure", "prepare_steps", "measure_steps", "hadamards", "reset_step"),
)
_THIRD_NOISE = (
    *_SECOND_NOISE,
    *("idle_by_step", "wait_paulis", "gate2_paulis", "x_ancillas", "ancillas_wait"),
    *("data_always_waits", "turns", "hadamard", "hadamard_steps", "calibration"),
)
_FIRST_AUTO = {"name": "bplsd", "max_iter": 5, "ms_scaling_factor": 0.5, "order": 10}
_THIRD_LARGEST_FOR_JOINT = 60_000
_THIRD_ATOM_GATE = {"IX": 1.0, "IY": 1.0, "IZ": 4.0, "XI": 1.0, "YI": 1.0, "ZI": 4.0}
_UNMERGED = "their decoder did not merge faults that look alike, so they are too high"


def upgrade_layout(file: Any) -> None:
    """Gives an open copy of the file every dataset of the present format."""
    config, progress = _json(file, "config"), _json(file, "progress")
    if file.attrs["format"] != THIRD:
        _add_what_the_third_format_added(file)
    progress["final_waves"] = progress.pop("final_heats", 0) or progress.pop("final_rounds", 0)
    progress.pop("final_rounds", None)
    progress["stale_scores"] = True
    notes = progress.get("notes", {}).items()
    progress["notes"] = {topic: text for topic, text in notes if topic in ("optimize", "evaluate")}
    baseline = "the coloration circuit" if config["start"] == "coloration" else "the run's start"
    _put(file, config=upgraded_config(config), progress=progress, baseline=baseline, superseded=[])
    if file.attrs["format"] == THIRD:
        file.attrs["unmerged_counts"] = "unmerged counts" in dict(notes)
    file.attrs["subject"] = "memory"
    _add_empty_datasets(file)
    if "population" in file:
        _upgrade_population(file["population"])


def _upgrade_population(group: Any) -> None:
    """Members and counters have since gained some facts, and lost those of the quick trials."""
    facts = _json(group, "facts")

    def padded(values: list[Any], defaults: tuple[Any, ...]) -> list[Any]:
        return [*values, *defaults[len(values) :]][: len(defaults)]

    kind, cutoff = facts["scoring"][:2]
    facts["scoring"] = "operators" if kind == "pool" else kind, cutoff
    facts["members"] = [
        padded(each, (0, math.inf, None, None, 0, None)) for each in facts["members"]
    ]
    no_trial_boost = 1.0
    facts["counters"] = [*padded(facts["counters"], (0, 0.0, 0, 0, 0)), no_trial_boost]
    _put(group, facts=facts)


def _add_empty_datasets(file: Any) -> None:
    """For what a run could not have at the time, such as links and periods."""
    code = file["code"]
    code.attrs.setdefault("stated_distance", 0)
    for name in ("start", "best"):
        file[name].attrs.setdefault("period", 0)
        file[name].attrs.setdefault("pooled", False)
    no_pairs = np.zeros((0, 2), int)
    empty = [(code, "chip", "null"), (code, "kept_gates", no_pairs), (file, "best_links", no_pairs)]
    for group in (file[name] for name in ("history", "population") if name in file):
        none = np.zeros(len(group["layers"]), int)
        empty += [(group, "periods", none), (group, "pooled", none), (group, "links", none[:0])]
    for group, name, value in empty:
        if name not in group:
            group[name] = value


def upgraded_config(config: dict[str, Any]) -> dict[str, Any]:
    """A stored config has its defaults filled in, and two of those have changed."""
    noise = config["noise"] | (
        {"model": "prophunt"} if config["noise"]["model"] == "default" else {}
    )
    return config | {"noise": noise, "both_detectors": config.get("both_detectors") or None}


def upgrade_counts(state: RunState, file: Any) -> None:
    """Renames the counts that are still current, and makes rows of the others."""
    old, state.counts = state.counts, Counts()
    kept = _what_its_words_meant(state, file)
    for point, labels in _counted_points(state):
        noise = _old_noise(_memories(point).conditions.noise, state, labels["p"], kept["noise"])
        counted = replace(point, decoder=_old_decoder(point, state, kept["decoder"]))
        name = _old_name(counted, noise, file.attrs["format"])
        if name not in old.tallies:
            continue
        # Fits were unsound until every single fault was decoded for them.
        spectra = old.spectra.get(name, ())
        sound = {counted.name: spectra} if spectra and all(s.surveyed for s in spectra) else {}
        counts = Counts({counted.name: old.tallies[name]}, sound)
        wrong = _why_wrong(counted, noise, state, kept["unmerged"])
        if counted.name == point.name and not wrong:
            state.counts.tallies |= counts.tallies
            state.counts.spectra |= counts.spectra
        elif rate := counts.rate(counted):
            facts = {"experiments": point.experiments.name, "wrong": wrong}
            state.superseded.append(labels | rate_as_data(rate) | facts)
    # Any others belong to circuits that were once the best, and stay under their old names.
    state.counts.tallies |= {f"earlier {name}": tally for name, tally in old.tallies.items()}


def _json(group: Any, name: str) -> Any:
    return json.loads(group[name][()])


def _put(group: Any, **values: Any) -> None:
    for name, value in values.items():
        group.pop(name, None)
        group[name] = json.dumps(value)


def _add_what_the_third_format_added(file: Any) -> None:
    code = file["code"]
    letters = ["X"] * int(code.attrs["num_x_checks"]) + ["Z"] * int(code.attrs["num_z_checks"])
    _put(code, facts={"letters": letters})
    if "spectra" not in file:
        _put(file, spectra={})
    if "population" in file:
        facts = _json(file["population"], "facts")
        # A cover then had its memory, and no Paulis.
        covers = [
            [[[vertex, mask or (Z, X)[memory]] for vertex, mask in pieces]]
            for memory, pieces in facts.get("covers", ())
        ]
        _put(file["population"], facts=facts | {"covers": covers})


def _what_its_words_meant(state: RunState, file: Any) -> dict[str, Any]:
    """The fields of the noise that differed from today's, and the decoder that `auto` was."""
    config, version = state.config, file.attrs["format"]
    if version == THIRD:
        return {**_json(file, "kept"), "unmerged": file.attrs["unmerged_counts"]}
    begun_in_first = bool(file.attrs.get("first_release", version == FIRST))
    noise: dict[str, Any] = {"reset_step": False} if begun_in_first else {}
    if config.noise.model == "si1000":
        unset = (name for name in ("data_reset", "data_measure") if not getattr(config.noise, name))
        noise |= dict.fromkeys(unset, 0.0)
    if config.overlap and config.noise_at().measure_idle:
        noise["idle_by_step"] = False
    decoder = None
    if config.decoder_settings["name"] == "auto" and not state.start.code.graphlike:
        decoder = _FIRST_AUTO if begun_in_first else config.decoder_settings | {"name": "relay"}
    unmerged = bool(file.attrs.get("unmerged_counts", version == FIRST))
    return {"noise": noise, "decoder": decoder, "unmerged": unmerged}


def _counted_points(state: RunState) -> list[tuple[Point, dict[str, Any]]]:
    evaluation, noise = state.config.evaluation, state.config.noise
    noises = evaluation.noise_points(noise) if evaluation else [(noise.p, noise.idle)]
    every = evaluation is None or evaluation.iterations
    points = [
        (point_of(state, schedule, p, idle), {"circuit": name, "p": p, "idle": idle})
        for name, schedule in named_circuits(state, every).items()
        for p, idle in noises
    ]
    hookless = hookless_point(state)
    labels = {"circuit": "hookless", "p": noise.p, "idle": noise.idle}
    return [*points, (hookless, labels)] if hookless else points


def _memories(point: Point) -> Memories:
    assert isinstance(point.experiments, Memories)
    return point.experiments


def _fields_of(noise: Noise) -> dict[str, Any]:
    """They have the names that the third format gave them."""
    fields = noise.as_data(math.inf) | {"idle_by_step": True}
    fields["turns"] = fields.pop("rotations")
    return fields


def _old_noise(noise: Noise, state: RunState, p: float, kept: dict[str, Any]) -> dict[str, Any]:
    fields, given = _fields_of(noise) | kept, state.config.noise
    if given.model == "neutral_atom":
        defaults = {
            "wait": 0.08 * p,
            "hadamard": 0.1 * p,
            "gate2_paulis": shares(_THIRD_ATOM_GATE, TWO_QUBIT_PAULIS),
        }
        if given.wait_bias is None:
            defaults["wait_paulis"] = shares({"X": 2, "Y": 2, "Z": 3}, ONE_QUBIT_PAULIS)
        fields |= {name: own for name, own in defaults.items() if getattr(given, name) is None}
    return fields


def _old_decoder(point: Point, state: RunState, kept: dict[str, Any] | None) -> Decoder:
    settings = kept or state.config.decoder_settings
    if settings["name"] != "auto":
        return Decoder.choose(True, **settings)
    # The start had the best's decoder, which flags may have changed.
    codes = state.best.code, _memories(point).schedule.code, state.start.code
    quick = state.config.search_decoder(
        next((code for code in codes if code.links), state.start.code)
    )
    small = len(state.start.code.gates) * state.rounds <= _THIRD_LARGEST_FOR_JOINT
    if quick.kind == "relay" and small and settings.get("detectors") != "own":
        return Decoder.named("joint_relay", **{k: v for k, v in settings.items() if k != "name"})
    return quick


def _old_name(point: Point, noise: dict[str, Any], version: str) -> str:
    schedule, decoder = content_name(_memories(point).schedule), point.decoder
    hookless = " hookless" * isinstance(point.experiments, HooklessMemories)
    if version == THIRD:
        silent = _fields_of(Noise())
        departures = {name: noise[name] for name in _THIRD_NOISE if noise[name] != silent[name]}
        content = schedule, point.rounds, departures, decoder.name, decoder.settings
        return name_of(f"{content!r}{hookless}")
    names = _FIRST_NOISE if version == FIRST else _SECOND_NOISE
    rates = ", ".join(f"{name}={noise[name]!r}" for name in names)
    conditions = f"Experiment(rounds={point.rounds}, noise=Noise({rates}))"
    chosen = f"Decoder(name={decoder.name!r}, settings={decoder.settings!r})"
    return name_of(f"({schedule!r}, {conditions}, {chosen}){hookless}")


def _why_wrong(point: Point, noise: dict[str, Any], state: RunState, unmerged: bool) -> str | None:
    if noise != _fields_of(_memories(point).conditions.noise):
        return f"they were taken under a version of {state.config.noise.model} noise that was wrong"
    conditions = replace(_memories(point).conditions, rounds=2)
    brief = replace(point, experiments=replace(_memories(point), conditions=conditions))
    if unmerged and any(brief.part(part).faults.ambiguous() for part in range(point.num_parts)):
        return _UNMERGED
    return None
