"""Error rates from direct counts alone."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from prophunt_hpc.analysis.error_rate.rates import CONFIDENCE, ErrorRate
from prophunt_hpc.analysis.error_rate.tally import Tally

# If this share of shots fails, a logical qubit's rate per round is a quarter too low.
_SATURATED = 0.22


def counted_rate(tally: Tally, rounds: int, parts: Sequence[int] = (0, 1)) -> ErrorRate:
    """The sum over these memories."""
    failures, kept = ([count(part) for part in parts] for count in (tally.failures_in, tally.kept))
    shares = [failed / max(shots, 1) for failed, shots in zip(failures, kept, strict=True)]
    # The trials in which so many failures would give this sum. Discards may differ by memory.
    trials = sum(failures) * len(parts) / sum(shares) if sum(failures) else min(kept) * len(parts)
    ler, low, high = _clopper_pearson(sum(failures), trials, len(parts) / rounds)
    discarded = 1 - sum(kept) / max(len(parts) * tally.shots, 1) if tally.shots else 0
    return ErrorRate(
        ler,
        low,
        high,
        sum(failures),
        tally.shots,
        saturated=max(shares) > _SATURATED,
        discarded=discarded or None,
    )


def observable_rates(tally: Tally, rounds: int, part: int) -> list[dict[str, Any]]:
    detail, rows = tally.detail(part), []
    kept = detail.shots - detail.discards
    for index, failures in enumerate(detail.by_observable):
        ler, low, high = _clopper_pearson(failures, kept, 1 / rounds)
        row = {"observable": index, "ler": ler, "low": low, "high": high, "failures": failures}
        rows.append(row | {"shots": kept} | ({} if failures else {"ler_is_bound": True}))
    return rows


def _clopper_pearson(failures: int, trials: float, scale: float) -> tuple[float, float, float]:
    """(rate, low, high), scaled. With no failure, the rate is the upper bound."""
    from scipy.special import betaincinv

    tail = (1 - CONFIDENCE) / 2
    low = float(betaincinv(failures, trials - failures + 1, tail)) if failures else 0.0
    high = float(betaincinv(failures + 1, trials - failures, 1 - tail)) if failures < trials else 1
    return scale * (failures / trials if failures else high), scale * low, scale * high
