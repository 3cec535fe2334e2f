"""Samples a failure spectrum where that narrows the estimate the most for the time."""

from __future__ import annotations

import math
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from prophunt_hpc.decode.experiments import failed
from prophunt_hpc.evaluate.direct import BATCH_SECONDS, Share, first_batch
from prophunt_hpc.evaluate.points import AnyPoint, compiled
from prophunt_hpc.evaluate.spectrum import Level, Spectrum
from prophunt_hpc.evaluate.spectrum_fit import fit_spectrum
from prophunt_hpc.heartbeat import abandoned_after, beat
from prophunt_hpc.native import _core
from prophunt_hpc.seeds import derive_seed

_SURVEY_STEP = 1.25  # The ratio between the counts of faults that the survey tries.
_SURVEY_SHOTS, _SURVEY_FAILURES = 64, 4
_SLICES = 6  # A task's time goes to so many levels.
_CANDIDATES = 40
_LEVEL_FAILURES = 300  # In one go. The fit trusts no level much beyond that.
_SETTLED_SPREAD = 0.06  # Of the log rate.


def sample_spectrum(
    point: AnyPoint, part: int, known: Spectrum, scale: float, share: Share
) -> Spectrum:
    """New counts, aimed at the error rate with all noise scaled by `scale`."""
    began, added = time.monotonic(), Spectrum(batches=1)
    with abandoned_after(share.deadline - time.time()):
        beat()
        sampler = _LevelSampler(point, part, share)
        added += Spectrum(sampler.mean_faults, sampler.ceiling, (Level(1, 0, 0, 0),))
        if known.failures < _SURVEY_FAILURES:
            for level in _survey(sampler, known):
                added += replace(added, levels=(level,), batches=0)
            added = replace(added, settled=not added.failures and sampler.shots_left > 0)
        if (known + added).failures:
            seconds = max(share.seconds - (time.monotonic() - began), share.seconds / 4)
            plan = _plan(known + added, point.distance, scale, seconds)
            for faults, slices in plan.items():
                level = sampler.level(faults, seconds * slices / _SLICES)
                added += replace(added, levels=(level,), batches=0)
            added = replace(added, settled=not plan)
    levels = tuple(level for level in added.levels if level.shots)
    return replace(added, levels=levels, seconds=time.monotonic() - began)


class _LevelSampler:
    def __init__(self, point: AnyPoint, part: int, share: Share) -> None:
        self.experiment, self.decode = compiled(point, part)
        faults = self.experiment.faults
        self.sampler, self.num_faults = _core.FaultSampler(faults), len(faults)
        self.mean_faults = float(self.sampler.rates().sum())
        self.ceiling = 1 - 0.5 ** max(1, faults.num_observables)
        self.first_batch, self.shots_left, self.seed = first_batch(point), share.shots, share.seed

    def level(self, faults: int, seconds: float, most_shots: float = math.inf) -> Level:
        began, shots, failures, batch = time.monotonic(), 0, 0, self.first_batch
        while (room := min(self.shots_left, most_shots - shots)) and failures < _LEVEL_FAILURES:
            beat()
            batch, batch_began = (
                int(min(batch, room, self.experiment.largest_batch)),
                time.monotonic(),
            )
            drawn = self.experiment.blank_shots(batch)
            self.seed = derive_seed(self.seed)
            self.sampler.strike_at_random(np.full(batch, faults, np.int64), self.seed, *drawn)
            failures += int(failed(self.decode, drawn).sum())
            shots, self.shots_left, now = shots + batch, self.shots_left - batch, time.monotonic()
            if now - began >= seconds:
                break
            if now - batch_began < min(BATCH_SECONDS, seconds / 4):
                batch *= 2
        return Level(faults, shots, failures, time.monotonic() - began)


def _survey(sampler: _LevelSampler, known: Spectrum) -> Iterator[Level]:
    """Ever more faults, until failures are common or every fault has had its chance."""
    faults = max((level.faults for level in known.levels), default=1)
    while faults <= 2 * sampler.num_faults:
        level = sampler.level(faults, math.inf, _SURVEY_SHOTS)
        yield level
        if level.failures >= _SURVEY_FAILURES or not level.shots:
            return
        faults = math.ceil(faults * _SURVEY_STEP)


def _plan(spectrum: Spectrum, distance: int | None, scale: float, seconds: float) -> Counter[int]:
    """Slices of time for each count of faults, or none if the rate is known well enough.

    Each slice goes where it would cut the variance of the log rate the most, as if the posterior
    were normal and the slices before it had been measured.
    """
    posterior = fit_spectrum(spectrum, distance)
    target = np.log(posterior.rates(scale) + 1e-300)
    if target.std() < _SETTLED_SPREAD:
        return Counter()
    timed = [level for level in spectrum.levels if level.shots]
    counts = np.unique(np.geomspace(1, timed[-1].faults, _CANDIDATES).round().astype(int))
    costs = np.interp(counts, [v.faults for v in timed], [v.seconds / v.shots for v in timed])
    fractions = posterior.fractions[:, counts - 1]
    shots = seconds / _SLICES / np.maximum(costs, 1e-8)
    expected = np.minimum(
        fractions * shots, _LEVEL_FAILURES * fractions / fractions.mean(axis=0).clip(1e-300)
    )
    # The root of a Poisson count has the variance 1/4, however rare the failures.
    covariance = np.cov(np.column_stack([target, np.sqrt(expected + 3 / 8)]).T)
    noise = np.minimum(expected.mean(axis=0), 1) / 4 + 1e-9
    plan: Counter[int] = Counter()
    for _ in range(_SLICES):
        spreads = np.diag(covariance)[1:] + noise
        best = int(np.argmax(covariance[0, 1:] ** 2 / spreads))
        covariance = (
            covariance - np.outer(covariance[best + 1], covariance[best + 1]) / spreads[best]
        )
        plan[int(counts[best])] += 1
    return plan
