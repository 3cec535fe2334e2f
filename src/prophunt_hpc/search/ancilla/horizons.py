"""Chooses the depth and the period that a cooling run works in."""

from __future__ import annotations

import random
from dataclasses import dataclass, replace
from functools import cached_property

from prophunt_hpc.codes.code import Code
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule
from prophunt_hpc.schedules.horizon import Horizon
from prophunt_hpc.schedules.placing.coloration import coloration_depth
from prophunt_hpc.search.ancilla import tuning
from prophunt_hpc.search.ancilla.problem import ScheduleProblem


@dataclass
class HorizonChoice:
    problem: ScheduleProblem
    code: Code  # With the run's flags.
    copies: int  # The order of its group.
    rng: random.Random

    @cached_property
    def least_depth(self) -> int:
        return replace(self.problem, code=self.code).least_depth(self.copies)

    @cached_property
    def least_period(self) -> int:
        return replace(self.problem, code=self.code).least_period(self.copies)

    @cached_property
    def usual_period(self) -> int:
        usual = self.problem.device.usual_period(self.code, self.copies)
        return min(usual, self.problem.max_period or usual)

    @property
    def stride(self) -> int:
        return stride_at(self.least_period)

    def fresh(self, best: AncillaSchedule, explore: bool, interleaved: bool) -> Horizon:
        """For a run from scratch. With `explore`, `best` says little about which horizons are good.

        Where rounds overlap, X and Z checks run about half a period apart, unless `interleaved`.
        In a joint memory, running apart only troubles belief propagation.
        """
        problem, rng = self.problem, self.rng
        if problem.overlap and not explore and self._may_imitate(best):
            spare = 0 if self._spares_the_ends() else rng.randint(0, 1)
            return self._capped(best.depth + spare, best.period)
        if problem.overlap:
            period = self._fresh_period(best, explore)
            return self._capped(self._depth_at(period, interleaved), period)
        if problem.excess(best) or (problem.steps_cost and not explore):
            return self.near(best)
        spare = tuning.SPARE_STEPS * self.stride
        roomy = coloration_depth(self.code)
        roomy = roomy if problem.device.is_plain else max(roomy, self.least_depth + spare)
        if problem.steps_cost:
            return self._capped(rng.randint(min(self.least_depth + 1, roomy), roomy))
        depth = min(problem.depth_cap or roomy, roomy + spare)
        return self._capped(depth - (rng.random() < tuning.SHALLOWER_ODDS))

    def near(self, parent: AncillaSchedule) -> Horizon:
        """For a run from a parent."""
        problem, rng, cap = self.problem, self.rng, self.problem.depth_cap
        if cap and parent.depth > cap:
            depth = cap if rng.random() < tuning.AT_CAP_ODDS else parent.depth - 1
            return problem.horizon(max(self.least_depth, depth), parent.period)
        longer = max(0, self.code.largest_weight - parent.code.largest_weight)
        if parent.period:
            period = self._near_period(parent.period)
            if self.code != parent.code:
                period = self._period_with_other_flags(parent, period)
            longer += max(0, period - parent.period) * problem.device.is_crowded(self.code)
            depth = parent.depth + longer + rng.randint(0, tuning.SPARE_STEPS)
            if self._spares_the_ends():
                depth = parent.depth + longer - rng.randint(0, 1)
            if self.code != parent.code:  # Else many changes of flags would pull the checks apart.
                depth = parent.depth + max(longer, period - parent.period)
            return self._capped(depth, period)
        if cap and not problem.steps_cost:
            depth = min(cap, parent.depth + longer + 1 + tuning.SPARE_STEPS)
            return self._capped(depth - (rng.random() < tuning.SHALLOWER_ODDS))
        return self._capped(parent.depth + longer + rng.choice(tuning.DEPTH_CHANGES))

    def _spares_the_ends(self) -> bool:
        """Where data wait at a memory's two ends, depth has a cost that no score sees."""
        waits = self.problem.conditions.noise.data_always_waits
        return waits and self.rng.random() < tuning.SHALLOW_ENDS_ODDS

    def _may_imitate(self, best: AncillaSchedule) -> bool:
        """A horizon that has done well is worth more tries, if its period is a short one."""
        short = (best.period or 0) <= self.usual_period + self.stride and self.problem.steps_cost
        return short and best.code == self.code and self.rng.random() < tuning.SAME_HORIZON_ODDS

    def _period_with_other_flags(self, parent: AncillaSchedule, near: int) -> int:
        problem = self.problem
        if not problem.steps_cost:
            return self._fresh_period(parent, explore=False)
        change = self.usual_period - problem.device.usual_period(parent.code, self.copies)
        # A check that gains links may fit in the slack that the parent has.
        return near + change if change < 0 else max(near, self.usual_period)

    def _fresh_period(self, best: AncillaSchedule, explore: bool) -> int:
        problem, least = self.problem, self.usual_period
        roomy = least + tuning.SPARE_STEPS * self.stride
        period = self._near_period(best.period or 0)
        if not problem.steps_cost:
            return problem.max_period or roomy
        if explore or period > roomy:
            return self._near_period(least)
        return least if self.rng.random() < tuning.LEAST_PERIOD_ODDS else period

    def _depth_at(self, period: int, interleaved: bool) -> int:
        device, weight, rng = self.problem.device, self.code.largest_weight, self.rng
        if device.is_crowded(self.code):  # Checks start all through the period.
            return period + rng.randint(0, weight)
        stagger = rng.randint(period // 2, period // 2 + tuning.SPARE_STEPS)
        if self._spares_the_ends():
            stagger = rng.randint(0, tuning.SPARE_STEPS)
        elif interleaved or not (self.code.types or self.problem.matching):
            stagger = rng.randint(0, tuning.SPARE_STEPS if self.code.links else period // 2 - 1)
        elif self.copies == 1:
            # Untied checks can drift further apart, region by region, and depth costs nothing.
            stagger += rng.randint(0, period) * (rng.random() < tuning.DRIFT_ODDS)
        window = max(weight, period - device.ancilla_steps)
        return max(window + stagger, device.kept_depth + rng.randint(0, weight) * bool(device.kept))

    def _near_period(self, period: int) -> int:
        problem = self.problem
        if problem.max_period and not problem.steps_cost:
            return problem.max_period
        period += self.rng.choice(tuning.PERIOD_CHANGES) * self.rng.randint(1, self.stride)
        return max(self.least_period, min(period, problem.max_period or period))

    def _capped(self, depth: int, period: int | None = None) -> Horizon:
        depth = max(self.least_depth, min(depth, self.problem.depth_cap or depth))
        return self.problem.horizon(depth, period and max(period, self.least_period))


def stride_at(steps: int) -> int:
    """The steps by which it is worth changing a round of this length."""
    return 1 + steps // tuning.STEPS_A_STRIDE


def loosened(horizon: Horizon, strides: int) -> Horizon:
    steps = strides * stride_at(horizon.period or horizon.depth)
    return replace(
        horizon, depth=horizon.depth + steps, period=horizon.period and horizon.period + steps
    )
