"""How much each fault tends to count in light failures, which is how far splitting boosts it.

A poor guess makes an estimate noisier, but does not bias it.
"""

from __future__ import annotations

import numpy as np

from prophunt_hpc.analysis.error_rate.spectrum_fit import Floats
from prophunt_hpc.circuits.stim_experiment import StimExperiment
from prophunt_hpc.native import _core

# These follow how often each kind is in the lightest failures of a bicycle code. The first is for
# a fault that the other basis's detectors see too, and the second for one that only they see.
_HERALDED_HARM, LEAST_HARM = 0.9, 0.3
# A fault that lights detectors of two rounds takes a logical error through time, and less across.
_TIMELIKE_FACTOR = 0.5
_TIME_AXIS = 2  # This is Stim's convention. With fewer coordinates, time is the last.


def harm_of(experiment: StimExperiment) -> Floats:
    """Each fault gets a number from `LEAST_HARM` to 1."""
    faults = experiment.faults
    sector_of = np.array(_core.sectors_of(faults), int)
    lit, starts = faults.detectors()
    sizes, flips = np.diff(starts), np.diff(faults.observables()[1]) > 0
    owner = np.repeat(np.arange(len(sizes)), sizes)
    firsts = sector_of[lit[starts[owner]]]
    spans_sectors = np.bincount(owner, sector_of[lit] != firsts, len(sizes)) > 0
    observed = np.isin(sector_of[lit], firsts[(flips & ~spans_sectors)[owner]])
    seen = np.bincount(owner, observed, len(sizes))
    harm = np.select([seen == sizes, (seen > 0) | flips], [1.0, _HERALDED_HARM], LEAST_HARM)

    times, owner = _detector_times(experiment)[lit[observed]], owner[observed]
    is_later = (np.diff(owner) == 0) & (np.diff(times) != 0)
    harm[np.unique(owner[1:][is_later])] *= _TIMELIKE_FACTOR
    relative: Floats = harm / harm.max(initial=LEAST_HARM)
    return relative


def _detector_times(experiment: StimExperiment) -> Floats:
    places = experiment.model.get_detector_coordinates().values()
    return np.array([own[min(_TIME_AXIS, len(own) - 1)] if own else 0.0 for own in places])
