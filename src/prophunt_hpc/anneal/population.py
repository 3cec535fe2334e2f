"""The best schedules so far, and the steps that improve and rank them.

Each step takes a `spread` function that runs tasks, here or on other ranks.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from prophunt_hpc.anneal.chain import Generation, run_chain
from prophunt_hpc.anneal.problem import Candidate, Effort, Problem
from prophunt_hpc.anneal.race import CAUTIOUS, HOPEFUL, Estimate, Heat, estimates, run_trial
from prophunt_hpc.anneal.scoring import Logical, Scoring, find_logicals, score_of, sharper
from prophunt_hpc.codes.symmetry import Group, trivial_group
from prophunt_hpc.evaluate.tilted import Trial
from prophunt_hpc.schedule.schedule import Schedule
from prophunt_hpc.seeds import derive_seed
from prophunt_hpc.tasks import Spread

_BLIND = 1e-250
_SIZE = 64
_PARENTS = 8
_FAILURES_A_TRIAL = 40


@dataclass(frozen=True)
class Population:
    problem: Problem
    scoring: Scoring
    groups: list[Group]
    members: tuple[Candidate, ...]  # The start is first, and always stays.
    moves: int = 0
    race_seconds: float = 0.0
    race_failures: int = 0

    def ranked(self, optimism: float = CAUTIOUS) -> list[Candidate]:
        """Best first. Depth within the cap comes first, then scoring no worse than the start."""
        problem, start = self.problem, self.members[0]
        guesses = estimates(problem, self.scoring, self.members)

        def order(pair: tuple[Candidate, Estimate]) -> tuple[int, bool, float, int]:
            member, guess = pair
            worse = member.score > start.score and not problem.excess_depth(start.schedule)
            return (
                problem.excess_depth(member.schedule),
                worse,
                guess.viewed(optimism),
                member.schedule.depth,
            )

        return [pair[0] for pair in sorted(zip(self.members, guesses, strict=True), key=order)]

    @property
    def best(self) -> Candidate:
        return self.ranked()[0]

    @staticmethod
    def starting(problem: Problem, start: Schedule, spread: Spread) -> Population:
        groups = [trivial_group(problem.code)]
        first = Population(problem, Scoring.first(problem), groups, (Candidate(start),))
        return first._rescored(spread)

    def with_schedule(
        self, schedule: Schedule, spread: Spread
    ) -> tuple[Population, dict[str, Any]]:
        """Takes in a schedule, and gives its score. The cutoff rises only if that is zero."""
        grown = self
        if self.scoring.kind == "pool":
            # A schedule would look too good in a pool that was sampled only against others.
            scoring = self.scoring.with_logicals(_first_logicals(None, Candidate(schedule)))
            grown = replace(self, scoring=scoring)._rescored(spread)
        newcomer = Candidate(schedule, 0, score_of(self.problem, grown.scoring, schedule))
        grown = grown._joined([newcomer])._culled()
        facts = grown.score_facts(newcomer)
        return grown.sharpened(spread) if newcomer.score < _BLIND else grown, facts

    def score_facts(self, member: Candidate) -> dict[str, Any]:
        """Scores can be compared only under one scoring, so the two go together."""
        score = 0.0 if member.score < _BLIND else member.score
        return {"score": score if math.isfinite(score) else None, "scoring": str(self.scoring)}

    def bred(
        self, number: int, chains: int, effort: Effort, seed: int, spread: Spread
    ) -> Population:
        """After one more generation of annealing."""
        parents = self.ranked()[:_PARENTS]
        generation = Generation(self.problem, self.scoring, self.groups, parents, effort, number)
        seeds = [derive_seed(seed, "chain", number, chain) for chain in range(chains)]
        harvests = spread(run_chain, generation, seeds)
        grown = self._joined(found for harvest in harvests for found in harvest.candidates)
        grown = replace(grown, moves=self.moves + sum(harvest.moves for harvest in harvests))
        if self.scoring.kind == "pool":
            # Taking turns gives each chain's finds a place in a pool of limited size.
            turns = [(turn, x) for harvest in harvests for turn, x in enumerate(harvest.logicals)]
            logicals = [logical for _, logical in sorted(turns, key=lambda entry: entry[0])]
            grown = replace(grown, scoring=self.scoring.with_logicals(logicals))._rescored(spread)
        grown = grown._culled(chains)
        return grown if number and grown._leader == self._leader else grown.sharpened(spread)

    def raced(
        self, lanes: int, effort: Effort, optimism: float, seed: int, spread: Spread
    ) -> Population:
        """After trying the most promising members on the real decoder, `effort` in each lane."""
        seconds = lanes * effort.about_seconds
        expected = seconds * self.race_failures / self.race_seconds if self.race_seconds else 160
        hopefuls = self.ranked(optimism)
        least_excess = self.problem.excess_depth(hopefuls[0].schedule)
        hopefuls = [m for m in hopefuls if self.problem.excess_depth(m.schedule) == least_excess]
        width = max(2, min(int(expected / _FAILURES_A_TRIAL), 3 * lanes, int(seconds / 0.1)))
        runners = hopefuls[:width]
        turns = math.ceil(len(runners) / lanes)
        entries = [(lane, runners[lane % len(runners)]) for lane in range(turns * lanes)]
        trials = spread(run_trial, Heat(self.problem, effort * (1 / turns), seed), entries)
        members = {member.schedule._layers: member for member in self.members}
        for (_, runner), trial in zip(entries, trials, strict=True):
            if trial:
                member = members[runner.schedule._layers]
                total = (member.trial or Trial()) + trial
                members[runner.schedule._layers] = replace(member, trial=total)
        return replace(
            self,
            members=tuple(members.values()),
            race_seconds=self.race_seconds + seconds,
            race_failures=self.race_failures + sum(trial.failures for trial in trials if trial),
        )

    def _joined(self, newcomers: Iterable[Candidate]) -> Population:
        members = {member.schedule._layers: member for member in self.members}
        for newcomer in newcomers:
            members.setdefault(newcomer.schedule._layers, newcomer)
        return replace(self, members=tuple(members.values()))

    def _culled(self, size: int = 0) -> Population:
        keep = self.ranked(HOPEFUL)[: max(size, _SIZE)]
        # Members that have been tried also tell how scores relate to real error rates.
        keep += [m for m in self.ranked() if m.trial and m.trial.shots][: _SIZE // 2]
        return replace(self, members=self.members[:1])._joined(keep)

    def _rescored(self, spread: Spread) -> Population:
        scoring = self.scoring
        if scoring.kind == "pool" and not scoring.pool:
            for logicals in spread(_first_logicals, None, self.members[-4:]):
                scoring = scoring.with_logicals(logicals)
        scores = spread(_score, (self.problem, scoring, self.groups), self.members)
        members = (replace(m, score=s) for m, s in zip(self.members, scores, strict=True))
        return replace(self, scoring=scoring, members=tuple(members))

    @property
    def _leader(self) -> Candidate:
        return min(self.members, key=lambda m: (self.problem.excess_depth(m.schedule), m.score))

    def sharpened(self, spread: Spread) -> Population:
        """Rescored, if the best score calls for a higher cutoff or another kind of score."""
        best = self._leader
        scoring = sharper(self.problem, self.scoring, best.schedule, self.groups[best.group])
        if scoring == self.scoring:
            return self
        # Deeper counts cost more, so only the front of the field gets them.
        front = replace(self, members=self.members[:1])._joined([best, *self.ranked()[:12]])
        front = replace(front, scoring=scoring)._rescored(spread)
        return front if front._leader.schedule == best.schedule else front.sharpened(spread)


def _score(context: tuple[Problem, Scoring, list[Group]], member: Candidate) -> float:
    problem, scoring, groups = context
    return score_of(problem, scoring, member.schedule, groups[member.group])


def _first_logicals(_: None, member: Candidate) -> list[Logical]:
    num_data = member.schedule.num_data
    return find_logicals(member.schedule, min(10**6 * num_data, 10**9), 2 * num_data, 0)
