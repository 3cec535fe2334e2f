"""How much a task may do, counted in time or in work."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass

_SECONDS_A_STEP = 3e-5  # A typical move takes this long.
MOST_RUNS = 128  # A chain makes no more cooling runs than this in one generation.
_LEAST_SHARE_LEFT = 0.02  # A smaller remainder of a budget is given up.


@dataclass(frozen=True)
class Effort:
    """A task ends at the first of these limits. Only `seconds` depends on the machine."""

    nominal_seconds: float = math.inf  # These are counted in operations, and so are repeatable.
    seconds: float = math.inf
    steps: float = math.inf

    def __mul__(self, factor: float) -> Effort:
        return Effort(self.nominal_seconds * factor, self.seconds * factor, self.steps * factor)

    @property
    def about_seconds(self) -> float:
        return min(self.nominal_seconds, self.seconds, self.steps * _SECONDS_A_STEP)


class Budget:
    """An effort that is handed out in parts, to one cooling run after another."""

    def __init__(self, effort: Effort) -> None:
        self._effort, self._began, self._share_taken = effort, time.monotonic(), 0.0

    @property
    def is_spent(self) -> bool:
        return self._share_left() < _LEAST_SHARE_LEFT

    def take(self, seconds: float) -> Effort:
        """Hands out about so much. A remainder of under half that is useless, and is added."""
        share, left = seconds / self._effort.about_seconds, self._share_left()
        share = left if 1.5 * share > left else max(share, 1 / MOST_RUNS)
        self._share_taken += share
        return self._effort * share

    def _share_left(self) -> float:
        if math.isfinite(self._effort.seconds):
            return 1 - (time.monotonic() - self._began) / self._effort.seconds
        return 1 - self._share_taken
