"""What stays fixed during a search, and the schedules that it collects."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace

from prophunt_hpc.analysis.error_rate.points import Point
from prophunt_hpc.analysis.error_rate.tilted import Trial
from prophunt_hpc.codes.code import Code
from prophunt_hpc.decoders.choice import Decoder
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule
from prophunt_hpc.schedules.error_model import Experiment
from prophunt_hpc.schedules.horizon import PLAIN, Device, Horizon
from prophunt_hpc.schedules.recipe import lockstep_overhead
from prophunt_hpc.schedules.timeline import period_of

BLIND = 1e-250  # A score below this counts no logical error at all.
SINGLES_FAIL_UP_TO_DISTANCE = 4  # Above it, a decoder seldom gets a single fault wrong.
_SECONDS_A_STEP = 3e-5  # A typical move, where effort is given in moves.


@dataclass(frozen=True)
class AncillaFamily:
    code: Code  # A candidate may have more flags and links.
    distance: int  # An upper bound on the code's distance.
    experiment: Experiment
    decoder: Decoder
    max_depth: int | None = None
    max_period: int | None = None
    overlap: bool = False
    objective: str = "error_rate"
    device: Device = PLAIN  # Every candidate fits it, while one may pass the caps above.

    @property
    def matching(self) -> bool:
        return self.decoder.kind == "matching"

    @property
    def erratic_decoder(self) -> bool:
        """Plain belief propagation slips often enough to reorder schedules of equal score."""
        if self.decoder.floods:
            return self.distance <= SINGLES_FAIL_UP_TO_DISTANCE
        return self.decoder.kind in ("bplsd", "bposd", "plug-in")

    @property
    def steps_cost(self) -> bool:
        """Whether a longer round is a worse one, all else being equal."""
        return self.experiment.noise.depends_on_depth and self.objective != "distance"

    @property
    def may_flag(self) -> bool:
        """Matching misjudges flagged hooks, so it would lose what they gain."""
        return bool(self.device.max_ancillas) and (
            not self.matching or self.objective == "distance"
        )

    def least_depth(self, copies: int = 1) -> int:
        return self.device.least_depth(self.code, copies)

    def least_period(self, copies: int = 1) -> int:
        """A lower bound, under a group of so many elements."""
        if self.overlap:
            return self.device.least_period(self.code, copies)
        return self.least_depth(copies) + lockstep_overhead(self.experiment.noise)

    @property
    def depth_cap(self) -> int | None:
        """In lockstep, a cap on the period is one on the depth."""
        if self.overlap or not self.max_period:
            return self.max_depth
        implied = max(1, self.max_period - lockstep_overhead(self.experiment.noise))
        return min(implied, self.max_depth or implied)

    def period_of(self, schedule: AncillaSchedule) -> int:
        return period_of(schedule, self.experiment.noise)

    def excess(self, schedule: AncillaSchedule) -> int:
        """By how many steps it passes the caps."""
        layers = schedule.depth - (self.max_depth or schedule.depth)
        steps = self.period_of(schedule) - self.max_period if self.max_period else 0
        return max(0, layers) + max(0, steps)

    def likeness(self, candidate: Candidate) -> Hashable:
        """Equal for candidates that need not both be kept.

        Equal scores all but always mean equal faults up to a symmetry. An erratic decoder may still
        tell those apart.
        """
        schedule = candidate.schedule
        if (
            self.erratic_decoder
            or self.objective == "distance"
            or not BLIND < candidate.score < math.inf
        ):
            return schedule
        return f"{candidate.score:.7e}", self.period_of(schedule), self.excess(schedule)

    def horizon(self, depth: int, period: int | None = None) -> Horizon:
        return Horizon(depth, period, self.device)

    def point(self, schedule: AncillaSchedule) -> Point:
        return Point(schedule, self.experiment, self.decoder, self.distance)


@dataclass(frozen=True)
class Candidate:
    schedule: AncillaSchedule
    group: int = 0  # Which of the code's free groups ties its gates. Group 0 ties none.
    score: float = math.inf
    trial: Trial | None = None
    strategy: str | None = None  # The one that found it.
    # Under the distance objective: a proved lower bound, and the number of errors of that weight.
    distance: int = 0
    count: int | None = None
    quick_trial: Trial | None = None  # On a hurried decoder.

    def with_trial(self, trial: Trial, quick: bool) -> Candidate:
        if quick:
            return replace(self, quick_trial=(self.quick_trial or Trial()) + trial)
        return replace(self, trial=(self.trial or Trial()) + trial)


@dataclass(frozen=True)
class Effort:
    """How much a task may do. Only `seconds` depends on the machine."""

    nominal_seconds: float = math.inf  # Counted in operations, so it is repeatable.
    seconds: float = math.inf
    steps: float = math.inf

    def __mul__(self, factor: float) -> Effort:
        return Effort(self.nominal_seconds * factor, self.seconds * factor, self.steps * factor)

    @property
    def about_seconds(self) -> float:
        return min(self.nominal_seconds, self.seconds, self.steps * _SECONDS_A_STEP)
