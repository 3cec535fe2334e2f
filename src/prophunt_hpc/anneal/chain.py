"""One chain's share of a generation: cooling runs from fresh starts and from the best so far."""

from __future__ import annotations

import math
import random
import time
from dataclasses import dataclass, field

from prophunt_hpc.anneal.problem import Candidate, Effort, Problem
from prophunt_hpc.anneal.scoring import (
    FIRST_CUTOFF,
    Logical,
    Scoring,
    annealer_for,
    find_logicals,
    score_of,
)
from prophunt_hpc.codes.symmetry import Group
from prophunt_hpc.evaluate.tilted import TiltedSampler, singles_matter
from prophunt_hpc.heartbeat import abandoned_after
from prophunt_hpc.schedule.coloration import coloration
from prophunt_hpc.schedule.relayer import fit_depth, squeeze
from prophunt_hpc.schedule.schedule import Schedule, compacted, from_layers

_MOST_RUNS = 64
_KEPT = 12
_OVERRUN = 0.25  # Of its time, for a chain to finish what it is doing.


@dataclass(frozen=True)
class Generation:
    problem: Problem
    scoring: Scoring
    groups: list[Group]
    parents: list[Candidate]  # The best so far, best first.
    effort: Effort  # Of each chain.
    number: int


@dataclass
class Harvest:
    candidates: list[Candidate] = field(default_factory=list)
    logicals: list[Logical] = field(default_factory=list)
    moves: int = 0


def run_chain(generation: Generation, seed: int) -> Harvest:
    chain = _Chain(generation, seed)
    with abandoned_after(generation.effort.seconds * (1 + _OVERRUN) + 1):
        for _ in range(_MOST_RUNS):
            if chain.share_left() < 0.02:
                break
            chain.attempt()
    problem, harvest = generation.problem, chain.harvest

    def promise(candidate: Candidate) -> tuple[int, float]:
        singles = candidate.trial.singles if candidate.trial else 0
        return problem.excess_depth(candidate.schedule), candidate.score + singles

    harvest.candidates = sorted(harvest.candidates, key=promise)[:_KEPT]
    return harvest


class _Chain:
    def __init__(self, generation: Generation, seed: int) -> None:
        self.generation, self.problem = generation, generation.problem
        self.scoring = generation.scoring
        self.rng = random.Random(seed)
        self.harvest = Harvest()
        self.began, self.shares_used = time.monotonic(), 0.0

    def share_left(self) -> float:
        seconds = self.generation.effort.seconds
        if math.isfinite(seconds):
            return 1 - (time.monotonic() - self.began) / seconds
        return 1 - self.shares_used

    def attempt(self) -> None:
        rng, generation = self.rng, self.generation
        parent = generation.parents[int(len(generation.parents) * rng.random() ** 2)]
        fresh = rng.random() < (0.85 if generation.number == 0 else 0.5)
        index = self._pick_group(parent, fresh)
        group = generation.groups[index]
        share = self._pick_share(group)
        self.shares_used += share
        effort = generation.effort * share
        if fresh:
            start = coloration(self.problem.code, self._seed(), group)
            depth = self._pick_depth(parent, start.depth, fresh)
            schedule = self._from_scratch(start, depth, group, effort)
        else:
            depth = self._pick_depth(parent, parent.schedule.depth + 1, fresh)
            schedule = self._fit(parent.schedule, depth, group)
            # A group's ties are dropped to polish, so the heat must not undo what they found.
            hot = self._between(0.3, 1.5) if index != parent.group else self._between(0.7, 4)
            schedule = self._cool(schedule, depth, group, self.scoring, effort, hot)
        self._collect(schedule, index, effort)

    def _seed(self) -> int:
        return self.rng.getrandbits(63)

    def _between(self, low: float, high: float) -> float:
        return float(low * (high / low) ** self.rng.random())

    def _pick_group(self, parent: Candidate, fresh: bool) -> int:
        if not fresh:
            return parent.group if self.rng.random() < 0.6 else 0
        if parent.group and self.rng.random() < 0.4:
            return parent.group
        orders = [len(group) for group in self.generation.groups]
        weights = [order / orders.count(order) for order in orders]
        return self.rng.choices(range(len(orders)), weights)[0]

    def _pick_share(self, group: Group) -> float:
        """Few free gates need little time. An erratic decoder is best served by many finalists."""
        free_gates = len(self.problem.code.gates) / len(group)
        bounds = (0.002, 0.02) if self.problem.erratic_decoder else (0.004, 0.1)
        seconds = free_gates * self._between(*bounds)
        seconds *= 2 ** max(0, self.scoring.cutoff - 5) if self.scoring.kind == "sets" else 1
        share, left = seconds / self.generation.effort.about_seconds, self.share_left()
        return left if 1.5 * share > left else max(share, 1 / _MOST_RUNS)

    def _pick_depth(self, parent: Candidate, roomy: int, fresh: bool) -> int:
        problem, rng = self.problem, self.rng
        least, known = problem.code.least_depth, parent.schedule.depth
        if problem.max_depth and known > problem.max_depth:
            # Short of the cap, one layer fewer is progress too.
            return max(least, problem.max_depth if rng.random() < 0.6 else known - 1)
        if fresh and self.generation.number == 0 and problem.experiment.noise.depends_on_depth:
            depth = rng.randint(min(least + 1, roomy), roomy)
        elif problem.experiment.noise.depends_on_depth or not (fresh or problem.max_depth):
            depth = known + rng.choice([-1, 0, 0, 1])
        else:
            depth = min(problem.max_depth or roomy, roomy + 2) - (rng.random() < 0.15)
        return max(least, min(depth, problem.max_depth or depth))

    def _fit(self, schedule: Schedule, depth: int, group: Group) -> Schedule:
        """The schedule within `depth`, or as it was if that fails."""
        conflicts = 10_000 * (1 + min(self.generation.number, 4))
        return fit_depth(schedule, depth, group, self._seed(), conflicts) or schedule

    def _from_scratch(self, start: Schedule, depth: int, group: Group, effort: Effort) -> Schedule:
        """Gates move freely only with layers to spare, so a tight depth may be imposed late."""
        schedule, hot = start, self._between(2, 8)
        if start.depth > depth and self.rng.random() < 0.5:
            schedule = squeeze(start, depth, group, self._seed()) or start
        # Lower cutoffs are far cheaper, and clear away the worst sets first.
        lower = range(FIRST_CUTOFF, self.scoring.cutoff) if self.scoring.kind == "sets" else ()
        for cutoff in lower:
            step = effort * (0.4 / len(lower))
            schedule = self._cool(schedule, depth, group, Scoring("sets", cutoff), step, 2 * hot)
        if lower:
            effort, hot = effort * 0.6, hot / 2
        if schedule.depth > depth:
            effort *= 0.5
            schedule = self._cool(schedule, depth, group, self.scoring, effort, hot)
            schedule, hot = self._fit(schedule, depth, group), self._between(0.7, 3)
        return self._cool(schedule, depth, group, self.scoring, effort, hot)

    def _cool(
        self,
        start: Schedule,
        depth: int,
        group: Group,
        scoring: Scoring,
        effort: Effort,
        hot: float,
    ) -> Schedule:
        """`hot` is in units of one free gate's share of the log score."""
        began = time.monotonic()
        if scoring.kind == "pool":
            scoring, effort = self._grow_pool(start, effort * 0.15), effort * 0.6
            began = time.monotonic()
        annealer = annealer_for(self.problem, scoring, start, group, max(depth, start.depth))
        unit = len(group) / len(self.problem.code.gates)
        self.harvest.moves += annealer.cool(
            hot * unit,
            min(0.2, hot / 4) * unit,
            effort.steps,
            effort.nominal_seconds * 1e9,
            max(effort.seconds - (time.monotonic() - began), effort.seconds / 4),
            self._seed(),
        )
        return from_layers(self.problem.code, annealer.best)

    def _grow_pool(self, schedule: Schedule, effort: Effort) -> Scoring:
        work = int(effort.about_seconds * 1e9)
        found = find_logicals(schedule, work, self.problem.code.num_data // 2, self._seed())
        self.harvest.logicals += found
        self.scoring = self.scoring.with_logicals(found)
        return self.scoring

    def _collect(self, schedule: Schedule, index: int, effort: Effort) -> None:
        problem, group = self.problem, self.generation.groups[index]
        if self.scoring.kind == "pool":
            self._grow_pool(schedule, effort * 0.25)
        options = [compacted(schedule)]
        if problem.experiment.noise.depends_on_depth:
            options.append(schedule)
        scored = [Candidate(s, index, score_of(problem, self.scoring, s, group)) for s in options]
        found = min(scored, key=lambda candidate: candidate.score)
        trial = None
        if self._worth_screening(found):
            sampler = TiltedSampler(
                found.schedule, problem.experiment, problem.decoder, problem.distance
            )
            trial = sampler.run(0, 0, 0)
        self.harvest.candidates.append(Candidate(found.schedule, index, found.score, trial))

    def _worth_screening(self, found: Candidate) -> bool:
        """One single fault that the decoder gets wrong outweighs any gain in score."""
        problem = self.problem
        return (
            problem.erratic_decoder
            and problem.distance <= 4
            and singles_matter(found.schedule, problem.experiment)
            and not problem.excess_depth(found.schedule)
            and found.score < 1.5 * self.generation.parents[0].score
        )
