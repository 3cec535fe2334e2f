"""Lays a schedule out anew for a device that it does not fit, keeping what orders it can."""

from __future__ import annotations

import math
from collections.abc import Iterator

from prophunt_hpc.codes.symmetry import trivial_group
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule
from prophunt_hpc.schedules.horizon import Device, Horizon
from prophunt_hpc.schedules.periods import compacted, num_qubits, retimed
from prophunt_hpc.schedules.placing.keeping import blame_kept_checks
from prophunt_hpc.schedules.placing.layer_formula import formula_fits
from prophunt_hpc.schedules.placing.relayer import squeeze

_SLACKS = (1.0, 1.05, 1.15, 1.3, 1.6, 2.0, 3.0, 5.0)  # These multiply the least period or depth.


def on_device(schedule: AncillaSchedule, device: Device, seed: int) -> AncillaSchedule:
    """It has a period if, and only if, its rounds are to overlap."""
    code, group = schedule.code, trivial_group(schedule.code)
    if device.allows(schedule):
        return device.schedule(code, schedule.layers, schedule.period)
    horizons = list(_ever_roomier(schedule, device))
    for horizon in horizons:
        if found := retimed(schedule, horizon) or squeeze(schedule, horizon, group, seed):
            return compacted(found, device)
    if device.kept:
        small = [horizon for horizon in horizons if formula_fits(code, horizon, group)]
        return compacted(blame_kept_checks(code, (small or horizons[:1])[-1]), device)
    serial = _one_gate_at_a_time(schedule, device)
    if device.allows(serial):
        return serial
    needed = num_qubits(serial, device.ancilla_steps)
    raise ProphuntError(
        f"optimize.max_qubits is too small: no way was found to run the start's linked ancillas on "
        f"so few qubits; the least that is known to do is {needed}"
    )


def _ever_roomier(schedule: AncillaSchedule, device: Device) -> Iterator[Horizon]:
    code = schedule.code
    least = device.least_period(code) if schedule.period else device.least_depth(code)
    for steps in dict.fromkeys(math.ceil(slack * least) for slack in _SLACKS):
        if not schedule.period:
            yield Horizon(steps, None, device)
            continue
        # New checks may have to run before the kept ones, or after them.
        margin = code.largest_weight * (2 if device.kept else 1)
        yield Horizon(max(steps, device.least_depth(code)) + margin, steps, device)


def _one_gate_at_a_time(schedule: AncillaSchedule, device: Device) -> AncillaSchedule:
    """In the same order, and far enough apart that no ancilla is live longer than it must be."""
    gap = 1 + max(device.ancilla_steps, device.rotation_steps)
    layers = [0] * len(schedule.layers)
    for place, gate in enumerate(sorted(range(len(layers)), key=schedule.layers.__getitem__)):
        layers[gate] = gap * place
    return device.schedule(schedule.code, layers, schedule.period and gap * len(layers))
