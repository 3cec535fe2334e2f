"""Finds the p at which some function of failure rates passes through zero, from direct counts."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from prophunt_hpc.analysis.error_rate.jobs import Limits
from prophunt_hpc.analysis.error_rate.rates import Estimate95
from prophunt_hpc.analysis.error_rate.spectrum_fit import Floats
from prophunt_hpc.analysis.threshold.sizes import Size, Sweep

_FIRST_P = 5e-3  # Most thresholds of circuits lie within a few strides of this.
_STRIDE, _MOST_STRIDES = 4, 16  # A scan takes so many steps of the grid at once.
# Each stop of a scan ends at so many failures, or at a share of the time. A scan that finds no
# crossing is repeated with the larger share.
_SCAN_FAILURES, _SCAN_SHARES = 3000, (0.04, 0.12)
_CLEAR = 3.0  # A sign is known once the mean lies so many standard deviations from zero.
_FEWEST_FAILURES = 5  # If no size has so many, a lower p could tell nothing.
_REFINING_SHARES = (0.15, 0.3, 1.0)  # Each pass gets this share of the time that is left.
_ENOUGH_FAILURES = 40_000  # These fix a rate to 1%.
_WINDOW = 5  # The curve is fitted within so many steps of the crossing.
_NEWTON_STEPS = 4


class NoCrossingError(Exception):
    """It says how far the search went."""


@dataclass
class CrossingSearch:
    sweep: Sweep
    sizes: Sequence[Size]
    margin: Callable[[int], Floats]  # It gives draws at a step. They are negative at low p.
    seconds: float

    def found(self) -> Estimate95:
        deadline = time.monotonic() + self.seconds
        try:
            below, above = self._bracket(_SCAN_SHARES[0] * self.seconds)
        except NoCrossingError:
            below, above = self._bracket(_SCAN_SHARES[1] * self.seconds)
        centre = (below + above) / 2
        for share in _REFINING_SHARES:
            centre = float(np.median(self._roots(centre, below, above)))
            seconds = share * max(deadline - time.monotonic(), 0) / 2
            lower = min(math.floor(centre), above - 1)
            for step in (lower, lower + 1) if seconds else ():
                self._count(step, _ENOUGH_FAILURES, seconds)
        steps = Estimate95.of(self._roots(centre, below, above))
        return Estimate95(*map(self.sweep.p_at, steps))

    def _bracket(self, seconds: float) -> tuple[int, int]:
        """A step where the margin is clearly negative, and a higher one where it is positive."""
        first, sweep = self.sweep.step_near(_FIRST_P), self.sweep
        below = None
        for step in range(first, first - _STRIDE * _MOST_STRIDES, -_STRIDE):
            if (sign := self._sign(step, seconds)) == -1:
                below = step
                break
            if sign is not None and self._too_rare(step):
                break
        if below is None:
            raise NoCrossingError(f"down to p = {sweep.p_at(step):.2g}, as far as the counts tell")
        for step in range(below + _STRIDE, below + _STRIDE * _MOST_STRIDES, _STRIDE):
            if (sign := self._sign(step, seconds)) == 1:
                return below, step
            below = step if sign == -1 else below
            if sign is None or all(sweep.is_saturated(size, step) for size in self.sizes):
                break
        highest = step - _STRIDE * (sign is None)
        raise NoCrossingError(f"up to p = {sweep.p_at(highest):.2g}, as far as the counts tell")

    def _sign(self, step: int, seconds: float) -> int | None:
        """It is 0 if the counts leave it open, and None if there are none."""
        if not self._count(step, _SCAN_FAILURES, seconds):
            return None
        draws = self.margin(step)
        return int(np.sign(draws.mean())) if abs(draws.mean()) > _CLEAR * draws.std() else 0

    def _too_rare(self, step: int) -> bool:
        return max(self.sweep.failures(size, step) for size in self.sizes) < _FEWEST_FAILURES

    def _count(self, step: int, failures: int, seconds: float) -> bool:
        limits = Limits(failures, max_seconds=seconds, estimate=False)
        return self.sweep.count(self.sizes, step, limits)

    def _roots(self, centre: float, below: int, above: int) -> Floats:
        """For each draw, the root of a line or a parabola through the steps near the centre."""
        known = set.intersection(*(set(self.sweep.counted(size)) for size in self.sizes))
        near = sorted(known, key=lambda step: abs(step - centre))
        steps = [step for step in near if abs(step - centre) <= _WINDOW]
        steps = steps if len(steps) > 1 else [below, above]
        draws = np.array([self.margin(step) for step in steps])
        degree = 2 if len(steps) > 3 else 1
        offsets = np.array(steps) - centre
        curves = np.polyfit(offsets, draws, degree, w=1 / (draws.std(axis=1) + 1e-12))
        slopes = curves[:-1] * np.arange(degree, 0, -1)[:, None]
        roots = np.zeros(draws.shape[1])
        for _ in range(_NEWTON_STEPS):
            rise = np.maximum(np.polyval(slopes, roots), 1e-12)
            roots = np.clip(
                roots - np.polyval(curves, roots) / rise, below - centre, above - centre
            )
        return roots + centre
