"""Chooses the levels of a failure spectrum whose sampling narrows the estimate the most."""

from __future__ import annotations

import math
from collections import Counter

import numpy as np

from prophunt_hpc.analysis.error_rate.levels import LEVEL_FAILURES
from prophunt_hpc.analysis.error_rate.points import Point
from prophunt_hpc.analysis.error_rate.spectrum import Spectrum, Thinning
from prophunt_hpc.analysis.error_rate.spectrum_fit import Floats, fit_spectrum

Slice = tuple[int, Thinning | None]  # A level, and what its failures are thinned to.
# A task's time is cut into so many slices, or else into so many of thinning and one more.
_SLICES, _THINNED_SLICES = 6, 9
_CANDIDATES = 40
_SETTLED_SPREAD = 0.06  # A log rate that is known this well needs no more work.
_COUNTABLE = 100  # A level that may give so many failures needs no thinning.
_WORTH_THINNING = 2  # With fewer failures at full weight, a heavier aim says more.
# That is judged at this quantile of the fit. Its lower tail is long until light failures are seen.
_HOPE = 0.95
_NEXT_AIM = 1.25
_SUBSETS_A_FAILURE = 100  # Following a failure takes about so many shots, with fewer faults.
_SLOW_FAILURES = 50  # A decoder that labours on hard shots takes so many times as long on those.
_FARTHEST_THINNING = 4.0  # Beyond this ratio of faults, a few light failures carry all the weight.


def plan_slices(
    spectrum: Spectrum, point: Point, scale: float, seconds: float, allowance: float
) -> Counter[Slice]:
    """Slices of `seconds`, or none if the rate at this scale of the noise is known well enough.

    The spectrum may expect `allowance` seconds in all.
    """
    posterior = fit_spectrum(spectrum, point.distance)
    target = np.log(posterior.rates(scale) + 1e-300)
    if target.std() < _SETTLED_SPREAD:
        return Counter()
    timed, lightest = spectrum.levels, len(spectrum.exact) + 1
    every = np.arange(1, posterior.fractions.shape[1] + 1)
    log_costs = [math.log(max(level.seconds / level.shots, 1e-8)) for level in timed]
    costs = np.exp(np.interp(every, [level.faults for level in timed], log_costs))
    heaviest = max(timed[-1].faults, lightest)
    plan: Counter[Slice] = Counter()
    if point.distance:
        core = math.ceil(point.distance / 2)
        aim = Thinning(round(spectrum.mean_faults * scale) + core, core)
        typical, hopeful = np.quantile(posterior.fractions[:, :heaviest], [0.5, _HOPE], axis=0)
        following = typical * _SUBSETS_A_FAILURE * (_SLOW_FAILURES if point.decoder.hasty else 1)
        if thinned := _thinned_slice(aim, hopeful, following, costs, allowance):
            plan[thinned] = _THINNED_SLICES
    counts = np.unique(np.geomspace(lightest, heaviest, _CANDIDATES).round().astype(int))
    wanted = 1 if plan else _SLICES
    shots = seconds / (plan.total() + wanted) / costs[counts - 1]
    for index in _most_telling(target, posterior.fractions[:, counts - 1], shots, wanted):
        plan[int(counts[index]), None] += 1
    return plan


def _thinned_slice(
    aim: Thinning, fractions: Floats, following: Floats, costs: Floats, seconds: float
) -> Slice | None:
    """The level whose failures give the most exposure a second, at or else nearest to the aim.

    Each shot of a level brings so many `following` shots, which have fewer faults.
    """
    while aim.faults < len(fractions):
        own_cost = costs[aim.faults - 1]
        if fractions[aim.faults - 1] * seconds / own_cost > _COUNTABLE:
            return None
        heavier = range(
            aim.faults + 1, min(int(_FARTHEST_THINNING * aim.faults), len(fractions)) + 1
        )
        cost_of = {
            w: costs[w - 1] + following[w - 1] * costs[(aim.faults + w) // 2 - 1] for w in heavier
        }
        best = max(heavier, key=lambda w: w**aim.core / cost_of[w])
        exposure = aim.exposure(best) * seconds / cost_of[best]
        if fractions[aim.faults - 1] * exposure > _WORTH_THINNING:
            return best, aim
        aim = Thinning(math.ceil(_NEXT_AIM * aim.faults), aim.core)
    return None


def _most_telling(target: Floats, fractions: Floats, shots: Floats, slices: int) -> list[int]:
    """A column for each slice: the one that would cut the variance of the target the
    most, as if the posterior were normal and the slices before it had been measured."""
    expected = np.minimum(
        fractions * shots, LEVEL_FAILURES * fractions / fractions.mean(axis=0).clip(1e-300)
    )
    # The root of a Poisson count has the variance 1/4, however rare the failures.
    covariance = np.cov(np.column_stack([target, np.sqrt(expected + 3 / 8)]).T)
    noise = np.minimum(expected.mean(axis=0), 1) / 4 + 1e-9
    chosen = []
    for _ in range(slices):
        spreads = np.diag(covariance)[1:] + noise
        chosen.append(best := int(np.argmax(covariance[0, 1:] ** 2 / spreads)))
        covariance = (
            covariance - np.outer(covariance[best + 1], covariance[best + 1]) / spreads[best]
        )
    return chosen
