"""The failure spectrum: how often decoding fails when exactly so many faults occur.

Faults occur as a Poisson process, so the error rate at any strength of noise is the spectrum's
mean over a Poisson distribution. Failures are common at high counts, and a fit carries that down
to the counts that matter (after Beverland et al., "Fail fast", arXiv 2511.15177).
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

DISCARDS_SPOIL_FITS = "shots are discarded, and more faults may then fail less often"
_SLIP = 1  # Hooks, or a decoder, may fail on so many faults fewer than half the distance.


class Level(NamedTuple):
    faults: int
    shots: int = 0
    failures: int = 0
    seconds: float = 0.0
    unsolved_failures: int = 0


class Thinned(NamedTuple):
    """What failures at heavier levels say of this one, as weighted failures in so many shots."""

    faults: int
    exposure: float = 0.0
    total: float = 0.0
    squares: float = 0.0
    shots: int = 0  # So many heavier shots were drawn.

    @property
    def as_count(self) -> tuple[float, float]:
        """The plain shots and failures that say as much. One of weight 1 may have been missed."""
        weight = (self.squares + 1) / (self.total + 1)
        return self.exposure / weight, self.total / weight


@dataclass(frozen=True)
class Thinning:
    """Measures a level too rare to count, by deleting faults from heavier failures."""

    faults: int  # That level has so many faults.
    core: int  # The faults in the lightest failure that is thought likely: half the distance.

    def exposure(self, mean_faults: float) -> float:
        """The shots that one with so many faults on average stands for.

        That is for the lightest core that is allowed for.
        """
        core = max(1, self.core - _SLIP)
        return mean_faults**core / math.perm(self.faults, core)


_Row = TypeVar("_Row", Level, Thinned)


def _summed(rows: Iterable[_Row]) -> tuple[_Row, ...]:
    sums: dict[int, _Row] = {}
    for row in rows:
        known = sums.get(row.faults, type(row)(row.faults))
        counts: list[Any] = [old + new for old, new in zip(known[1:], row[1:], strict=True)]
        sums[row.faults] = type(row)(row.faults, *counts)
    return tuple(sorted(row for row in sums.values() if row[1]))


@dataclass(frozen=True)
class Spectrum:
    """All that is known of one experiment's failure spectrum."""

    mean_faults: float = 0.0  # A shot has so many at the experiment's own noise.
    ceiling: float = 1.0  # The failure fraction of guessing. It is 0 if no shot can fail.
    levels: tuple[Level, ...] = ()
    seconds: float = 0.0  # This leaves out setting the decoder up.
    batches: int = 0  # Numbers the seeds, so that no shot is taken twice.
    settled: bool = False  # More shots would add little.
    surveyed: bool = False  # The lightest levels have had their turn, and failures were sought.
    exact: tuple[float, ...] = ()  # The failure fractions of 1 fault and of 2, if all were decoded.
    unfit: str | None = None  # Why no fit may be made of this experiment.
    thinned: tuple[Thinned, ...] = ()

    def __add__(self, other: Spectrum) -> Spectrum:
        described = other if other.mean_faults else self
        return Spectrum(
            described.mean_faults,
            described.ceiling,
            _summed(self.levels + other.levels),
            self.seconds + other.seconds,
            self.batches + other.batches,
            self.settled or other.settled,
            self.surveyed or other.surveyed,
            max(self.exact, other.exact, key=len),
            self.unfit or other.unfit,
            _summed(self.thinned + other.thinned),
        )

    @property
    def shots(self) -> int:
        return sum(level.shots for level in self.levels) + sum(row.shots for row in self.thinned)

    @property
    def failures(self) -> int:
        return sum(level.failures for level in self.levels)
