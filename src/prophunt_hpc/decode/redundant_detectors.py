"""Detectors that are sums of earlier ones. They tell a decoder nothing, and add short cycles.

Plain belief propagation may gain by one, but our own relays fail up to a fifth more often.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import stim

from prophunt_hpc.codes import gf2
from prophunt_hpc.decode.experiments import Decode, StimExperiment, as_matrix

MOST_DETECTORS = 128  # Larger models are not searched for any, to keep setting up quick.


def compile_without_redundant_detectors(
    experiment: StimExperiment, compile_: Callable[[StimExperiment], Decode]
) -> Decode:
    faults = experiment.faults
    if faults.num_detectors > MOST_DETECTORS:
        return compile_(experiment)
    lights = as_matrix(faults.detectors(), faults.num_detectors).toarray()
    redundant = lights.any(axis=1)
    redundant[gf2.row_reduce(lights.T)[1]] = False
    if not redundant.any():
        return compile_(experiment)
    ignored = {stim.target_relative_detector_id(each) for each in np.flatnonzero(redundant)}
    decode = compile_(StimExperiment(_without(experiment.model, ignored)))
    heeded = np.packbits(~redundant, bitorder="little")
    return lambda events: decode(events & heeded)


def _without(
    model: stim.DetectorErrorModel, ignored: set[stim.DemTarget]
) -> stim.DetectorErrorModel:
    """They keep their numbers, but no fault lights them."""
    rest = stim.DetectorErrorModel()
    for error in (line for line in model if line.type == "error"):
        targets = [t for t in error.targets_copy() if not (t in ignored or t.is_separator())]
        rest.append("error", error.args_copy(), targets)
    rest.append("detector", [], [stim.target_relative_detector_id(model.num_detectors - 1)])
    for observable in range(model.num_observables):
        rest.append("logical_observable", [], [stim.target_logical_observable_id(observable)])
    return rest
