"""A threshold, each size's break-even point and the suppression factor, within one time limit."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from prophunt_hpc.analysis.error_rate.jobs import Limits
from prophunt_hpc.analysis.error_rate.rates import ErrorRate, Estimate95, rate_as_data
from prophunt_hpc.analysis.error_rate.spectrum_fit import Floats
from prophunt_hpc.analysis.threshold.crossing import CrossingSearch, NoCrossingError
from prophunt_hpc.analysis.threshold.sizes import DRAWS, Size, Sweep
from prophunt_hpc.errors import ProphuntError

THRESHOLD_FORMAT = "prophunt-threshold/1"
# Each part gets this share of the time that is left. The last is for the plot.
_THRESHOLD_SHARE, _BREAK_EVEN_SHARE, _OWN_P_SHARE = 0.5, 0.35, 0.75
_PLOT_STEPS, _PLOT_FAILURES = (-12, -8, -4, 4), 300
_SIGMAS_IN_95 = 1.96


class ThresholdStudy:
    """Its data can be taken at any time, so a stop loses nothing that was found."""

    def __init__(self, sizes: Sequence[Size], sweep: Sweep) -> None:
        if len({size.distance for size in sizes}) < 2:
            distances = ", ".join(f"{size.name} has {size.distance}" for size in sizes)
            raise ProphuntError(f"a threshold needs at least two distances, but {distances}")
        self.sizes, self.sweep = sorted(sizes, key=lambda size: size.distance), sweep
        self._threshold: Estimate95 | None = None
        self._no_threshold: str | None = "the search for one was stopped"
        self._break_evens: dict[Size, Estimate95] = {}

    def run(self, seconds: float, tell: Callable[[float], None] = lambda share: None) -> None:
        deadline = time.monotonic() + seconds

        def left() -> float:
            tell(1 - (deadline - time.monotonic()) / seconds)
            return max(deadline - time.monotonic(), 0.01 * seconds)

        self._find_threshold(_THRESHOLD_SHARE * left())
        for size in self.sizes:
            self._find_break_even(size, _BREAK_EVEN_SHARE * left() / len(self.sizes))
        self.sweep.count(self.sizes, 0, Limits(max_seconds=_OWN_P_SHARE * left()))
        if self._threshold:
            centre, each = self.sweep.step_near(self._threshold.value), left() / len(_PLOT_STEPS)
            for offset in _PLOT_STEPS:
                limits = Limits(_PLOT_FAILURES, max_seconds=each, estimate=False)
                self.sweep.count(self.sizes, centre + offset, limits)

    def as_data(self) -> dict[str, Any]:
        rates = [self._rate(size, 0) for size in self.sizes]
        points = [point for size in self.sizes for point in self.sweep.counted(size).values()]
        return {
            "format": THRESHOLD_FORMAT,
            **_with_interval("threshold", self._threshold),
            "no_threshold": self._no_threshold,
            "p": self.sweep.p,
            **_with_interval("suppression", self._suppression(rates)),
            "suppression_is_from_a_fit": any(rate and rate.estimate for rate in rates),
            "noise": own.noise_name if (own := self.sweep.point(self.sizes[0], 0)) else None,
            "decoder": "; ".join(dict.fromkeys(str(point.decoder) for point in points)),
            "sizes": [self._size_as_data(*pair) for pair in zip(self.sizes, rates, strict=True)],
        }

    def _find_threshold(self, seconds: float) -> None:
        def growth(step: int) -> Floats:
            return self._slope([self.sweep.log_failure_rates(size, step) for size in self.sizes])

        try:
            self._threshold = CrossingSearch(self.sweep, self.sizes, growth, seconds).found()
            self._no_threshold = None
        except NoCrossingError as reason:
            self._no_threshold = f"the curves do not cross {reason}"

    def _find_break_even(self, size: Size, seconds: float) -> None:
        if not (rounds := size.rounds):
            return

        def excess(step: int) -> Floats:
            unencoded = self.sweep.p_at(step) * size.num_logical * rounds
            return self.sweep.log_failure_rates(size, step) - math.log(unencoded)

        try:
            found = CrossingSearch(self.sweep, [size], excess, seconds).found()
        except NoCrossingError:
            return
        # Where failures hide each other, the rate of a round is too low.
        rate = self._rate(size, self.sweep.step_near(found.value))
        if not (rate and rate.saturated):
            self._break_evens[size] = found

    def _slope(self, logs: Sequence[Floats]) -> Floats:
        """For each draw, the least-squares slope of the sizes' logarithms against distance."""
        slopes: Floats = np.polyfit([size.distance for size in self.sizes], np.array(logs), 1)[0]
        return slopes

    def _suppression(self, rates: Sequence[ErrorRate | None]) -> Estimate95 | None:
        """The factor by which a logical qubit's rate falls as the distance grows by 2."""
        rng, logs = np.random.default_rng(0), []
        for size, rate in zip(self.sizes, rates, strict=True):
            if not rate or rate.saturated or not rate.sharpest[1]:
                return None
            value, low, high = np.log(rate.sharpest) - math.log(size.num_logical)
            normal = rng.standard_normal(DRAWS) / _SIGMAS_IN_95
            logs.append(value + normal * np.where(normal < 0, value - low, high - value))
        return Estimate95.of(np.exp(-2 * self._slope(logs)))

    def _rate(self, size: Size, step: int) -> ErrorRate | None:
        point = self.sweep.counted(size).get(step)
        return self.sweep.counts.rate(point, fits=step == 0) if point else None

    def _size_as_data(self, size: Size, rate: ErrorRate | None) -> dict[str, Any]:
        curve = ((step, self._rate(size, step)) for step in self.sweep.counted(size))
        return {
            "name": size.name,
            "distance": size.distance,
            "num_logical": size.num_logical,
            "rounds": size.rounds,
            **_with_interval("break_even", self._break_evens.get(size)),
            "rate": rate and _brief(rate),
            "points": [{"p": self.sweep.p_at(step)} | _brief(own) for step, own in curve if own],
        }


def _with_interval(name: str, figure: Estimate95 | None) -> dict[str, Any]:
    return {name: figure and figure.value, f"{name}_interval": figure and list(figure[1:])}


def _brief(rate: ErrorRate) -> dict[str, Any]:
    left_out = ("observables", "curve", "noise", "decoder", "rounds")
    return {key: value for key, value in rate_as_data(rate).items() if key not in left_out}
