"""What any family's hunt gives: samples of ambiguous subgraphs, and their statistics."""

from __future__ import annotations

import statistics
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

from prophunt_hpc.heartbeat import abandoned_after, beat
from prophunt_hpc.search.hunt.solvers import Solver

MOST_DETECTORS = 2000  # A subgraph that is not ambiguous by then is given up.
_Schedule = TypeVar("_Schedule", covariant=True)


@dataclass(frozen=True)
class Sample:
    faults: int  # These two give the subgraph's size.
    detectors: int
    ambiguous: bool
    by_maxsat: bool = False
    seconds: float = 0.0  # The solver took this long.
    weight: int = 0  # This is 0 if there is no logical error, or the solver's budget ran out.
    finding: Any = None  # The family needs this to apply a change.
    of_whole_circuit: bool = False  # The subgraph was too hard, so this error is another's.
    candidates: int = 0  # So many changes were tried.
    verified: int = 0  # So many of them removed the ambiguity.


class AnyHunt(Protocol[_Schedule]):
    """One iteration. Rank 0 broadcasts it, all ranks sample, and rank 0 applies the changes."""

    @property
    def solver(self) -> Solver: ...

    @property
    def deadline(self) -> float:
        """It goes by the wall clock, which ranks share."""

    def sample(self, index: int) -> Sample: ...

    def applied(self, samples: Sequence[Sample]) -> tuple[_Schedule, dict[str, Any]]:
        """Gives the next schedule, and the iteration's statistics."""


def take_samples(hunt: AnyHunt[Any], indices: range) -> list[Sample]:
    """As many of these samples as the time allows."""
    samples = []
    with abandoned_after(hunt.deadline - time.time()):
        for index in indices:
            beat()
            samples.append(hunt.sample(index))
    return samples


def lightest_first(samples: Sequence[Sample]) -> list[Sample]:
    """Those in which a logical error was found."""
    return sorted((each for each in samples if each.finding), key=lambda each: each.weight)


def statistics_of(samples: Sequence[Sample], applied: int, model_faults: int) -> dict[str, Any]:
    solved = lightest_first(samples)
    by_weight = {}
    for weight in sorted({sample.weight for sample in solved}):
        alike = [sample for sample in solved if sample.weight == weight]
        by_weight[str(weight)] = {
            "count": len(alike),
            "median_faults": statistics.median(sample.faults for sample in alike),
            "median_detectors": statistics.median(sample.detectors for sample in alike),
            "median_seconds": round(statistics.median(sample.seconds for sample in alike), 7),
            "max_seconds": round(max(sample.seconds for sample in alike), 7),
        }
    return {
        "samples": len(samples),
        "errors_found": len(solved),
        "skipped": sum(sample.ambiguous for sample in samples) - len(solved),
        "by_maxsat": sum(sample.by_maxsat for sample in samples),
        "of_whole_circuit": sum(sample.of_whole_circuit for sample in samples),
        "distance_bound": solved[0].weight if solved else None,
        "candidates": sum(sample.candidates for sample in solved),
        "changes_verified": sum(sample.verified for sample in solved),
        "changes_applied": applied,
        "model_faults": model_faults,
        "solve_seconds": round(sum(sample.seconds for sample in samples), 6),
        "by_weight": by_weight,
    }
