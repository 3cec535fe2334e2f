"""Two flips may cancel, so their probabilities do not add. These rates do."""

from __future__ import annotations

import math

_NEARLY_HALF = 0.5 - 1e-12  # A flip that is any likelier has no such rate.


def additive_rate(probability: float) -> float:
    return -math.log1p(-2 * min(probability, _NEARLY_HALF)) / 2


def probability_of(rate: float) -> float:
    return -math.expm1(-2 * rate) / 2
