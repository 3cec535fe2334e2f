"""Counts of shots and failures, and the error rates that follow from them."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

CONFIDENCE = 0.95
Ratios = dict[str, float | None]  # Keys: low, ratio and high.
# Of shots in a basis. With one logical qubit, the rate per round is then a quarter too low.
_SATURATED = 0.22
SATURATION_WARNING = (
    "so many shots fail that the error rate per round saturates and is too low, so no gain is "
    "claimed; use fewer rounds or a lower p"
)
_COUNTED = ("ler", "low", "high", "failures", "shots")
_CURVE_KEYS = ("p", "ler_estimate", "low", "high")


@dataclass(frozen=True)
class Tally:
    """`shots` in each basis, with Stim's sampler. A lone circuit's failures count as X's."""

    shots: int = 0
    x_failures: int = 0
    z_failures: int = 0
    seconds: float = 0.0
    batches: int = 0  # Numbers the seeds, so that no shot is taken twice.

    def __add__(self, other: Tally) -> Tally:
        return Tally(
            *(a + b for a, b in zip(vars(self).values(), vars(other).values(), strict=True))
        )

    @property
    def failures(self) -> int:
        return self.x_failures + self.z_failures


@dataclass(frozen=True)
class ErrorRate:
    """(X-memory + Z-memory failure rate) / rounds, where a shot fails if any logical qubit does.

    `ler` is the direct count, and `low` and `high` bound its 95% Clopper-Pearson interval. With no
    failure seen, `ler` is zero and only `high` says anything.

    Where failures are too rare to count, `estimate` comes from a fit of the failure spectrum, and
    its 95% `estimate_interval` covers the fit. `curve` has the same fit's (p, rate, low, high) down
    to p = 1e-4. A `saturated` rate understates: so many shots fail that failures hide each other.
    """

    ler: float
    low: float
    high: float
    failures: int
    shots: int  # In each basis.
    estimate: float | None = None
    estimate_interval: tuple[float, float] | None = None
    curve: tuple[tuple[float, float, float, float], ...] = field(default=(), repr=False)
    saturated: bool = False

    @property
    def sharpest(self) -> tuple[float, float, float]:
        """(rate, low, high) of the estimate if there is one, else of the count."""
        if self.estimate and self.estimate_interval:
            return self.estimate, *self.estimate_interval
        return self.ler, self.low, self.high

    def __str__(self) -> str:
        rate, low, high = self.sharpest
        interval = f"95%: {low:.2e} to {high:.2e}"
        if self.estimate:
            counted = f"{self.failures} failures in {self.shots} direct shots"
            return f"about {rate:.2e} (from a fit; {interval}; {counted})"
        if not self.failures:
            return f"below {high:.2e} (no failure in {self.shots} shots a basis)"
        return f"{rate:.2e} ({interval}{'; saturated' * self.saturated})"


def rate_as_data(rate: ErrorRate) -> dict[str, Any]:
    data = {key: getattr(rate, key) for key in _COUNTED}
    if rate.estimate_interval:
        data |= {
            "ler_estimate": rate.estimate,
            "ler_estimate_interval": list(rate.estimate_interval),
        }
    if rate.curve:
        data["curve"] = [dict(zip(_CURVE_KEYS, row, strict=True)) for row in rate.curve]
    return data | ({"saturated": True} if rate.saturated else {})


def rate_from_data(data: dict[str, Any]) -> ErrorRate:
    interval = data.get("ler_estimate_interval")
    return ErrorRate(
        **{key: data[key] for key in _COUNTED},
        estimate=data.get("ler_estimate"),
        estimate_interval=interval and tuple(interval),
        curve=tuple(tuple(row[key] for key in _CURVE_KEYS) for row in data.get("curve", ())),
        saturated=data.get("saturated", False),
    )


def error_rate(tally: Tally, rounds: int, parts: int = 2) -> ErrorRate:
    from scipy.special import betaincinv

    failures, trials, tail = tally.failures, parts * tally.shots, (1 - CONFIDENCE) / 2
    low = betaincinv(failures, trials - failures + 1, tail) if failures else 0
    high = betaincinv(failures + 1, trials - failures, 1 - tail) if failures < trials else 1
    values = (float(parts * value / rounds) for value in (failures / max(trials, 1), low, high))
    ler, low, high = values
    saturated = max(tally.x_failures, tally.z_failures) > _SATURATED * tally.shots
    return ErrorRate(ler, low, high, failures, tally.shots, saturated=saturated)


def gain(before: ErrorRate, after: ErrorRate) -> Ratios | None:
    """before / after, with the exact 95% interval for a ratio of Poisson rates."""
    from scipy.special import betaincinv

    if not (before.failures and after.shots) or before.saturated or after.saturated:
        return None
    tail, exposure = (1 - CONFIDENCE) / 2, after.shots / before.shots
    shares = [betaincinv(before.failures, after.failures + 1, tail), math.nan, math.nan]
    if after.failures:
        shares[1] = before.failures / (before.failures + after.failures)
        shares[2] = betaincinv(before.failures + 1, after.failures, 1 - tail)
    ratios = [None if math.isnan(s) else float(exposure * s / (1 - s)) for s in shares]
    return dict(zip(("low", "ratio", "high"), ratios, strict=True))


def gain_in_words(ratios: Ratios) -> str:
    if ratios["ratio"] is None:
        return f"at least {ratios['low']:.3g}x (95%)"
    return f"{ratios['ratio']:.3g}x (95%: {ratios['low']:.3g}x to {ratios['high']:.3g}x)"


def gains_in_words(data: dict[str, Any]) -> str | None:
    """Of data with a `gain` and a `gain_estimate`, the one that says more."""
    if data["gain_estimate"]:
        return f"about {gain_in_words(data['gain_estimate'])}, from a fit"
    return gain_in_words(data["gain"]) if data["gain"] else None
