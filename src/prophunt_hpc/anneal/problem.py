"""What stays fixed during a search, and the schedules that it collects."""

from __future__ import annotations

from dataclasses import dataclass

from prophunt_hpc.codes.css import Code
from prophunt_hpc.evaluate.decoders import Decoder
from prophunt_hpc.evaluate.tilted import Trial
from prophunt_hpc.faults.model import Experiment
from prophunt_hpc.schedule.schedule import Schedule


@dataclass(frozen=True)
class Problem:
    code: Code
    distance: int  # An upper bound on the code's distance.
    experiment: Experiment
    decoder: Decoder
    max_depth: int | None = None

    @property
    def matching(self) -> bool:
        return self.decoder.name == "matching"

    @property
    def erratic_decoder(self) -> bool:
        """Belief propagation fails on its own often enough to reorder schedules of equal score."""
        return self.decoder.name in ("bplsd", "bposd")

    def excess_depth(self, schedule: Schedule) -> int:
        return max(0, schedule.depth - self.max_depth) if self.max_depth else 0


@dataclass(frozen=True)
class Candidate:
    schedule: Schedule
    group: int = 0  # Which of the code's free groups ties its gates. Group 0 ties none.
    score: float = float("inf")
    trial: Trial | None = None


@dataclass(frozen=True)
class Effort:
    """How much a task may do. Only `seconds` depends on the machine."""

    nominal_seconds: float = float("inf")  # Counted in operations, so it is repeatable.
    seconds: float = float("inf")
    steps: float = float("inf")

    def __mul__(self, factor: float) -> Effort:
        return Effort(self.nominal_seconds * factor, self.seconds * factor, self.steps * factor)

    @property
    def about_seconds(self) -> float:
        return min(self.nominal_seconds, self.seconds, self.steps * 3e-5)
