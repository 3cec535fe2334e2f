"""The failure spectrum: how often decoding fails when exactly so many faults strike.

Faults strike as a Poisson process, so the error rate at any strength of noise is the spectrum's
mean over a Poisson distribution. Failures are common at high counts, and a fit carries that down
to the counts that matter (after Beverland et al., "Fail fast", arXiv 2511.15177).
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple


class Level(NamedTuple):
    faults: int
    shots: int
    failures: int
    seconds: float


@dataclass(frozen=True)
class Spectrum:
    """Of one experiment."""

    mean_faults: float = 0.0  # In a shot at the experiment's own noise.
    ceiling: float = 1.0  # The failure fraction of guessing.
    levels: tuple[Level, ...] = ()
    seconds: float = 0.0
    batches: int = 0  # Numbers the seeds, so that no shot is taken twice.
    settled: bool = False  # More shots would add little.

    def __add__(self, other: Spectrum) -> Spectrum:
        sums: dict[int, Level] = {}
        for level in self.levels + other.levels:
            _, shots, failures, seconds = sums.get(level.faults, Level(0, 0, 0, 0))
            sums[level.faults] = Level(
                level.faults,
                shots + level.shots,
                failures + level.failures,
                seconds + level.seconds,
            )
        return replace(
            other if other.levels else self,
            levels=tuple(sorted(sums.values())),
            seconds=self.seconds + other.seconds,
            batches=self.batches + other.batches,
            settled=self.settled or other.settled,
        )

    @property
    def shots(self) -> int:
        return sum(level.shots for level in self.levels)

    @property
    def failures(self) -> int:
        return sum(level.failures for level in self.levels)
