"""The best schedules so far, and the steps that improve and rank them.

Each step takes a `spread` function that runs tasks, here or on other ranks.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from prophunt_hpc.codes.symmetry import Group, trivial_group
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule
from prophunt_hpc.search.ancilla.ancilla_family import BLIND, AncillaFamily, Candidate, Effort
from prophunt_hpc.search.ancilla.ancilla_scores import Scoring, score_of, suited_scoring
from prophunt_hpc.search.ancilla.chain import Generation, run_chain
from prophunt_hpc.search.ancilla.strategies import STRATEGIES
from prophunt_hpc.search.ancilla.styles import best_of_each_first, style_of
from prophunt_hpc.search.posterior import (
    CAUTIOUS,
    OPTIMISTIC,
    Estimate,
    estimates,
    gain_from_trials,
    quick_trials_agree,
)
from prophunt_hpc.search.raise_distance.covers import Cover
from prophunt_hpc.seeds import derive_seed
from prophunt_hpc.tasks import Spread

INHERITED = "inherited"  # In the place of a strategy.
_POPULATION = 64  # More than a run's trials can rank.
_QUICK_TRIAL_POPULATION = 384  # Those rank more, and a member that is dropped may be tried again.
_KEPT_A_STYLE = 2
_PARENTS, _MODELS = 8, 5  # Few, since runs from scratch bring the variety.
_SAME_SCORE = 0.003  # Scores this close count as the same optimum.
_REDISCOVERIES, _REDISCOVERY_STALL = 4, 2  # Runs and generations, to take an optimum for the best.
_FIRST_FAILURES = 160  # Assumed of any round of trials, until it is known how fast they come.
_CONTENDING_WITHIN = 1.5  # Of the best's error rate, viewed with optimism.
_RESCORED = 12  # Deeper counts cost more, so only the front of the field gets them.


@dataclass(frozen=True)
class Population:
    problem: AncillaFamily
    scoring: Scoring
    groups: list[Group]
    members: tuple[Candidate, ...]  # The start is first.
    moves: int = 0
    trial_seconds: float = 0.0
    trial_failures: int = 0
    stalled: int = 0  # Generations since the best score last fell.
    quick_seconds: float = 0.0
    quick_failures: int = 0
    rediscoveries: int = 0  # Untied runs from scratch that reached the best score.
    covers: tuple[Cover, ...] = ()  # The light logical errors that seeking distance has learned.

    @staticmethod
    def starting(problem: AncillaFamily, start: AncillaSchedule) -> Population:
        """With no score yet, since that may take long."""
        groups = [trivial_group(problem.code)]
        return Population(problem, Scoring.first(problem), groups, (Candidate(start),))

    @property
    def scored(self) -> bool:
        return any(math.isfinite(member.score) for member in self.members)

    @property
    def _mainstays(self) -> tuple[Candidate, ...]:
        """The start, and the best under any smaller budget. They always stay."""
        return self.members[0], *(each for each in self.members[1:] if each.strategy == INHERITED)

    @cached_property
    def _estimates(self) -> list[Estimate]:
        return estimates(self.problem, self.scoring, self.members)

    @cached_property
    def uses_quick_trials(self) -> bool:
        """Whether quick trials do most of the ranking."""
        return quick_trials_agree(self.members)

    @property
    def is_rediscovered(self) -> bool:
        """Whether runs from scratch keep finding the best score, and nothing better."""
        return self.stalled >= _REDISCOVERY_STALL and self.rediscoveries >= _REDISCOVERIES

    @property
    def wants_variety(self) -> bool:
        """Whether the score is rough, and trials are cheap enough to rank many."""
        problem, scoring = self.problem, self.scoring
        cheap = self.uses_quick_trials or (problem.matching and not problem.code.types)
        return cheap and scoring.is_rough(problem) and not scoring.is_slow(problem)

    def ranked(self, optimism: float = CAUTIOUS) -> list[Candidate]:
        """Best first: by the caps, any proved distance, and scoring no worse than a mainstay."""
        problem = self.problem
        bars = (each.score for each in self._mainstays if not problem.excess(each.schedule))
        bar = min(bars, default=math.inf)

        def order(pair: tuple[Candidate, Estimate]) -> tuple[float, ...]:
            member, guess = pair
            worse = member.score > bar
            rate = guess.viewed(optimism)
            flags = member.schedule.code.num_flags if member.distance else 0
            proved = -member.distance, flags, member.count or math.inf
            return problem.excess(member.schedule), *proved, worse, rate, member.schedule.depth

        pairs = zip(self.members, self._estimates, strict=True)
        return [member for member, _ in sorted(pairs, key=order)]

    @cached_property
    def best(self) -> Candidate:
        return self.ranked()[0]

    @property
    def leader(self) -> Candidate:
        """The best by its score alone."""
        return min(self.members, key=lambda m: (self.problem.excess(m.schedule), m.score))

    @property
    def style_leader(self) -> Candidate:
        """The same among those of the best's style."""
        style = style_of(self.best.schedule)
        alike = (member for member in self.members if style_of(member.schedule) == style)
        return min(alike, key=lambda m: (self.problem.excess(m.schedule), m.score))

    def expected_failures(self, seconds: float) -> float:
        if not self.trial_seconds:
            return _FIRST_FAILURES
        return seconds * (self.trial_failures + 1) / self.trial_seconds

    def gain_from_trials(self, seconds: float) -> float:
        eligible = self._least_excess(self.members)
        pairs = zip(self.members, self._estimates, strict=True)
        guesses = [guess for member, guess in pairs if any(member is each for each in eligible)]
        return gain_from_trials(guesses, self.expected_failures(seconds))

    def score_facts(self, member: Candidate) -> dict[str, Any]:
        """Scores can be compared only under one scoring, so the two go together."""
        score = 0.0 if member.score < BLIND else member.score
        return {"score": score if math.isfinite(score) else None, "scoring": str(self.scoring)}

    def with_groups(self, groups: list[Group]) -> Population:
        """With these too, smallest first."""
        distinct = {group.tobytes(): group for group in [*self.groups, *groups]}
        names = sorted(distinct, key=len)
        moved = [names.index(group.tobytes()) for group in self.groups]
        members = tuple(replace(each, group=moved[each.group]) for each in self.members)
        return replace(self, groups=[distinct[name] for name in names], members=members)

    def with_schedule(
        self, schedule: AncillaSchedule, spread: Spread
    ) -> tuple[Population, dict[str, Any]]:
        """Takes in a schedule, and gives its score. The cutoff rises only if that is zero."""
        newcomer = Candidate(schedule, 0, score_of(self.problem, self.scoring, schedule))
        grown = self.joined([newcomer]).culled()
        facts = grown.score_facts(newcomer)
        return grown.with_suited_scoring(spread) if newcomer.score < BLIND else grown, facts

    def annealed(
        self, number: int, chains: int, effort: Effort, seed: int, spread: Spread
    ) -> Population:
        """After one more generation of annealing."""
        parents = self.ranked()[:_PARENTS]
        generation = Generation(
            self.problem,
            self.scoring,
            self.groups,
            parents,
            self._models(),
            effort,
            number,
            self.stalled,
            self.is_rediscovered,
        )
        seeds = [derive_seed(seed, "chain", number, chain) for chain in range(chains)]
        results = spread(run_chain, generation, seeds)
        grown = self.joined(found for result in results for found in result.candidates)
        before, after, margin = self.leader, grown.leader, 1 + _SAME_SCORE
        improved = after.score * margin < before.score or self.problem.excess(before.schedule) > 0
        repeats = sum(s <= after.score * margin for result in results for s in result.fresh_scores)
        return replace(
            grown.culled(chains),
            moves=self.moves + sum(result.moves for result in results),
            stalled=0 if improved else self.stalled + 1,
            rediscoveries=repeats + (0 if improved else self.rediscoveries),
        )

    def _models(self) -> list[tuple[str, int]]:
        """One for each of the best groups, so that an early leader does not take all the time."""
        strategies: dict[int, str] = {}
        for member in self.ranked():
            name = member.strategy or ""
            if member.group and name in STRATEGIES and STRATEGIES[name].fresh:
                strategies.setdefault(member.group, name)
        return [(name, group) for group, name in strategies.items()][:_MODELS]

    def promising(self, optimism: float) -> list[Candidate]:
        return self._least_excess(self.ranked(optimism))

    def contenders(self, optimism: float) -> list[Candidate]:
        """The promising ones, without those that no trial could bring to the front."""
        pairs = zip(self.members, self._estimates, strict=True)
        guesses = {member.schedule: guess for member, guess in pairs}
        bar = _CONTENDING_WITHIN * guesses[self.best.schedule].rate
        field = self.promising(optimism)
        return field[:2] + [m for m in field[2:] if guesses[m.schedule].viewed(OPTIMISTIC) < bar]

    def rescored(self, spread: Spread) -> Population:
        scores = spread(_score, (self.problem, self.scoring, self.groups), self.members)
        members = (replace(m, score=s) for m, s in zip(self.members, scores, strict=True))
        return replace(self, members=tuple(members))

    def with_suited_scoring(self, spread: Spread) -> Population:
        """Rescored, if the best score calls for a higher cutoff or another kind of score."""
        best = self.leader
        scoring = suited_scoring(self.problem, self.scoring, best.schedule, self.groups[best.group])
        if scoring == self.scoring:
            return self
        front = replace(self, members=self._mainstays).joined([best, *self.ranked()[:_RESCORED]])
        front = replace(front, scoring=scoring, stalled=0, rediscoveries=0).rescored(spread)
        return (
            front if front.leader.schedule == best.schedule else front.with_suited_scoring(spread)
        )

    def _least_excess(self, members: Iterable[Candidate]) -> list[Candidate]:
        least = self.problem.excess(self.leader.schedule)
        return [member for member in members if self.problem.excess(member.schedule) == least]

    def joined(self, newcomers: Iterable[Candidate]) -> Population:
        members = list(self.members)
        known = {key for m in members for key in (m.schedule, self.problem.likeness(m))}
        for newcomer in newcomers:
            keys = {newcomer.schedule, self.problem.likeness(newcomer)}
            if known.isdisjoint(keys):
                members.append(newcomer)
                known |= keys
        return replace(self, members=tuple(members))

    def updated(self, member: Candidate) -> Population:
        members = (member if m.schedule == member.schedule else m for m in self.members)
        return replace(self, members=tuple(members))

    def culled(self, size: int = 0) -> Population:
        size = max(size, _QUICK_TRIAL_POPULATION if self.uses_quick_trials else _POPULATION)
        keep = best_of_each_first(self.ranked(OPTIMISTIC), _KEPT_A_STYLE)[:size]
        # Members that have been tried also tell how scores relate to real error rates.
        keep += [m for m in self.ranked() if m.trial and m.trial.shots][: _POPULATION // 2]
        return replace(self, members=self._mainstays).joined([*keep, self.leader])


def _score(context: tuple[AncillaFamily, Scoring, list[Group]], member: Candidate) -> float:
    problem, scoring, groups = context
    return score_of(problem, scoring, member.schedule, groups[member.group])
