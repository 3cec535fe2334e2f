"""Stim circuits and error models that are taken as they stand, noise and detectors included."""

from __future__ import annotations

from collections import defaultdict
from pathlib import Path

import stim

from prophunt_hpc.decode.experiments import StimExperiment
from prophunt_hpc.distance.relaxation import edge_components
from prophunt_hpc.distance.targets import ModelTarget
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.schedule.stim_trace import parse_circuit, require_shallow
from prophunt_hpc.textfiles import read_text, reason

_MODEL_WORDS = ("error", "detector_separator", "shift_detectors", "logical_observable")
_MOST_DETECTORS, _MOST_OBSERVABLES, _MOST_STEPS = 2_000_000, 20_000, 50_000_000


def is_model_text(text: str) -> bool:
    return any(line.strip().lower().startswith(_MODEL_WORDS) for line in text.splitlines())


def read_as_is(path: Path) -> StimExperiment:
    text = read_text(path)
    try:
        if not is_model_text(text):
            return checked(parse_circuit(text, "neither a Stim circuit nor an error model"))
        require_shallow(text)
        try:
            return checked(stim.DetectorErrorModel(text.encode("ascii", "replace").decode() + "\n"))
        except (ValueError, IndexError) as error:
            raise ProphuntError(f"not a valid error model: {reason(error)}") from None
    except ProphuntError as error:
        raise ProphuntError(f"{path}: {error}") from None


def checked(source: stim.Circuit | stim.DetectorErrorModel) -> StimExperiment:
    if not source.num_observables:
        raise ProphuntError("it declares no observable, so it can have no logical error")
    too_large = source.num_detectors > _MOST_DETECTORS or source.num_observables > _MOST_OBSERVABLES
    if too_large or _unrolled_size(source) > _MOST_STEPS:
        raise ProphuntError(
            f"it is outside the limits of {_MOST_DETECTORS} detectors, {_MOST_OBSERVABLES} "
            f"observables and {_MOST_STEPS} targets once its loops are unrolled"
        )
    experiment = StimExperiment(source)
    try:
        noisy = len(experiment.faults)
    except (ValueError, IndexError) as error:
        raise ProphuntError(f"Stim cannot make an error model of it: {reason(error)}") from None
    if not noisy:
        raise ProphuntError(
            "it has no noise that reaches a detector or an observable; add some, or read it as a "
            "schedule, which uses the noise that you set"
        )
    return experiment


def splits_into_edges(experiment: StimExperiment) -> bool:
    """Whether matching can be run at all."""
    try:
        text = str(experiment.decomposed(strictly=True))
    except ValueError:
        return False
    errors = (
        line.rpartition(")")[2] for line in text.splitlines() if line.lstrip().startswith("error")
    )
    return all(piece.count("D") <= 2 for error in errors for piece in error.split("^"))


def suits_matching(experiment: StimExperiment) -> bool:
    """Whether each fault is at most one known edge in each matching graph.

    Stim can split a colour code's faults too, but into pieces that match badly.
    """
    columns = ModelTarget(str(experiment.model)).search.fault_list().columns()
    faults = [tuple(lit) for lit, _ in columns]
    component = edge_components(columns, experiment.faults.num_detectors)
    edges = {lit for lit in faults if len(lit) <= 2}
    for lit in set(faults) - edges:
        pieces = defaultdict(list)
        for detector in lit:
            pieces[component[detector]].append(detector)
        if not edges.issuperset(map(tuple, pieces.values())):
            return False
    return splits_into_edges(experiment)


def _unrolled_size(source: stim.Circuit | stim.DetectorErrorModel) -> int:
    blocks = stim.CircuitRepeatBlock, stim.DemRepeatBlock
    return sum(
        item.repeat_count * max(1, _unrolled_size(item.body_copy()))
        if isinstance(item, blocks)
        else 1 + len(item.targets_copy())
        for item in source
    )
