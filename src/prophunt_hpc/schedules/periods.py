"""Overlapping rounds: the period and the qubits that a schedule needs.

`ancilla_steps` is how long an ancilla takes to be prepared and to be measured, together.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule, from_layers
from prophunt_hpc.schedules.horizon import PLAIN, Device, Horizon, span_of

MAX_STEPS = 100_000  # Empty steps count, so without a limit a tiny file could make a huge circuit.


def longest_check(schedule: AncillaSchedule) -> int:
    return max(_spans(schedule, schedule.code.check_gates))


def least_period(schedule: AncillaSchedule, ancilla_steps: int) -> int:
    """The least that fits the gates where they are."""
    longest_qubit = max(_spans(schedule, schedule.code.qubit_gates))
    return (
        longest_qubit
        if schedule.pooled
        else max(longest_check(schedule) + ancilla_steps, longest_qubit)
    )


def num_qubits(schedule: AncillaSchedule, ancilla_steps: int) -> int:
    """The data and the ancillas. In a pool, those are the most that are live at once."""
    code = schedule.code
    if not (schedule.pooled and schedule.period):
        return code.num_data + len(code.checks)
    live = np.zeros(schedule.period, int)
    for gates in code.check_gates:
        layers = [schedule.layers[gate] for gate in gates]
        first, end = min(layers, default=0), max(layers, default=-1) + 1 + ancilla_steps
        np.add.at(live, np.arange(first, end) % schedule.period, 1)
    return code.num_data + int(live.max())


def busiest(schedule: AncillaSchedule, ancilla_steps: int) -> str:
    """What sets the least period, in words."""
    code, period = schedule.code, least_period(schedule, ancilla_steps)
    on_qubits = _spans(schedule, code.qubit_gates)
    if period in on_qubits:
        return f"the gates on data qubit {on_qubits.index(period)} span {period} steps"
    span = period - ancilla_steps
    name = code.check_name(_spans(schedule, code.check_gates).index(span))
    return f"{name} spans {span} steps, and takes {ancilla_steps} more to prepare and measure"


def require_bounded(schedule: AncillaSchedule, period: int) -> None:
    if (steps := max(schedule.depth, period)) > MAX_STEPS:
        raise ProphuntError(f"a round takes {steps} steps, above the limit of {MAX_STEPS}")


def in_lockstep(schedule: AncillaSchedule) -> AncillaSchedule:
    return replace(from_layers(schedule.code, schedule.layers), numbering=schedule.numbering)


def overlapped(schedule: AncillaSchedule, ancilla_steps: int) -> AncillaSchedule:
    """The same layers at the schedule's own period, or at the least one above it that fits."""
    period = max(schedule.period or 0, least_period(schedule, ancilla_steps))
    require_bounded(schedule, period)
    layers = from_layers(schedule.code, schedule.layers, period).layers
    return replace(schedule, layers=layers, period=period)


def with_rotations(schedule: AncillaSchedule, rotation_steps: int) -> AncillaSchedule:
    """The same orders, with steps for the data to change basis in. It stays if it has them."""
    device = Device(ancilla_steps=0, rotation_steps=rotation_steps)
    own = Horizon(schedule.depth, schedule.period, replace(device, pools=True))
    if not rotation_steps or (schedule.period and own.holds(schedule)):
        return schedule
    tight = retimed(schedule, Horizon(schedule.depth * (1 + rotation_steps), None, device))
    assert tight
    period = max(_spans(tight, tight.code.qubit_gates))
    period += rotation_steps * (not replace(own, depth=tight.depth, period=period).holds(tight))
    return replace(schedule, layers=tight.layers, period=period)


def retimed(schedule: AncillaSchedule, horizon: Horizon) -> AncillaSchedule | None:
    """The same orders, with every gate as early as the horizon allows, if they fit it."""
    layers = schedule.code.constraints.earliest_within(schedule.layers, horizon.native)
    return horizon.schedule(schedule.code, layers) if layers else None


def compacted(schedule: AncillaSchedule, device: Device = PLAIN) -> AncillaSchedule:
    """The same orders in the fewest layers or, if rounds overlap, at the least period.

    Only for a plain device may the schedule's own period be too short.
    """
    period = None if device.is_plain else schedule.period
    best = retimed(schedule, Horizon(schedule.depth, period, device)) or schedule
    if not schedule.period:
        return best
    best, too_short = overlapped(best, device.ancilla_steps), device.least_period(best.code) - 1
    while best.period and best.period > too_short + 1:
        period = (too_short + best.period) // 2
        if found := retimed(schedule, Horizon(schedule.depth + period, period, device)):
            best = found
        else:
            too_short = period
    return best


def _spans(schedule: AncillaSchedule, owners: Sequence[Sequence[int]]) -> list[int]:
    return [span_of(schedule.layers[gate] for gate in gates) for gates in owners]
