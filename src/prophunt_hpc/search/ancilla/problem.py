"""What stays fixed during a search for an ancilla schedule: the code, the noise and the caps."""

from __future__ import annotations

from dataclasses import dataclass

from prophunt_hpc.analysis.error_rate.points import Point
from prophunt_hpc.codes.code import Code
from prophunt_hpc.decoders.choice import Decoder
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule
from prophunt_hpc.schedules.error_model import Conditions
from prophunt_hpc.schedules.horizon import PLAIN, Device, Horizon
from prophunt_hpc.schedules.memories import Memories
from prophunt_hpc.schedules.recipe import lockstep_overhead
from prophunt_hpc.schedules.timeline import period_of
from prophunt_hpc.search.scoring import is_erratic


@dataclass(frozen=True)
class ScheduleProblem:
    code: Code  # A candidate may have more flags and links.
    distance: int  # This is an upper bound on the code's distance.
    conditions: Conditions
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
        return is_erratic(self.decoder, self.distance)

    @property
    def steps_cost(self) -> bool:
        """Whether a longer round is a worse one, all else being equal."""
        return self.conditions.noise.depends_on_depth and self.objective != "distance"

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
        return self.least_depth(copies) + lockstep_overhead(self.conditions.noise)

    @property
    def depth_cap(self) -> int | None:
        """In lockstep, a cap on the period is one on the depth."""
        if self.overlap or not self.max_period:
            return self.max_depth
        implied = max(1, self.max_period - lockstep_overhead(self.conditions.noise))
        return min(implied, self.max_depth or implied)

    def period_of(self, schedule: AncillaSchedule) -> int:
        return period_of(schedule, self.conditions.noise)

    def excess(self, schedule: AncillaSchedule) -> int:
        """By how many steps it passes the caps."""
        layers = schedule.depth - (self.max_depth or schedule.depth)
        steps = self.period_of(schedule) - self.max_period if self.max_period else 0
        return max(0, layers) + max(0, steps)

    def horizon(self, depth: int, period: int | None = None) -> Horizon:
        return Horizon(depth, period, self.device)

    def point(self, schedule: AncillaSchedule) -> Point:
        return Point(Memories(schedule, self.conditions), self.decoder, self.distance)
