"""One chain's share of a generation: cooling runs, each by a strategy drawn at random."""

from __future__ import annotations

import math
import random
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

from prophunt_hpc.analysis.error_rate.tilted import TiltedSampler, decodes_singles
from prophunt_hpc.codes.code import Code
from prophunt_hpc.codes.symmetry import Group, is_subgroup, subgroups_among
from prophunt_hpc.heartbeat import abandoned_after
from prophunt_hpc.search.ancilla import tuning
from prophunt_hpc.search.ancilla.ancilla_family import (
    SINGLES_FAIL_UP_TO_DISTANCE,
    AncillaFamily,
    Candidate,
    Effort,
)
from prophunt_hpc.search.ancilla.ancilla_scores import Scoring, exact_ties
from prophunt_hpc.search.ancilla.cooling import Cooling, NoStartError, draw
from prophunt_hpc.search.ancilla.flags import evenly_flagged
from prophunt_hpc.search.ancilla.strategies import STRATEGIES, Strategy
from prophunt_hpc.search.ancilla.styles import best_of_each_first

_Item = TypeVar("_Item")
_OVERRUN = 0.25  # Of its time, for a chain to finish what it is doing.
_LEAST_SHARE_LEFT = 0.02


@dataclass(frozen=True)
class Generation:
    problem: AncillaFamily
    scoring: Scoring
    groups: list[Group]
    parents: list[Candidate]  # The best so far, best first.
    models: list[tuple[str, int]]  # Strategies and groups whose runs from scratch did best.
    effort: Effort  # Of each chain.
    number: int
    stalled: int  # How many generations before it found nothing better.
    rediscovered: bool = False  # Orders alone seem to have no more to give.


@dataclass
class ChainResult:
    candidates: list[Candidate] = field(default_factory=list)
    fresh_scores: list[float] = field(default_factory=list)  # Of the untied runs from scratch.
    moves: int = 0


def run_chain(generation: Generation, seed: int) -> ChainResult:
    chain = _Chain(generation, seed)
    with abandoned_after(generation.effort.seconds * (1 + _OVERRUN) + 1):
        for _ in range(tuning.MOST_RUNS):
            if chain.share_left() < _LEAST_SHARE_LEFT:
                break
            chain.run_once()

    def promise(candidate: Candidate) -> tuple[int, float]:
        singles = candidate.trial.singles if candidate.trial else 0
        return generation.problem.excess(candidate.schedule), candidate.score + singles

    distinct = {generation.problem.likeness(found): found for found in chain.result.candidates}
    kept = best_of_each_first(sorted(distinct.values(), key=promise), 1)[: tuning.KEPT_A_CHAIN]
    return replace(chain.result, candidates=kept)


class _Chain:
    def __init__(self, generation: Generation, seed: int) -> None:
        self.generation, self.problem = generation, generation.problem
        self.rng = random.Random(seed)
        self.result = ChainResult()
        self.began, self.shares_used = time.monotonic(), 0.0

    def share_left(self) -> float:
        seconds = self.generation.effort.seconds
        if math.isfinite(seconds):
            return 1 - (time.monotonic() - self.began) / seconds
        return 1 - self.shares_used

    def run_once(self) -> None:
        generation, rng = self.generation, self.rng
        parent = self._near_front(generation.parents)
        if self._surveys():
            name, index = tuning.SURVEY_STRATEGY, self._pick_large_group()
            share = self._share_for(generation.groups[index], tuning.SURVEY_SECONDS)
        else:
            name, index = self._pick_strategy_and_group(parent)
            share = self._share_for(generation.groups[index], self._pick_seconds_a_gate())
        group = generation.groups[index]
        self.shares_used += share
        effort = generation.effort * share
        code = self._pick_flags(group, parent) if STRATEGIES[name].fresh else parent.schedule.code
        run = Cooling(
            self.problem,
            code,
            generation.scoring,
            group,
            parent.schedule,
            effort,
            generation.number,
            rng,
        )
        try:
            found = replace(run.scored(STRATEGIES[name].run(run), index), strategy=name)
        except NoStartError:
            return
        self.result.moves += run.moves
        # Ties make an optimum easy to find again, which says nothing of the untied ones.
        if STRATEGIES[name].fresh and index == 0 and not self.problem.excess(found.schedule):
            self.result.fresh_scores.append(found.score)
        # It is kept first, since screening may be cut short.
        self.result.candidates.append(found)
        self.result.candidates[-1] = self._screened(found)

    def _pick_flags(self, group: Group, parent: Candidate) -> Code:
        """For a run from scratch: none, those of a good schedule, or the same on every check."""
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

    def _surveys(self) -> bool:
        """Once stalled, short runs try each large group, lest early leaders hide a better one."""
        generation = self.generation
        return (
            generation.stalled > 0
            and len(generation.groups) > 1
            and tuning.SURVEY_STRATEGY in self._strategy_odds()
            and self.rng.random() < tuning.SURVEY_ODDS
        )

    def _pick_large_group(self) -> int:
        orders = [len(group) for group in self.generation.groups]
        least = tuning.SURVEYED_ORDER_SHARE * max(orders)
        return self.rng.choice([index for index, order in enumerate(orders) if order >= least])

    def _pick_strategy_and_group(self, parent: Candidate) -> tuple[str, int]:
        odds, models = self._strategy_odds(), self.generation.models
        (name,) = self.rng.choices(list(odds), list(odds.values()))
        if STRATEGIES[name].fresh and models and self.rng.random() < tuning.IMITATION_ODDS:
            imitated, index = self._near_front(models)
            return imitated if imitated in odds else name, index
        return name, self._pick_group(STRATEGIES[name], parent)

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

    def _pick_group(self, strategy: Strategy, parent: Candidate) -> int:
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

    def _pick_seconds_a_gate(self) -> float:
        if self.problem.erratic_decoder:
            return draw(self.rng, tuning.ERRATIC_RUN_SECONDS)
        stretch = tuning.STRETCH ** min(self.generation.stalled, 20)
        return draw(self.rng, tuning.RUN_SECONDS) * stretch

    def _share_for(self, group: Group, seconds_a_gate: float) -> float:
        generation = self.generation
        free_gates = len(self.problem.code.gates) / len(group)
        seconds = free_gates * seconds_a_gate * generation.scoring.relative_cost(self.problem)
        share, left = seconds / generation.effort.about_seconds, self.share_left()
        # A remainder of under half a run would be too short to be of use.
        return left if 1.5 * share > left else max(share, 1 / tuning.MOST_RUNS)

    def _screened(self, found: Candidate) -> Candidate:
        """One single fault that the decoder gets wrong outweighs any gain in score."""
        problem = self.problem
        worthwhile = (
            problem.erratic_decoder
            and problem.distance <= SINGLES_FAIL_UP_TO_DISTANCE
            and decodes_singles(problem.point(found.schedule))
            and not problem.excess(found.schedule)
            and found.score < tuning.SCREENED_WITHIN * self.generation.parents[0].score
            and not problem.point(found.schedule).obstacle(0)
        )
        if not worthwhile:
            return found
        sampler = TiltedSampler(problem.point(found.schedule), self.rng.getrandbits(63))
        return replace(found, trial=sampler.run(0, 0))
