"""From counts and spectra to error rates, curves and gains."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from prophunt_hpc.evaluate.points import AnyPoint
from prophunt_hpc.evaluate.spectrum import Spectrum
from prophunt_hpc.evaluate.spectrum_fit import fit_spectrum
from prophunt_hpc.evaluate.tally import CONFIDENCE, ErrorRate, Ratios, Tally, error_rate

USEFUL_FAILURES = 100  # They give an interval of about 20% each way.
CURVE_END = 1e-4
_CURVE_POINTS_A_DECADE = 6


def error_rate_of(point: AnyPoint, tally: Tally, spectra: Sequence[Spectrum]) -> ErrorRate:
    rate = error_rate(tally, point.rounds, point.num_parts)
    failing = [spectrum for spectrum in spectra if spectrum.failures]
    # A part that is settled without a failure cannot fail at all.
    if not failing or not all(spectrum.failures or spectrum.settled for spectrum in spectra):
        return rate
    posteriors = [fit_spectrum(spectrum, point.distance) for spectrum in failing]

    def at(scale: float) -> tuple[float, float, float]:
        # The parts' samples come from one seed, so each is rolled to make them independent.
        rates = sum(np.roll(each.rates(scale), part) for part, each in enumerate(posteriors))
        quantiles = np.quantile(rates, [0.5, (1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2])
        ler, low, high = (float(value) / point.rounds for value in quantiles)
        return ler, low, high

    if tally.failures < USEFUL_FAILURES:
        estimate, low, high = at(1)
        rate = replace(rate, estimate=estimate, estimate_interval=(low, high))
    if (own := point.curve_from) and own > CURVE_END:
        steps = math.ceil(_CURVE_POINTS_A_DECADE * math.log10(own / CURVE_END) - 1e-9)
        strengths = np.geomspace(CURVE_END, own, steps + 1).tolist()
        rate = replace(rate, curve=tuple((p, *at(p / own)) for p in strengths))
    return rate


def estimated_gain(before: ErrorRate, after: ErrorRate) -> Ratios | None:
    """before / after where either rests on a fit. The intervals add as independent log errors."""
    if not (before.estimate or after.estimate) or before.saturated or after.saturated:
        return None
    (old, old_low, old_high), (new, new_low, new_high) = before.sharpest, after.sharpest
    if not (old_low and new_low):
        return None
    down = math.hypot(math.log(old / old_low), math.log(new_high / new))
    up = math.hypot(math.log(old_high / old), math.log(new / new_low))
    return {"low": old / new / math.exp(down), "ratio": old / new, "high": old / new * math.exp(up)}
