"""The distance of any Stim circuit or error model, with its own noise and detectors."""

from __future__ import annotations

import time
from collections.abc import Callable

import stim

from prophunt_hpc.decode.experiments import StimExperiment
from prophunt_hpc.distance.bounds import Data, bounds_as_data
from prophunt_hpc.distance.narrowing import Bounds, narrow
from prophunt_hpc.distance.targets import ModelTarget
from prophunt_hpc.heartbeat import Stopped, uninterrupted
from prophunt_hpc.tasks import Spread


def distance_as_is(
    experiment: StimExperiment,
    seconds: float,
    lanes: int,
    spread: Spread,
    keep: Callable[[Data], None] = lambda bounds: None,
) -> Data:
    """As data: `lower`, `upper`, `exact` and a `witness`. If stopped, `keep` gets what it has."""
    deadline = time.time() + seconds
    bounds = Bounds(ModelTarget(str(experiment.model)))
    try:
        for _ in narrow([bounds], deadline, lanes, spread):
            pass
    except Stopped:
        with uninterrupted():
            keep(_as_data(experiment, bounds))
        raise
    return _as_data(experiment, bounds)


def _as_data(experiment: StimExperiment, bounds: Bounds) -> Data:
    errors = [e for e in experiment.model if e.type == "error" and e.args_copy()[0]]
    witness, total = [], set[stim.DemTarget]()
    for fault in bounds.witness:
        targets = set[stim.DemTarget]()
        for target in errors[fault].targets_copy():
            targets ^= set() if target.is_separator() else {target}
        total ^= targets
        witness.append(
            {
                "detectors": sorted(t.val for t in targets if t.is_relative_detector_id()),
                "observables": sorted(t.val for t in targets if t.is_logical_observable_id()),
            }
        )
    if witness and not (total and all(target.is_logical_observable_id() for target in total)):
        raise AssertionError("Stim does not confirm a witness of the distance; please report this")
    data = bounds_as_data(bounds.lower, bounds.upper) | {"witness": witness}
    # A model too large to sample may hold a logical error that was not found.
    return data | ({} if witness else {"unfinished": True})
