"""One chain's search for a schedule with no logical error of up to a weight.

It walks until the schedule has none of the errors known so far, looks for one that it does have,
learns that, and walks again. Some chains first try to solve for the hooks instead. A schedule that
a look cannot refute goes to be proved.
"""

from __future__ import annotations

import math
import random
import time
from dataclasses import dataclass, field

import numpy as np

from prophunt_hpc.anneal.cooling import NoStartError, Run, draw, placed_in
from prophunt_hpc.anneal.frames import frame_near, fresh_frame
from prophunt_hpc.anneal.problem import BLIND, Candidate, Effort, Problem
from prophunt_hpc.anneal.scoring import Scoring, bare_annealer
from prophunt_hpc.anneal.settings import INTERLEAVED_ODDS
from prophunt_hpc.codes.symmetry import Group, coset_leaders, subgroups_among
from prophunt_hpc.distance_search.covers import Cover
from prophunt_hpc.distance_search.hook_solver import schedule_without
from prophunt_hpc.distance_search.refuter import Refuter
from prophunt_hpc.heartbeat import abandoned_after
from prophunt_hpc.native import _core
from prophunt_hpc.schedule.periods import Frame
from prophunt_hpc.schedule.schedule import Schedule, from_layers

# In work. A schedule that survives the short looks is worth a proof, if time runs out.
_SHORT_LOOKS, _LONG_LOOKS = (10_000_000, 50_000_000, 250_000_000), (1_000_000_000,)
_START_WORK, _WORK_A_MOVE = 20_000_000, 40_000
_MOST_WRONG_RESULTS = 4  # That are tried in lining up a cover. Few lighter covers can be kept.
_MOST_IMAGES = 500_000  # Of the covers that a walk starts with, which bounds its memory.

# Heats are in known errors, and moves are for each free gate.
_MELT, _MELT_MOVES = (4.0, 1.0), 60
_WALK_HEAT = (0.2, 0.6)  # Low, since penalties and not heat get the walk out of minima.
_MOVES_A_PENALTY = 3
# How often penalties are raised in vain before a start is given up. Time then goes about evenly to
# the orders of symmetry: odds rise with the square of the order, and a walk's cost falls with it.
_PENALTIES_A_GATE, _MOST_PENALTIES = 10, 1000
_SECONDS_A_STRETCH = 5  # A chain of ten times this may be ten times as patient.

_FROM_PARENT_ODDS, _UNTIED_FROM_PARENT_ODDS = 0.3, 0.6
_SOLVING_ODDS = 0.5  # That a chain begins by solving for the hooks.


@dataclass(frozen=True)
class DistanceGeneration:
    problem: Problem
    cutoff: int
    covers: tuple[Cover, ...]  # The newest first.
    groups: list[Group]
    parent: Candidate
    effort: Effort
    number: int


@dataclass
class DistanceResult:
    covers: list[Cover] = field(default_factory=list)
    unrefuted: Candidate | None = None
    # Scored by how many errors at the cutoff they are known to have.
    near_misses: list[Candidate] = field(default_factory=list)
    moves: int = 0


def seek_distance(generation: DistanceGeneration, seed: int) -> DistanceResult:
    chain = _Chain(generation, random.Random(seed))
    with abandoned_after(generation.effort.seconds):
        if chain.rng.random() < _SOLVING_ODDS:
            chain.solve_hooks()
        while not chain.result.unrefuted and chain.has_time():
            chain.attempt()
    return chain.result


class _Chain:
    def __init__(self, generation: DistanceGeneration, rng: random.Random) -> None:
        self.generation, self.problem, self.rng = generation, generation.problem, rng
        self.result, self.refuter = (
            DistanceResult(),
            Refuter(generation.problem, generation.cutoff, rng),
        )
        self.began, self.work = time.monotonic(), 0.0

    def has_time(self) -> bool:
        effort = self.generation.effort
        if math.isfinite(effort.seconds):
            return time.monotonic() - self.began < effort.about_seconds
        return (self.work + self.refuter.work) / 1e9 < effort.about_seconds

    def solve_hooks(self) -> None:
        generation, problem, rng = self.generation, self.problem, self.rng
        index = self._pick_group(from_parent=False)
        group = generation.groups[index]

        def find_covers(schedule: Schedule) -> list[Cover]:
            cores = self.refuter.cores(schedule, group)
            self.result.covers += cores
            return cores or self._examine(Candidate(schedule, index))

        known = [cover for cover in generation.covers if cover.faults <= generation.cutoff]
        frame = fresh_frame(problem, generation.parent.schedule, generation.number == 0, False, rng)
        schedule_without(problem.code, frame, group, known, find_covers, self.has_time, rng)

    def attempt(self) -> None:
        generation, problem, rng = self.generation, self.problem, self.rng
        odds = _FROM_PARENT_ODDS if len(generation.groups) > 1 else _UNTIED_FROM_PARENT_ODDS
        from_parent = generation.number > 0 and rng.random() < odds
        index = self._pick_group(from_parent)
        group, parent = generation.groups[index], generation.parent.schedule
        run = Run(
            problem, Scoring("pool"), group, parent, generation.effort, generation.number, rng
        )
        self.work += _START_WORK
        if from_parent:
            frame, start = frame_near(problem, parent, rng), parent
        else:
            frame = run.target_frame(interleaved=rng.random() < INTERLEAVED_ODDS)
            try:
                start = run.start_in(frame)
            except NoStartError:
                return
        start = run.fit(start, frame)
        if not frame.holds(start):
            return
        annealer = bare_annealer(problem, placed_in(start, frame, rng), group, frame)
        images = coset_leaders(generation.groups[-1], group)
        annealer.use_covers(generation.cutoff, _MOST_WRONG_RESULTS, images.tolist())
        annealer.add_covers(
            [*self.result.covers, *generation.covers][: _MOST_IMAGES // len(images)]
        )
        if not from_parent:
            self._cool(annealer, index, *_MELT, _MELT_MOVES)
        while self._shed_known_errors(annealer, index, frame, len(images)):
            schedule = from_layers(problem.code, annealer.best, frame.period)
            covers = self._examine(Candidate(schedule, index))
            # An error that its cover does not describe would be found again without end.
            if not covers or annealer.add_covers(covers) < BLIND:
                return

    def _shed_known_errors(
        self, annealer: _core.Annealer, index: int, frame: Frame, images: int
    ) -> bool:
        """Whether the annealer got rid of them all. If not, its nearest miss is kept."""
        heat, nearest, fewest = draw(self.rng, _WALK_HEAT), annealer.current, math.inf
        for _ in range(self._patience(index)):
            self._cool(annealer, index, heat, heat, _MOVES_A_PENALTY)
            if annealer.best_score < BLIND:
                return True
            if (errors := annealer.raise_penalties()) < fewest:
                nearest, fewest = annealer.current, errors
            if not self.has_time():
                break
        schedule = from_layers(self.problem.code, nearest, frame.period)
        self.result.near_misses.append(Candidate(schedule, index, fewest / images))
        return False

    def _patience(self, index: int) -> int:
        """No one length suits every code, so a long chain gives each doubling equal time."""
        longest = max(1.0, self.generation.effort.about_seconds / _SECONDS_A_STRETCH)
        usual = min(_PENALTIES_A_GATE * self._free_gates(index), _MOST_PENALTIES)
        return int(usual * min(1 / (1 - self.rng.random()), longest))

    def _cool(
        self, annealer: _core.Annealer, index: int, hot: float, cold: float, moves_a_gate: int
    ) -> None:
        gates, seed = self._free_gates(index), self.rng.getrandbits(63)
        moves = moves_a_gate * gates
        self.result.moves += annealer.cool(
            hot / gates, cold / gates, moves, math.inf, math.inf, seed
        )
        self.work += moves * _WORK_A_MOVE

    def _examine(self, candidate: Candidate) -> list[Cover]:
        """Learns from its errors or, if none turns up, puts it forward."""
        schedule, group = candidate.schedule, self.generation.groups[candidate.group]
        covers = self.refuter.errors(schedule, group, _SHORT_LOOKS)
        if not covers:
            self.result.unrefuted = candidate
            covers = self.refuter.errors(schedule, group, _LONG_LOOKS)
        if covers:
            self.result.unrefuted = None
            self.result.covers += covers
        return covers

    def _free_gates(self, index: int) -> int:
        return len(self.problem.code.gates) // len(self.generation.groups[index])

    def _pick_group(self, from_parent: bool) -> int:
        groups, own = self.generation.groups, self.generation.parent.group
        choices = (
            [own, *subgroups_among(groups, groups[own])] if from_parent else range(len(groups))
        )
        # A large group leaves few schedules, and each error learned rules out many.
        orders = np.array([len(groups[index]) for index in choices], float)
        odds = orders**2 / [np.count_nonzero(orders == order) for order in orders]
        return self.rng.choices(choices, odds.tolist())[0]
