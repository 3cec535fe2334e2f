"""All that has been counted, and the error rates that follow: from a count, or a checked fit."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from prophunt_hpc.analysis.error_rate.counted import counted_rate, observable_rates
from prophunt_hpc.analysis.error_rate.points import Point, noise_ratio
from prophunt_hpc.analysis.error_rate.rates import SHARP_SPAN, ErrorRate, Estimate95
from prophunt_hpc.analysis.error_rate.spectrum import DISCARDS_SPOIL_FITS, Spectrum
from prophunt_hpc.analysis.error_rate.spectrum_fit import Floats, fit_spectrum, refutes
from prophunt_hpc.analysis.error_rate.tally import Tally

USEFUL_FAILURES = 100  # They give an interval of about 20% each way.
_SHARP_FAILURES = 36  # So many give an interval within SHARP_SPAN.
_FAILURES_TO_TIE = 10  # From here on, a count's logarithm is about normal.
CURVE_END = 1e-4
_CURVE_POINTS_A_DECADE = 6
# At another p the decoder is set otherwise, which moves the log rate so far.
_OTHER_P_SPREAD = 0.25
Fit = Callable[[float], Floats]  # Samples of the failures a shot, with all noise scaled.


class NoFitError(Exception):
    """With the reason, unless it is just that the spectrum has had too little time."""


@dataclass
class Counts:
    """By the points' names."""

    tallies: dict[str, Tally] = field(default_factory=dict)
    spectra: dict[str, tuple[Spectrum, ...]] = field(default_factory=dict)

    def tally(self, point: Point) -> Tally:
        return self.tallies.get(point.name, Tally())

    def spectra_of(self, point: Point) -> tuple[Spectrum, ...]:
        return self.spectra.get(point.name, (Spectrum(),) * point.num_parts)

    def add(self, point: Point, found: Tally | Spectrum, part: int | None = None) -> None:
        if isinstance(found, Tally):
            self.tallies[point.name] = self.tally(point) + found
        else:
            spectra = enumerate(self.spectra_of(point))
            self.spectra[point.name] = tuple(s + found if i == part else s for i, s in spectra)

    def rate(
        self,
        point: Point,
        others: Iterable[Point] = (),
        part: int | None = None,
        fits: bool = True,
    ) -> ErrorRate | None:
        """The rate of one memory, or of all. A fit must also agree with the counts at `others`."""
        if not self.tally(point).shots:
            return None
        parts = range(point.num_parts) if part is None else [part]
        rate = self._counted(point, parts)
        if not fits:
            return rate
        try:
            rate = _with_fit(rate, point, self.fit(point, parts, others))
        except NoFitError as reason:
            wanted = rate.failures < USEFUL_FAILURES or point.curve_from
            rate = replace(rate, no_fit=str(reason) or None) if wanted else rate
        return replace(rate, core_hours_to_sharpen=self._hours_to_sharpen(point, rate))

    def fit(self, point: Point, parts: Sequence[int], others: Iterable[Point] = ()) -> Fit:
        """A fit that agrees with every count of the same circuit. Else it raises `NoFitError`."""
        if any(self.tally(point).detail(part).discards for part in parts):
            raise NoFitError(DISCARDS_SPOIL_FITS)
        spectra = [self.spectra_of(point)[part] for part in parts]
        posteriors = []
        for spectrum in (each for each in spectra if each.ceiling):
            _require_fit_for(spectrum)
            posteriors.append(fit_spectrum(spectrum, point.distance))
            if misfit := posteriors[-1].misfit:
                raise NoFitError(f"the failure spectrum is not smooth at {misfit} faults")
        if not posteriors:
            raise NoFitError("no fault flips an observable")

        def fit(scale: float) -> Floats:
            # The parts' samples come from one seed, so each is rolled to make them independent.
            rolled = [np.roll(each.rates(scale), part) for part, each in enumerate(posteriors)]
            return sum(rolled, np.zeros(1))

        for other in (point, *others):
            if (scale := noise_ratio(other, point)) and (tally := self.tally(other)).shots:
                expected = fit(scale) * tally.shots
                if scale != 1:
                    drift = np.random.default_rng(0).normal(0, _OTHER_P_SPREAD, len(expected))
                    expected *= np.exp(drift)
                if refutes(failures := sum(map(tally.failures_in, parts)), expected):
                    raise NoFitError(
                        f"it predicts {np.median(expected):.3g} failures where {failures} were "
                        "counted" + (f", at {scale:.3g} times the noise" if scale != 1 else "")
                    )
        return fit

    def _hours_to_sharpen(self, point: Point, rate: ErrorRate) -> float | None:
        """The less of a count's and a fit's. A fit's is taken to narrow as the root of its time."""
        (value, low, high), tally = rate.sharpest, self.tally(point)
        if high <= SHARP_SPAN * low or not tally.seconds:
            return None
        seconds = _SHARP_FAILURES / (value * point.rounds) * tally.seconds / tally.shots
        if rate.estimate:
            spent = sum(spectrum.seconds for spectrum in self.spectra_of(point))
            seconds = min(seconds, spent * math.log(high / low, SHARP_SPAN) ** 2)
        return seconds / 3600

    def _counted(self, point: Point, parts: Sequence[int]) -> ErrorRate:
        tally = self.tally(point)
        observables = [
            ({"basis": point.bases[part]} if point.bases[part] else {}) | row
            for part in parts
            for row in observable_rates(tally, point.rounds, part)
        ]
        rate = replace(
            counted_rate(tally, point.rounds, parts),
            noise=point.noise_name,
            rounds=point.rounds,
            decoder=str(point.decoder),
            observables=observables or None,
        )
        details = [tally.detail(part) for part in parts]
        shots = sum(detail.shots for detail in details)
        if not (point.decoder.fills_lanes and shots):
            return rate
        failures = rate.failures
        unsolved = sum(detail.unsolved_failures for detail in details)
        # Where failures are rare, those of the spectrum's lightest levels stand in for them.
        for level in sorted(v for part in parts for v in self.spectra_of(point)[part].levels):
            if failures < USEFUL_FAILURES:
                failures, unsolved = failures + level.failures, unsolved + level.unsolved_failures
        return replace(
            rate,
            unsolved=sum(detail.unsolved for detail in details) / shots,
            unsolved_failures=unsolved / failures if failures else None,
        )


def _require_fit_for(spectrum: Spectrum) -> None:
    if spectrum.unfit:
        raise NoFitError(spectrum.unfit)
    if not (spectrum.failures or any(spectrum.exact)):
        raise NoFitError("no number of faults made it fail" if spectrum.surveyed else "")


def _tied_to_count(fit: Fit, counted: float, failures: int) -> Fit:
    """The samples moved to meet the count at its p, and elsewhere by regression on that move.

    A curve's shots aim at its low end, so at the count's own p the count alone speaks.
    """
    own = np.log(fit(1) + 1e-300)
    misses = np.random.default_rng(0).normal(math.log(counted), failures**-0.5, len(own)) - own

    def tied(scale: float) -> Floats:
        logs = np.log(fit(scale) + 1e-300)
        gain = np.cov(logs, own)[0, 1] / own.var(ddof=1)
        rates: Floats = np.exp(logs + gain * misses)
        return rates

    return tied


def _with_fit(rate: ErrorRate, point: Point, fit: Fit) -> ErrorRate:
    def per_round(samples: Floats) -> Estimate95:
        return Estimate95.of(samples / point.rounds)

    estimate, low, high = per_round(fit(1))
    sharper = high * rate.low < rate.high * low
    if rate.failures < USEFUL_FAILURES and sharper:
        rate = replace(rate, estimate=estimate, estimate_interval=(low, high))
    if (own := point.curve_from) and own > CURVE_END:
        if rate.estimate is None and rate.failures >= _FAILURES_TO_TIE:
            fit = _tied_to_count(fit, rate.ler * point.rounds, rate.failures)
        steps = math.ceil(_CURVE_POINTS_A_DECADE * math.log10(own / CURVE_END) - 1e-9)
        strengths = np.geomspace(CURVE_END, own, steps + 1).tolist()
        rate = replace(rate, curve=tuple((p, *per_round(fit(p / own))) for p in strengths))
    return rate


def missing_points_in_words(
    labelled: Sequence[tuple[Point, dict[str, Any]]], counts: Counts
) -> str | None:
    names = [
        labels["circuit"]
        + (f" at p = {labels['p']:g}" if labels["p"] else "")
        + (f", idle {labels['idle']:g}" if labels["idle"] else "")
        for point, labels in labelled
        if not counts.tally(point).shots
    ]
    return f"no shots within evaluate.max_seconds for {'; '.join(names)}" if names else None
