"""A memory of one size at any strength of noise, and the counts of several on one grid of p."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from prophunt_hpc.analysis.error_rate.counts import Counts
from prophunt_hpc.analysis.error_rate.jobs import Limits
from prophunt_hpc.analysis.error_rate.points import Point, compiled
from prophunt_hpc.analysis.error_rate.sampling import sample_waves
from prophunt_hpc.analysis.error_rate.spectrum_fit import Floats
from prophunt_hpc.heartbeat import beat
from prophunt_hpc.tasks import Workers

GRID_RATIO = 1.1  # Over so small a step, the logarithm of a rate is about straight.
DRAWS = 4000
_NEARLY_GUESSING = 0.9


@dataclass(frozen=True, eq=False)
class Size:
    name: str
    distance: int
    num_logical: int
    rounds: int | None  # A circuit that is taken as it is does not tell them.
    point_at: Callable[[float], Point | None]  # It gives None where no noise can be so strong.


@dataclass
class Sweep:
    """Step k of the grid has the user's p times GRID_RATIO to the power k."""

    p: float
    seed: int
    workers: Workers
    counts: Counts = field(default_factory=Counts)
    points: dict[tuple[Size, int], Point | None] = field(default_factory=dict)

    def p_at(self, step: float) -> float:
        return float(f"{self.p * GRID_RATIO**step:.4g}")

    def step_near(self, p: float) -> int:
        return round(math.log(p / self.p, GRID_RATIO))

    def point(self, size: Size, step: int) -> Point | None:
        if (size, step) not in self.points:
            self.points[size, step] = size.point_at(self.p_at(step))
        return self.points[size, step]

    def counted(self, size: Size) -> dict[int, Point]:
        """Its points that have shots, by their steps in order."""
        own = ((step, point) for (each, step), point in self.points.items() if each is size)
        found = {step: point for step, point in own if point and self.counts.tally(point).shots}
        return dict(sorted(found.items()))

    def count(self, sizes: Sequence[Size], step: int, limits: Limits) -> bool:
        """Whether every size now has shots there. A larger one gets more of the time.

        One point is counted after another, so that each decoder is set up just once.
        """
        points = [self.point(size, step) for size in sizes]
        if not all(points):
            return False
        total = sum(size.distance**2 for size in sizes)
        for size, point in zip(sizes, filter(None, points), strict=True):
            for part in range(point.num_parts):
                compiled(point, part)  # Else setting up could take all of a short count's time.
            seconds = limits.max_seconds * size.distance**2 / total
            own = replace(limits, max_seconds=seconds)
            for _ in sample_waves([[point]], self.counts, own, self.seed, self.workers):
                beat()
        return all(step in self.counted(size) for size in sizes)

    def failures(self, size: Size, step: int) -> int:
        return self.counts.tally(self.counted(size)[step]).failures

    def is_saturated(self, size: Size, step: int) -> bool:
        point = self.counted(size)[step]
        tally, guessing = self.counts.tally(point), 1 - 0.5**size.num_logical
        return tally.failures > _NEARLY_GUESSING * guessing * tally.shots * point.num_parts

    def log_failure_rates(self, size: Size, step: int) -> Floats:
        """Draws from the posterior of the log of a shot's failure rate, summed over memories."""
        point = self.counted(size)[step]
        tally, rng = self.counts.tally(point), np.random.default_rng(int(point.name, 16))
        failures = [tally.failures_in(part) for part in range(point.num_parts)]
        draws = [rng.beta(own + 0.5, tally.shots - own + 0.5, DRAWS) for own in failures]
        logs: Floats = np.log(np.sum(draws, axis=0) + 1e-300)
        return logs
