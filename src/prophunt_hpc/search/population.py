"""The best schedules so far, and the steps that improve and rank them.

Each step takes a `spread` function that runs tasks, here or on other ranks.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Generic

from prophunt_hpc.codes.symmetry import Group
from prophunt_hpc.search.chain import likeness, run_chain
from prophunt_hpc.search.effort import Effort
from prophunt_hpc.search.family import Candidate, Family, Generation, S
from prophunt_hpc.search.posterior import (
    CAUTIOUS,
    OPTIMISTIC,
    Estimate,
    estimates,
    gain_from_trials,
)
from prophunt_hpc.search.scoring import BLIND, Scoring
from prophunt_hpc.seeds import derive_seed
from prophunt_hpc.tasks import Spread

INHERITED = "inherited"  # This stands in the place of a strategy.
_SIZE = 64  # A run's trials cannot rank more.
_PARENTS = 8  # Few are needed, since runs from scratch bring the variety.
_SAME_SCORE = 0.003  # Scores this close count as the same optimum.
# An optimum is taken for the best once so many runs reach it, and so many generations no better.
_REDISCOVERIES, _REDISCOVERY_STALL = 4, 2
_FIRST_FAILURES = 160  # A wave of trials is taken to see so many, until their pace is known.
_CONTENDING_WITHIN = 1.5  # A contender's optimistic rate is below this times the best's.
_RESCORED = 12  # Deeper counts cost more, so only the front of the field gets them.


@dataclass(frozen=True)
class Population(Generic[S]):
    family: Family[S]
    scoring: Scoring
    groups: list[Group]
    members: tuple[Candidate[S], ...]  # The start is first.
    moves: int = 0
    trial_seconds: float = 0.0
    trial_failures: int = 0
    trial_boost: float = 1.0  # Trials have so many times the noise, lest they see no failure.
    stalled: int = 0  # The best score last fell so many generations ago.
    rediscoveries: int = 0  # So many independent runs have reached the best score.
    covers: tuple[Any, ...] = ()  # Seeking distance has learned these light logical errors.

    @staticmethod
    def starting(family: Family[S], start: S) -> Population[S]:
        """It has no score yet, since that may take long."""
        return Population(
            family, family.first_scoring(), [family.no_symmetry()], (Candidate(start),)
        )

    @property
    def scored(self) -> bool:
        return any(math.isfinite(member.score) for member in self.members)

    @property
    def _baselines(self) -> tuple[Candidate[S], ...]:
        """The start, and the best under any smaller budget. They always stay."""
        return self.members[0], *(each for each in self.members[1:] if each.strategy == INHERITED)

    @cached_property
    def _estimates(self) -> list[Estimate]:
        return estimates(self.family, self.scoring, self.members, self.trial_boost > 1)

    @property
    def is_rediscovered(self) -> bool:
        """Whether runs from scratch keep finding the best score, and nothing better."""
        return self.stalled >= _REDISCOVERY_STALL and self.rediscoveries >= _REDISCOVERIES

    def ranked(self, optimism: float = CAUTIOUS) -> list[Candidate[S]]:
        """The members in order of the caps, any proved distance, and the estimated error rate.

        A member that scores worse than a baseline comes last, so that no lucky trial can make the
        result worse than the start.
        """
        bars = (each.score for each in self._baselines if not self._excess(each))
        bar = min(bars, default=math.inf)

        def order(pair: tuple[Candidate[S], Estimate]) -> tuple[float, ...]:
            member, estimate = pair
            costs = self.family.costs(member.schedule)
            flags = costs.flags if member.distance else 0
            proved = -member.distance, flags, member.count or math.inf
            return costs.excess, *proved, member.score > bar, estimate.viewed(optimism), costs.depth

        pairs = zip(self.members, self._estimates, strict=True)
        return [member for member, _ in sorted(pairs, key=order)]

    @cached_property
    def best(self) -> Candidate[S]:
        return self.ranked()[0]

    @property
    def leader(self) -> Candidate[S]:
        """The best by its score alone."""
        return min(self.members, key=lambda m: (self._excess(m), m.score))

    def expected_failures(self, seconds: float) -> float:
        if not self.trial_seconds:
            return _FIRST_FAILURES
        return seconds * (self.trial_failures + 1) / self.trial_seconds

    def gain_from_trials(self, seconds: float) -> float:
        eligible = self._least_excess(self.members)
        pairs = zip(self.members, self._estimates, strict=True)
        own = [guess for member, guess in pairs if any(member is each for each in eligible)]
        return gain_from_trials(own, self.expected_failures(seconds))

    def score_facts(self, member: Candidate[S]) -> dict[str, Any]:
        """Scores can be compared only under one scoring, so the two go together."""
        score = 0.0 if member.score < BLIND else member.score
        return {"score": score if math.isfinite(score) else None, "scoring": str(self.scoring)}

    def with_groups(self, groups: list[Group]) -> Population[S]:
        """The groups are kept in order of size."""
        distinct = {group.tobytes(): group for group in [*self.groups, *groups]}
        names = sorted(distinct, key=len)
        moved = [names.index(group.tobytes()) for group in self.groups]
        members = tuple(replace(each, group=moved[each.group]) for each in self.members)
        return replace(self, groups=[distinct[name] for name in names], members=members)

    def with_schedule(self, schedule: S, spread: Spread) -> tuple[Population[S], dict[str, Any]]:
        """Takes in a schedule, and gives its score. The cutoff rises only if that is zero."""
        newcomer = Candidate(schedule, 0, self.family.score(self.scoring, schedule))
        grown = self.joined([newcomer]).culled()
        facts = grown.score_facts(newcomer)
        return grown.with_suited_scoring(spread) if newcomer.score < BLIND else grown, facts

    def annealed(
        self, number: int, chains: int, effort: Effort, seed: int, spread: Spread
    ) -> Population[S]:
        """The population after one more generation of annealing."""
        ranked = self.ranked()
        generation = Generation(
            self.family,
            self.scoring,
            self.groups,
            ranked[:_PARENTS],
            list(dict.fromkeys((each.strategy or "", each.group) for each in ranked)),
            effort,
            number,
            self.stalled,
            self.is_rediscovered,
        )
        seeds = [derive_seed(seed, "chain", number, chain) for chain in range(chains)]
        results = spread(run_chain, generation, seeds)
        grown = self.joined(found for result in results for found in result.candidates)
        before, after, margin = self.leader, grown.leader, 1 + _SAME_SCORE
        improved = after.score * margin < before.score or self._excess(before) > 0
        repeats = sum(
            s <= after.score * margin for result in results for s in result.independent_scores
        )
        return replace(
            grown.culled(chains),
            moves=self.moves + sum(result.moves for result in results),
            stalled=0 if improved else self.stalled + 1,
            rediscoveries=repeats + (0 if improved else self.rediscoveries),
        )

    def contenders(self, optimism: float) -> list[Candidate[S]]:
        """The most promising first, without those that no trial could bring to the front."""
        pairs = zip(self.members, self._estimates, strict=True)
        by_schedule = {member.schedule: guess for member, guess in pairs}
        bar = _CONTENDING_WITHIN * by_schedule[self.best.schedule].rate
        field = self._least_excess(self.ranked(optimism))
        return field[:2] + [
            m for m in field[2:] if by_schedule[m.schedule].viewed(OPTIMISTIC) < bar
        ]

    def rescored(self, spread: Spread) -> Population[S]:
        scores = spread(_score, (self.family, self.scoring, self.groups), self.members)
        members = (replace(m, score=s) for m, s in zip(self.members, scores, strict=True))
        return replace(self, members=tuple(members))

    def with_suited_scoring(self, spread: Spread) -> Population[S]:
        """Rescored, if the best score calls for a higher cutoff or another kind of score."""
        best = self.leader
        scoring = self.family.suited_scoring(self.scoring, best.schedule, self.groups[best.group])
        if scoring == self.scoring:
            return self
        front = replace(self, members=self._baselines).joined([best, *self.ranked()[:_RESCORED]])
        front = replace(front, scoring=scoring, stalled=0, rediscoveries=0).rescored(spread)
        return (
            front if front.leader.schedule == best.schedule else front.with_suited_scoring(spread)
        )

    def _least_excess(self, members: Iterable[Candidate[S]]) -> list[Candidate[S]]:
        least = self._excess(self.leader)
        return [member for member in members if self._excess(member) == least]

    def _excess(self, member: Candidate[S]) -> int:
        return self.family.costs(member.schedule).excess

    def joined(self, newcomers: Iterable[Candidate[S]]) -> Population[S]:
        members = list(self.members)
        known = {key for m in members for key in (m.schedule, likeness(self.family, m))}
        for newcomer in newcomers:
            keys = {newcomer.schedule, likeness(self.family, newcomer)}
            if known.isdisjoint(keys):
                members.append(newcomer)
                known |= keys
        return replace(self, members=tuple(members))

    def updated(self, member: Candidate[S]) -> Population[S]:
        members = (member if m.schedule == member.schedule else m for m in self.members)
        return replace(self, members=tuple(members))

    def culled(self, size: int = 0) -> Population[S]:
        keep = self.ranked(OPTIMISTIC)[: max(size, _SIZE)]
        # Members that have been tried also tell how scores relate to real error rates.
        keep += [m for m in self.ranked() if m.trial and m.trial.shots][: _SIZE // 2]
        return replace(self, members=self._baselines).joined([*keep, self.leader])


def _score(context: tuple[Family[S], Scoring, list[Group]], member: Candidate[S]) -> float:
    family, scoring, groups = context
    return family.score(scoring, member.schedule, groups[member.group])
