"""The distance of any Stim circuit or error model, with its own noise and detectors."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Callable

from prophunt_hpc.analysis.distance.bounds import Data, bounds_as_data
from prophunt_hpc.analysis.distance.narrowing import Bounds, narrow
from prophunt_hpc.analysis.distance.reduction import (
    Fault,
    as_model,
    cannot_fail_unseen,
    faults_that_matter,
)
from prophunt_hpc.analysis.distance.targets import ModelTarget
from prophunt_hpc.circuits.stim_experiment import StimExperiment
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
    deadline, faults = time.time() + seconds, faults_that_matter(experiment.faults)
    bounds = Bounds(ModelTarget(str(as_model(faults))))
    try:
        for _ in narrow([bounds] if faults else [], deadline, lanes, spread):
            pass
    except Stopped:
        with uninterrupted():
            keep(_as_data(faults, bounds, unfinished=True))
        raise
    # A model too large to sample may hold a logical error that was not found.
    return _as_data(faults, bounds, not (bounds.witness or cannot_fail_unseen(experiment.faults)))


def quick_upper_bound(experiment: StimExperiment) -> int | None:
    faults = faults_that_matter(experiment.faults)
    return len(ModelTarget(str(as_model(faults))).first_look()[1]) or None if faults else None


def _as_data(faults: list[Fault], bounds: Bounds, unfinished: bool) -> Data:
    struck = [faults[index] for index in bounds.witness]
    lit, flipped = (Counter(each for fault in struck for each in fault[side]) for side in (0, 1))
    if struck and (any(n % 2 for n in lit.values()) or not any(n % 2 for n in flipped.values())):
        raise AssertionError("a witness of the distance is no logical error; please report this")
    witness = [{"detectors": list(own), "observables": sorted(flips)} for own, flips in struck]
    data = bounds_as_data(bounds.lower, bounds.upper) | {"witness": witness}
    return data | ({"unfinished": True} if unfinished and not witness else {})
