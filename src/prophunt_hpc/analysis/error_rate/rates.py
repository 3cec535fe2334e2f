"""An error rate with all that is needed to quote it, as an object, in words and as data."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

CONFIDENCE = 0.95
SATURATION_WARNING = (
    "so many shots fail that the error rate per round saturates and is too low, so no gain is "
    "claimed; use fewer rounds or a lower p"
)
SHARP_SPAN = 2  # An interval whose ends differ by more than this factor is worth more shots.
_MEANINGFUL_SPAN = 30  # With a wider interval, the figure within it means nothing.
_COUNTED = ("ler", "low", "high", "failures", "shots")
_OPTIONAL = (
    "noise",
    "rounds",
    "decoder",
    "no_fit",
    "discarded",
    "unsolved",
    "unsolved_failures",
    "observables",
    "core_hours_to_sharpen",
)
_CURVE_KEYS = ("p", "ler_estimate", "low", "high")


class Estimate95(NamedTuple):
    value: float
    low: float
    high: float

    @staticmethod
    def of(draws: NDArray[np.float64]) -> Estimate95:
        quantiles = np.quantile(draws, [0.5, (1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2])
        return Estimate95(*map(float, quantiles))


@dataclass(frozen=True)
class ErrorRate:
    """(X-memory + Z-memory failure rate) / rounds, where a shot fails if any logical qubit does.

    `ler` is the direct count, and `low` and `high` bound its 95% Clopper-Pearson interval. With no
    failure seen it is never zero: `is_bound` is true, and `ler` is the upper bound `high`.

    Where a fit of the failure spectrum is sharper than the count, it gives `estimate` and its 95%
    `estimate_interval`. `curve` has the fit's (p, rate, low, high) down to p = 1e-4. If a fit was
    withheld, `no_fit` says why. A `saturated` rate understates: failures hide each other.

    The rate is of the shots that were kept, and `discarded` is the share of the others. `unsolved`
    is the share of shots for which Relay-BP found no solution, and `unsolved_failures` their share
    of the failures. `observables` has a dict for each, with its own `ler`, `low` and `high`.

    If the sharpest interval spans more than a factor of 2, `core_hours_to_sharpen` forecasts the
    sampling that would bring it there. With no failure and no fit, that is a lower bound.
    """

    ler: float
    low: float
    high: float
    failures: int
    shots: int  # Each basis had so many.
    estimate: float | None = None
    estimate_interval: tuple[float, float] | None = None
    curve: tuple[tuple[float, float, float, float], ...] = field(default=(), repr=False)
    saturated: bool = False
    noise: str | None = None
    rounds: int | None = None
    decoder: str | None = None
    no_fit: str | None = None
    discarded: float | None = None
    unsolved: float | None = None
    unsolved_failures: float | None = None
    observables: list[dict[str, Any]] | None = field(default=None, repr=False, compare=False)
    core_hours_to_sharpen: float | None = field(default=None, repr=False, compare=False)

    @property
    def is_bound(self) -> bool:
        return not self.failures

    @property
    def sharpest(self) -> tuple[float, float, float]:
        """(rate, low, high) of the estimate if there is one, else of the count."""
        if self.estimate and self.estimate_interval:
            return self.estimate, *self.estimate_interval
        return self.ler, self.low, self.high

    def __str__(self) -> str:
        setting = [f"{setting_in_words(self)}"] if self.noise else []
        return "; ".join([figure_in_words(self), *setting, *remarks_on(self)])


def is_too_rough(low: float, high: float) -> bool:
    return high > _MEANINGFUL_SPAN * low


def figure_in_words(rate: ErrorRate) -> str:
    """A figure that is too rough gives way to its upper bound."""
    value, low, high = rate.sharpest
    interval = f"95%: {low:.2e} to {high:.2e}"
    if rate.estimate:
        if is_too_rough(low, high):
            return f"below {high:.1e} (from a fit)"
        return f"about {value:.2e} (from a fit; {interval})"
    if is_too_rough(low, high):
        seen = f"{rate.failures or 'no'} failure{'s' * (rate.failures > 1)}"
        return f"below {high:.2e} ({seen} in {rate.shots} shots a basis)"
    return f"{value:.2e} ({interval}{'; saturated' * rate.saturated})"


def per_logical_in_words(rate: ErrorRate, num_logical: int) -> str:
    value, low, high = (each / num_logical for each in rate.sharpest)
    return f"below {high:.1e}" if is_too_rough(low, high) else f"{value:.2e}"


def setting_in_words(rate: ErrorRate) -> str:
    rounds = f"{rate.rounds} round{'s' * (rate.rounds != 1)}"
    return f"noise: {rate.noise}; {rounds}; decoder: {rate.decoder}"


def remarks_on(rate: ErrorRate) -> list[str]:
    remarks = []
    if rate.discarded:
        remarks.append(f"{100 * rate.discarded:.3g}% of shots were discarded")
    if rate.unsolved or rate.unsolved_failures:
        share = f"a share {rate.unsolved:.2g}" if rate.unsolved else "none"
        remarks.append(
            f"the decoder left {share} of the direct shots unsolved, and unsolved shots made "
            f"{rate.unsolved_failures or 0:.0%} of the failures"
        )
    if rate.no_fit:
        remarks.append(f"no fit is given, since {rate.no_fit}")
    if hours := rate.core_hours_to_sharpen:
        amount = "about" if rate.sharpest[1] else "over"
        cost = f"{amount} {hours:.2g} core-hours"
        remarks.append(f"an interval within a factor of {SHARP_SPAN} would take {cost}")
    return remarks


def rate_as_data(rate: ErrorRate) -> dict[str, Any]:
    data = {key: getattr(rate, key) for key in _COUNTED}
    data |= {key: value for key in _OPTIONAL if (value := getattr(rate, key)) is not None}
    if rate.estimate_interval:
        data |= {
            "ler_estimate": rate.estimate,
            "ler_estimate_interval": list(rate.estimate_interval),
        }
    if rate.curve:
        data["curve"] = [dict(zip(_CURVE_KEYS, row, strict=True)) for row in rate.curve]
    marks = {"saturated": rate.saturated, "ler_is_bound": rate.is_bound}
    return data | {key: True for key, marked in marks.items() if marked}


def rate_from_data(data: dict[str, Any]) -> ErrorRate:
    interval = data.get("ler_estimate_interval")
    return ErrorRate(
        **{key: data[key] for key in (*_COUNTED, *_OPTIONAL) if key in data},
        estimate=data.get("ler_estimate"),
        estimate_interval=interval and tuple(interval),
        curve=tuple(tuple(row[key] for key in _CURVE_KEYS) for row in data.get("curve", ())),
        saturated=data.get("saturated", False),
    )


def rate_of(circuit: dict[str, Any]) -> ErrorRate | None:
    """The error rate in a summary's `start` or `best`."""
    if "ler" not in circuit:
        return None
    low, high = circuit["ler_interval"]
    return rate_from_data(circuit | {"low": low, "high": high})
