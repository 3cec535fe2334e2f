"""Counts of shots and failures, and the error rates that follow from them."""

from __future__ import annotations

import math
from dataclasses import dataclass

CONFIDENCE = 0.95


@dataclass(frozen=True)
class Tally:
    """`shots` in each basis, with Stim's sampler."""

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

    `low` and `high` bound a 95% Clopper-Pearson interval. With no failure seen, `ler` is zero and
    only `high` says anything.
    """

    ler: float
    low: float
    high: float
    failures: int
    shots: int  # In each basis.

    def __str__(self) -> str:
        if not self.failures:
            return f"below {self.high:.2e} (no failure in {self.shots} shots a basis)"
        return f"{self.ler:.2e} (95%: {self.low:.2e} to {self.high:.2e})"


def error_rate(tally: Tally, rounds: int) -> ErrorRate:
    from scipy.special import betaincinv

    failures, trials, tail = tally.failures, 2 * tally.shots, (1 - CONFIDENCE) / 2
    low = betaincinv(failures, trials - failures + 1, tail) if failures else 0
    high = betaincinv(failures + 1, trials - failures, 1 - tail) if failures < trials else 1
    values = (float(2 * value / rounds) for value in (failures / max(trials, 1), low, high))
    ler, low, high = values
    return ErrorRate(ler, low, high, failures, tally.shots)


def gain(before: ErrorRate, after: ErrorRate) -> dict[str, float | None] | None:
    """before / after, with the exact 95% interval for a ratio of Poisson rates."""
    from scipy.special import betaincinv

    if not (before.failures and before.shots and after.shots):
        return None
    tail, exposure = (1 - CONFIDENCE) / 2, after.shots / before.shots
    shares = [betaincinv(before.failures, after.failures + 1, tail), math.nan, math.nan]
    if after.failures:
        shares[1] = before.failures / (before.failures + after.failures)
        shares[2] = betaincinv(before.failures + 1, after.failures, 1 - tail)
    ratios = [None if math.isnan(s) else float(exposure * s / (1 - s)) for s in shares]
    return dict(zip(("low", "ratio", "high"), ratios, strict=True))


def gain_in_words(ratios: dict[str, float | None]) -> str:
    if ratios["ratio"] is None:
        return f"at least {ratios['low']:.3g}x (95%)"
    return f"{ratios['ratio']:.3g}x (95%: {ratios['low']:.3g}x to {ratios['high']:.3g}x)"
