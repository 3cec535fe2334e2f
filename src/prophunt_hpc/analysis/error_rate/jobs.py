"""What a point needs next: more direct shots, or work on its failure spectrum."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass

import numpy as np

from prophunt_hpc.analysis.error_rate.counts import CURVE_END, USEFUL_FAILURES, Counts, NoFitError
from prophunt_hpc.analysis.error_rate.direct import count_failures
from prophunt_hpc.analysis.error_rate.points import Point
from prophunt_hpc.analysis.error_rate.shot_batches import Share
from prophunt_hpc.analysis.error_rate.spectrum import Spectrum
from prophunt_hpc.analysis.error_rate.spectrum_sampling import sample_spectrum, survey_spectrum
from prophunt_hpc.analysis.error_rate.tally import Tally

# This share of a point's time goes to counting, as a cross-check. A long budget gives less.
_DIRECT_SHARE, _LONG_DIRECT_SHARE, _LONG_SECONDS = 0.08, 0.02, 100
# A fit is vague until light failures are found, so it gets this share before a count may take over.
_FAIR_SHARE = 0.2
_CURVE_SHARE = 0.15  # At most, for a point whose count is useful by itself.
_LEAST_CURVE_SECONDS = 1.0  # If the share allows. Else a curve takes no longer than the count did.


@dataclass(frozen=True)
class Limits:
    """Errors and shots are for each point. Seconds are for all points together."""

    max_errors: int = 500
    max_shots: int = 100_000_000
    max_seconds: float = 30.0
    estimate: bool = True


@dataclass(frozen=True)
class Job:
    """Counting a point's failures or, given a `part`, sampling that part's spectrum."""

    point: Point
    known: Tally | Spectrum
    part: int | None = None
    scale: float = 1.0  # The spectrum is aimed at this multiple of the noise.
    most_seconds: float = math.inf  # In all waves to come.

    @property
    def surveys(self) -> bool:
        """A survey is one task, which takes as long as it needs."""
        return isinstance(self.known, Spectrum) and not self.known.surveyed


def jobs_for(point: Point, counts: Counts, limits: Limits, seconds_left: float) -> list[Job]:
    """`seconds_left` is this point's share, over all ranks."""
    tally = counts.tally(point)
    counting = tally.failures < limits.max_errors and tally.shots < limits.max_shots
    direct = [Job(point, tally)] if counting else []
    spectra = counts.spectra_of(point)
    discards = any(detail.discards for detail in tally.details)
    if not (limits.estimate and tally.shots) or discards or any(each.unfit for each in spectra):
        return direct
    seconds = tally.seconds + sum(each.seconds for each in spectra) + seconds_left
    unsettled = [
        (part, each)
        for part, each in enumerate(spectra)
        if not each.settled and each.shots < limits.max_shots
    ]
    to_count = max(_DIRECT_SHARE * min(seconds, _LONG_SECONDS), _LONG_DIRECT_SHARE * seconds)
    if counting and tally.seconds < to_count:
        return direct
    if unsettled and not _count_will_do(point, counts, limits, seconds_left):
        return [Job(point, each, part, 1, seconds_left / len(spectra)) for part, each in unsettled]
    if not point.curve_from or point.curve_from <= CURVE_END:
        return direct
    allowed = min(_CURVE_SHARE * seconds, max(tally.seconds, _LEAST_CURVE_SECONDS)) / len(spectra)
    return direct + [
        Job(point, each, part, CURVE_END / point.curve_from, allowed - each.seconds)
        for part, each in unsettled
        if each.seconds < 0.7 * allowed
    ]


def work_on(_: None, task: tuple[Job, Share]) -> tuple[Tally | Spectrum, float]:
    """Does a share of a job, and also gives the seconds that went on setting up."""
    (job, share), began = task, time.monotonic()
    found: Tally | Spectrum
    if isinstance(job.known, Tally):
        found = count_failures(job.point, share)
    elif job.surveys:
        found = survey_spectrum(job.point, job.part or 0, job.known, share)
    else:
        found = sample_spectrum(
            job.point, job.part or 0, job.known, job.scale, job.most_seconds, share
        )
    return found, time.monotonic() - began - found.seconds


def _count_will_do(point: Point, counts: Counts, limits: Limits, seconds_left: float) -> bool:
    """Whether counting for the time that is left would be useful, or else sharper than a fit."""
    tally, spectra = counts.tally(point), counts.spectra_of(point)
    useful = min(USEFUL_FAILURES, limits.max_errors)
    if tally.failures >= useful:
        return True
    affordable = tally.shots * seconds_left / max(tally.seconds, 1e-3)
    shots = min(affordable, limits.max_shots - tally.shots)
    if tally.failures * (1 + shots / tally.shots) >= useful:
        return True
    try:
        rates = counts.fit(point, range(point.num_parts))(1)
    except NoFitError:
        # A spectrum that has been surveyed and still gives no fit is not worth more time.
        return all(each.surveyed for each in spectra)
    failures = tally.failures + float(np.median(rates)) * shots
    spent = sum(each.seconds for each in spectra)
    share = spent / (spent + seconds_left)
    spread = float(np.log(rates + 1e-300).std()) * math.sqrt(share)
    return failures >= useful or (share >= _FAIR_SHARE and failures * spread**2 >= 1)
