"""Samples a failure spectrum: the lightest levels first, then where the estimate gains most."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from prophunt_hpc.analysis.error_rate.levels import LevelSampler
from prophunt_hpc.analysis.error_rate.points import Point
from prophunt_hpc.analysis.error_rate.shot_batches import Share
from prophunt_hpc.analysis.error_rate.spectrum import Level, Spectrum
from prophunt_hpc.analysis.error_rate.spectrum_plan import plan_slices
from prophunt_hpc.analysis.error_rate.thinning import ThinningSampler
from prophunt_hpc.circuits.stim_experiment import StimExperiment
from prophunt_hpc.heartbeat import abandoned_after, beat

_LIKELY_FAULT = 0.3  # Nearer to a half, a fault occurs and cancels so often that it hides others.
_LIGHT_LEVELS = 3
_LIGHT_SHARE = 0.04  # Each light level's sample gets this share of the time.
_IN_FULL_SHARES = (0.5, 0.25)  # Decoding all single faults, and all pairs, may take these shares.
_SURVEY_STEP = 1.25  # The ratio between the counts of faults that the survey tries.
# A decoder that begins to labour is near its threshold, and beyond that every shot takes long.
_SLOW_LEVEL_SECONDS, _CAREFUL_STEP = 0.1, 1.06
_SURVEY_SHOTS, _SURVEY_FAILURES = 64, 3


def survey_spectrum(point: Point, part: int, known: Spectrum, share: Share) -> Spectrum:
    """The first counts. `share.seconds` is the time that the whole spectrum may expect."""
    added = Spectrum(batches=1)
    with abandoned_after(share.deadline - time.time()):
        beat()
        sampler = LevelSampler(point, part, share)
        ceiling = 1 - 0.5 ** len(np.unique(sampler.experiment.faults.observables()[0]))
        added += Spectrum(sampler.mean_faults, ceiling, unfit=_unfit(sampler.experiment))
        if added.unfit or not added.ceiling:
            return replace(added, settled=True, surveyed=True)
        for faults in range(1, _LIGHT_LEVELS + 1):
            added += _light_level(sampler, faults, known + added, share.seconds)
        for found in _until_failures_are_common(sampler, known + added):
            added += found
        added = replace(added, surveyed=True, settled=not (known + added).failures)
    return added


def sample_spectrum(
    point: Point, part: int, known: Spectrum, scale: float, allowance: float, share: Share
) -> Spectrum:
    """New counts, aimed at the error rate with all noise scaled by `scale`.

    The spectrum may expect `allowance` more seconds, on all ranks together.
    """
    added = Spectrum(batches=1)
    with abandoned_after(share.deadline - time.time()):
        beat()
        sampler, began = LevelSampler(point, part, share), time.monotonic()
        plan = plan_slices(known, point, scale, share.seconds, known.seconds + allowance)
        added += Spectrum(seconds=time.monotonic() - began, settled=not plan)
        seconds = max(share.seconds - added.seconds, share.seconds / 4)
        for (faults, thinning), slices in plan.items():
            own = seconds * slices / plan.total()
            if thinning:
                for found in ThinningSampler(sampler, thinning, faults).batches(own):
                    added += found
            else:
                added += sampler.sampled(faults, own)
    return added


def _unfit(experiment: StimExperiment) -> str | None:
    if experiment.has_exclusive_faults:
        return (
            "some of its noise has outcomes that exclude each other, as heralded erasure does, "
            "and a fit takes faults to be independent"
        )
    if (likeliest := experiment.faults.probabilities().max(initial=0)) > _LIKELY_FAULT:
        return (
            f"a fault has probability {likeliest:.2g}, as with gauge detectors, and a fit takes "
            "faults to be rare"
        )
    return None


def _light_level(sampler: LevelSampler, faults: int, known: Spectrum, seconds: float) -> Spectrum:
    """A sample, and then every case if that shows there is time for them."""
    if faults <= len(known.exact):
        return Spectrum()
    cases = math.comb(sampler.num_faults, faults)
    most_shots = min(cases, sampler.shots_left // (2 * _LIGHT_LEVELS)) or 1
    sampled = sampler.sampled(faults, _LIGHT_SHARE * seconds, most_shots)
    if faults != len(known.exact) + 1 or faults > len(_IN_FULL_SHARES) or not sampled.shots:
        return sampled
    too_slow = cases * sampled.seconds / sampled.shots > _IN_FULL_SHARES[faults - 1] * seconds
    if too_slow or (faults > 1 and cases > sampler.shots_left):
        return sampled
    began = time.monotonic()
    fraction = sampler.all_singles() if faults == 1 else sampler.all_pairs()
    return sampled + Spectrum(seconds=time.monotonic() - began, exact=(*known.exact, fraction))


def _until_failures_are_common(sampler: LevelSampler, known: Spectrum) -> Iterator[Spectrum]:
    """Ever more faults, until then or until every fault has had its chance."""
    level, failures = known.levels[-1] if known.levels else Level(_LIGHT_LEVELS), known.failures
    step = _SURVEY_STEP
    while failures < _SURVEY_FAILURES:
        faults = math.ceil(level.faults * step)
        if faults > max(2 * sampler.num_faults, _SURVEY_SHOTS) or not sampler.shots_left:
            return
        yield (found := sampler.sampled(faults, math.inf, _SURVEY_SHOTS))
        if found.unfit:
            return
        [level], failures = found.levels, failures + found.failures
        step = _CAREFUL_STEP if level.seconds > _SLOW_LEVEL_SECONDS else _SURVEY_STEP
