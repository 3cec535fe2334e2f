"""Overlapping rounds: the period that a schedule needs, and the room that it may take.

`ancilla_steps` is how long an ancilla takes to be prepared and to be measured, together.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from prophunt_hpc.codes.code import Code
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.native import _core
from prophunt_hpc.schedule.schedule import Schedule, from_layers

USUAL_ANCILLA_STEPS = 2
MAX_STEPS = 100_000  # Empty steps count, so without a limit a tiny file could make a huge circuit.


@dataclass(frozen=True)
class Frame:
    """At most `depth` layers, in rounds that overlap at `period`, or run in lockstep."""

    depth: int
    period: int | None = None
    ancilla_steps: int = USUAL_ANCILLA_STEPS

    @property
    def check_window(self) -> int:
        return min(self.depth, self.period - self.ancilla_steps) if self.period else self.depth

    @property
    def qubit_window(self) -> int:
        return min(self.depth, self.period or self.depth)

    @property
    def native(self) -> _core.Frame:
        return _core.Frame(self.depth, self.check_window, self.qubit_window)

    def holds(self, schedule: Schedule) -> bool:
        fits_period = not self.period or least_period(schedule, self.ancilla_steps) <= self.period
        return schedule.depth <= self.depth and fits_period

    def has_room_for(self, code: Code) -> bool:
        """Whether the busiest check and the busiest qubit fit. More may be needed."""
        return code.largest_weight <= self.check_window and code.largest_degree <= self.qubit_window


def least_period_of_code(code: Code, ancilla_steps: int) -> int:
    return max(code.largest_weight + ancilla_steps, code.largest_degree)


def longest_check(schedule: Schedule) -> int:
    return max(_spans(schedule, schedule.code.check_gates))


def least_period(schedule: Schedule, ancilla_steps: int) -> int:
    """The least that fits the gates where they are."""
    longest_qubit = max(_spans(schedule, schedule.code.qubit_gates))
    return (
        longest_qubit
        if schedule.pooled
        else max(longest_check(schedule) + ancilla_steps, longest_qubit)
    )


def busiest(schedule: Schedule, ancilla_steps: int) -> str:
    """What sets the least period, in words."""
    code, period = schedule.code, least_period(schedule, ancilla_steps)
    on_qubits = _spans(schedule, code.qubit_gates)
    if period in on_qubits:
        return f"the gates on data qubit {on_qubits.index(period)} span {period} steps"
    span = period - ancilla_steps
    name = code.check_name(_spans(schedule, code.check_gates).index(span))
    return f"{name} spans {span} steps, and takes {ancilla_steps} more to prepare and measure"


def require_bounded(schedule: Schedule, period: int) -> None:
    if (steps := max(schedule.depth, period)) > MAX_STEPS:
        raise ProphuntError(f"a round takes {steps} steps, above the limit of {MAX_STEPS}")


def in_lockstep(schedule: Schedule) -> Schedule:
    return from_layers(schedule.code, schedule.layers)


def overlapped(schedule: Schedule, ancilla_steps: int) -> Schedule:
    """The same layers at the schedule's own period, or at the least one above it that fits."""
    period = max(schedule.period or 0, least_period(schedule, ancilla_steps))
    require_bounded(schedule, period)
    return replace(from_layers(schedule.code, schedule.layers, period), pooled=schedule.pooled)


def retimed(schedule: Schedule, frame: Frame) -> Schedule | None:
    """The same orders, with every gate as early as the frame allows, if they fit it."""
    layers = schedule.code.constraints.earliest_within(schedule.layers, frame.native)
    return from_layers(schedule.code, layers, frame.period) if layers else None


def compacted(schedule: Schedule, ancilla_steps: int = USUAL_ANCILLA_STEPS) -> Schedule:
    """The same orders in the fewest layers or, if rounds overlap, at the least period."""
    code = schedule.code
    tight = retimed(schedule, Frame(schedule.depth))
    assert tight
    if not schedule.period:
        return tight
    best, too_short = (
        overlapped(tight, ancilla_steps),
        least_period_of_code(code, ancilla_steps) - 1,
    )
    while best.period and best.period > too_short + 1:
        period = (too_short + best.period) // 2
        if found := retimed(tight, Frame(schedule.depth + period, period, ancilla_steps)):
            best = found
        else:
            too_short = period
    return best


def _spans(schedule: Schedule, owners: Sequence[Sequence[int]]) -> list[int]:
    used = ([schedule.layers[gate] for gate in gates] for gates in owners)
    return [max(layers) - min(layers) + 1 if layers else 0 for layers in used]
