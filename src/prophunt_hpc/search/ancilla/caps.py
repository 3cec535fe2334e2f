"""The user's caps on depth and period: whether they can be met, and fitting a schedule to them."""

from __future__ import annotations

import math
from dataclasses import replace

from prophunt_hpc.codes.symmetry import trivial_group
from prophunt_hpc.heartbeat import abandoned_after
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule
from prophunt_hpc.schedules.horizon import Horizon
from prophunt_hpc.schedules.periods import overlapped, retimed
from prophunt_hpc.schedules.placing.relayer import fit_horizon
from prophunt_hpc.search.ancilla.problem import ScheduleProblem

# The SAT solver gets so many conflicts to reach the caps at once, and then for each single step.
_CONFLICTS_AT_ONCE, _CONFLICTS_A_STEP = 100_000, 20_000


def within_caps(
    problem: ScheduleProblem, schedule: AncillaSchedule, seed: int, seconds: float
) -> AncillaSchedule:
    group = trivial_group(schedule.code)
    with abandoned_after(seconds):
        horizon = _smaller_horizon(problem, schedule, math.inf)
        schedule = fit_horizon(schedule, horizon, group, seed, _CONFLICTS_AT_ONCE) or schedule
        while problem.excess(schedule) > 1:
            horizon = _smaller_horizon(problem, schedule, 1)
            if not (fitted := fit_horizon(schedule, horizon, group, seed, _CONFLICTS_A_STEP)):
                break
            schedule = fitted
    return _at_least_period(problem, schedule)


def impossible_cap(problem: ScheduleProblem) -> str | None:
    depth, period, code = problem.max_depth, problem.max_period, problem.code
    if depth and depth < code.least_depth:
        return f"max_depth {depth} is impossible: a check or qubit has {code.least_depth} gates"
    if depth and depth < problem.least_depth():
        return (
            f"max_depth {depth} is impossible: on this device, {problem.least_depth()} is the least"
        )
    if period and period < problem.least_period():
        return (
            f"max_period {period} is impossible: with checks of {code.largest_weight} gates and "
            f"qubits of {code.largest_degree}, a round takes at least "
            f"{problem.least_period()} steps" + " on this device" * (not problem.device.is_plain)
        )
    return None


def _at_least_period(problem: ScheduleProblem, schedule: AncillaSchedule) -> AncillaSchedule:
    """Fewer layers may leave room for a shorter period."""
    if not schedule.period:
        return schedule
    if problem.device.is_plain:
        schedule = overlapped(replace(schedule, period=None), problem.device.ancilla_steps)
    while (period := problem.period_of(schedule)) > problem.least_period() and (
        fitted := retimed(schedule, problem.horizon(schedule.depth, period - 1))
    ):
        schedule = fitted
    return schedule


def _smaller_horizon(problem: ScheduleProblem, schedule: AncillaSchedule, steps: float) -> Horizon:
    """A horizon that is at most so many steps nearer to the caps."""

    def nearer(size: int, cap: int | None) -> int:
        return int(min(size, max(cap or size, size - steps)))

    period = schedule.period and nearer(schedule.period, problem.max_period)
    return problem.horizon(nearer(schedule.depth, problem.depth_cap), period)
