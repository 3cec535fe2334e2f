"""The ratio of two error rates, with its interval."""

from __future__ import annotations

import math
from typing import Any

from prophunt_hpc.analysis.error_rate.rates import CONFIDENCE, ErrorRate, is_too_rough

Ratios = dict[str, float | None]  # Its keys are low, ratio and high.


def gains(before: ErrorRate, after: ErrorRate, factor: float = 1.0) -> dict[str, Ratios | None]:
    """`factor` times before / after: the `gain` of the counts, and the `gain_estimate` of fits."""
    found = {"gain": _counted(before, after), "gain_estimate": _estimated(before, after)}
    return {
        key: ratios and {end: ratio and ratio * factor for end, ratio in ratios.items()}
        for key, ratios in found.items()
    }


def gains_in_words(data: dict[str, Any]) -> str | None:
    """The `gain` or the `gain_estimate`, whichever says more, with its baseline `gain_on`."""
    if data["gain_estimate"]:
        return f"{_in_words(data['gain_estimate'])} on {data['gain_on']}, from a fit"
    return f"{_in_words(data['gain'])} on {data['gain_on']}" if data["gain"] else None


def _counted(before: ErrorRate, after: ErrorRate) -> Ratios | None:
    """The gain, with the exact 95% interval for a ratio of Poisson rates."""
    from scipy.special import betaincinv

    if not (before.failures and after.shots) or before.saturated or after.saturated:
        return None
    tail = (1 - CONFIDENCE) / 2
    kept_before, kept_after = (each.shots * (1 - (each.discarded or 0)) for each in (before, after))
    shares = [betaincinv(before.failures, after.failures + 1, tail), math.nan, math.nan]
    if after.failures:
        shares[1] = before.failures / (before.failures + after.failures)
        shares[2] = betaincinv(before.failures + 1, after.failures, 1 - tail)
    exposure = kept_after / kept_before
    ratios = [None if math.isnan(s) else float(exposure * s / (1 - s)) for s in shares]
    return dict(zip(("low", "ratio", "high"), ratios, strict=True))


def _estimated(before: ErrorRate, after: ErrorRate) -> Ratios | None:
    """Where either rests on a fit. The intervals add as independent log errors."""
    if not (before.estimate or after.estimate) or before.saturated or after.saturated:
        return None
    (old, old_low, old_high), (new, new_low, new_high) = before.sharpest, after.sharpest
    if not (old_low and new_low):
        return None
    down = math.hypot(math.log(old / old_low), math.log(new_high / new))
    up = math.hypot(math.log(old_high / old), math.log(new / new_low))
    return {"low": old / new / math.exp(down), "ratio": old / new, "high": old / new * math.exp(up)}


def _in_words(ratios: Ratios) -> str:
    if ratios["high"] is None or is_too_rough(ratios["low"] or 0, ratios["high"]):
        return f"at least {ratios['low']:.3g}x (95%)"
    return f"{ratios['ratio']:.3g}x (95%: {ratios['low']:.3g}x to {ratios['high']:.3g}x)"
