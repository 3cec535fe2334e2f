"""Faults that occur more often than not, which decoders do not expect.

Such a fault is the same as one that always occurs, and another that undoes it now and then.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import stim

from prophunt_hpc.circuits.stim_experiment import Answers, Decode, Packed, StimExperiment
from prophunt_hpc.native import _core


def compile_around_likely_faults(
    experiment: StimExperiment, compile_: Callable[[StimExperiment], Decode], edges: bool
) -> Decode:
    """`compile_` gets an experiment with no such fault, split into `edges` if it needs that."""
    likely = np.flatnonzero(experiment.faults.probabilities() > 0.5)
    if not len(likely):
        return compile_(experiment)
    present = experiment.blank_shots(len(likely))
    _core.FaultSampler(experiment.faults).apply(likely[:, None].astype(np.int32), *present)
    usual_events, usual_flips = (np.bitwise_xor.reduce(each) for each in present)
    model = experiment.decomposed().flattened() if edges else experiment.model
    decode = compile_(StimExperiment(_undoing(model)))

    def decode_departures(events: Packed) -> Answers:
        answers = decode(events ^ usual_events)
        return answers._replace(flips=answers.flips ^ usual_flips)

    return decode_departures


def _undoing(model: stim.DetectorErrorModel) -> stim.DetectorErrorModel:
    undone = stim.DetectorErrorModel()
    for line in model:
        if line.type == "error" and (probability := line.args_copy()[0]) > 0.5:
            undone.append("error", 1 - probability, line.targets_copy())
        else:
            undone.append(line)
    return undone
