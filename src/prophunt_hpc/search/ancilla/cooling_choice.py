"""Draws one cooling run of an ancilla schedule: its strategy, its symmetry, flags and length."""

from __future__ import annotations

import random
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from prophunt_hpc.codes.code import Code
from prophunt_hpc.codes.symmetry import Group, is_subgroup, subgroups_among
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule
from prophunt_hpc.search.ancilla import tuning
from prophunt_hpc.search.ancilla.ancilla_scores import exact_ties, relative_cost
from prophunt_hpc.search.ancilla.cooling import Cooling, NoStartError, draw
from prophunt_hpc.search.ancilla.flags import evenly_flagged
from prophunt_hpc.search.ancilla.problem import ScheduleProblem
from prophunt_hpc.search.ancilla.strategies import STRATEGIES, Strategy
from prophunt_hpc.search.effort import Budget
from prophunt_hpc.search.family import Candidate, Cooled, Generation

_Item = TypeVar("_Item")


@dataclass(frozen=True)
class CoolingChoice:
    problem: ScheduleProblem
    generation: Generation[AncillaSchedule]
    rng: random.Random

    def run(self, budget: Budget) -> Cooled[AncillaSchedule] | None:
        generation, parent = self.generation, self._near_front(self.generation.parents)
        name, index = self._pick_strategy_and_group(parent)
        strategy, group = STRATEGIES[name], generation.groups[index]
        effort = budget.take(self._pick_seconds(group))
        code = self._pick_flags(group, parent) if strategy.fresh else parent.schedule.code
        cooling = Cooling(
            self.problem,
            code,
            generation.scoring,
            group,
            parent.schedule,
            effort,
            generation.number,
            self.rng,
        )
        try:
            found = cooling.scored(strategy.run(cooling), index)
        except NoStartError:
            return None
        # Ties make an optimum easy to find again, which says nothing of the untied ones.
        return Cooled(replace(found, strategy=name), cooling.moves, strategy.fresh and index == 0)

    def _pick_flags(self, group: Group, parent: Candidate[AncillaSchedule]) -> Code:
        """A run from scratch has none, those of a good schedule, or the same on every check."""
        problem, rng = self.problem, self.rng
        if not problem.may_flag:
            return problem.code
        good = self._flags_promise() or self.generation.number == 0
        if rng.random() > (tuning.FLAG_ODDS_ONCE_GOOD if good else tuning.FLAG_ODDS):
            return problem.code
        tied_alike = is_subgroup(group, self.generation.groups[parent.group])
        if (
            parent.schedule.code != problem.code
            and tied_alike
            and rng.random() < tuning.IMITATION_ODDS
        ):
            return parent.schedule.code
        code = evenly_flagged(problem, group, 1 + (rng.random() < tuning.SECOND_FLAG_ODDS), rng)
        return code if problem.device.has_qubits_for(code) else problem.code

    def _flags_promise(self) -> bool:
        flagged = self.generation.parents[0].schedule.code != self.problem.code
        return flagged or self.generation.rediscovered

    def _pick_strategy_and_group(self, parent: Candidate[AncillaSchedule]) -> tuple[str, int]:
        odds, models = self._strategy_odds(), self._models()
        (name,) = self.rng.choices(list(odds), list(odds.values()))
        if STRATEGIES[name].fresh and models and self.rng.random() < tuning.IMITATION_ODDS:
            imitated, index = self._near_front(models)
            return imitated if imitated in odds else name, index
        return name, self._pick_group(STRATEGIES[name], parent)

    def _models(self) -> list[tuple[str, int]]:
        """A strategy for each of the best groups, so that an early leader does not take all."""
        strategies: dict[int, str] = {}
        for name, group in self.generation.origins:
            if group and name in STRATEGIES and STRATEGIES[name].fresh:
                strategies.setdefault(group, name)
        return [(name, group) for group, name in strategies.items()][: tuning.IMITATED_GROUPS]

    def _near_front(self, ranked: Sequence[_Item]) -> _Item:
        return ranked[int(len(ranked) * self.rng.random() ** 2)]

    def _strategy_odds(self) -> dict[str, float]:
        boost = tuning.FIRST_FRESH_BOOST if self.generation.number == 0 else 1
        odds = {
            name: each.odds * (boost if each.fresh else 1)
            for name, each in STRATEGIES.items()
            if each.suits(self.problem, self.generation.scoring)
        }
        if "reflag" in odds and not self._flags_promise():
            odds["reflag"] *= tuning.FLAG_ODDS / tuning.FLAG_ODDS_ONCE_GOOD
        return odds

    def _pick_group(self, strategy: Strategy, parent: Candidate[AncillaSchedule]) -> int:
        groups = self.generation.groups
        if not strategy.fresh:
            # Ties that the rates do not share are only a first stage.
            if len(exact_ties(self.problem, groups[parent.group])) == 1:
                return 0
            if self.rng.random() > tuning.UNTYING_ODDS:
                return parent.group
            return self.rng.choice(subgroups_among(groups, groups[parent.group]) or [0])
        # At a power of 1 each order gets equal time, however many groups have it. Larger groups
        # find their best sooner, so they get more until the search stalls.
        power = 1 + 1 / (1 + self.generation.stalled)
        orders = [len(group) for group in groups]
        odds = [order**power / orders.count(order) for order in orders]
        return self.rng.choices(range(len(groups)), odds)[0]

    def _pick_seconds(self, group: Group) -> float:
        problem, generation = self.problem, self.generation
        if problem.erratic_decoder:
            seconds_a_gate = draw(self.rng, tuning.ERRATIC_RUN_SECONDS)
        else:
            stretch = tuning.STRETCH ** min(generation.stalled, 20)
            seconds_a_gate = draw(self.rng, tuning.RUN_SECONDS) * stretch
        free_gates = len(problem.code.gates) / len(group)
        return free_gates * seconds_a_gate * relative_cost(problem, generation.scoring)
