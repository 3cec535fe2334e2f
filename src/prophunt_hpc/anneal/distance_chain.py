"""One chain's search for a schedule with no logical error of up to a weight.

It anneals until the schedule has none of the errors known so far, looks for one that it does have,
learns that, and anneals again. Some chains first try to solve for the hooks instead. A schedule
that a short look cannot refute goes to be proved.
"""

from __future__ import annotations

import math
import random
import time
from dataclasses import dataclass, field

import numpy as np

from prophunt_hpc.anneal import settings
from prophunt_hpc.anneal.cooling import Run, draw, placed_in
from prophunt_hpc.anneal.covers import covers_of, with_fewest_hooks
from prophunt_hpc.anneal.frames import frame_near
from prophunt_hpc.anneal.hook_solver import schedule_without
from prophunt_hpc.anneal.problem import BLIND, Candidate, Effort, Problem
from prophunt_hpc.anneal.scoring import Cover, Scoring, bare_annealer
from prophunt_hpc.codes.css import BASES
from prophunt_hpc.codes.symmetry import Group, coset_leaders, generators, subgroups_among
from prophunt_hpc.distance.targets import MemoryTarget
from prophunt_hpc.heartbeat import abandoned_after
from prophunt_hpc.schedule.schedule import Schedule, from_layers

_LEARNED_AT_ONCE, _CORES_AT_ONCE = 300, 3000
# A look starts with this much work, and takes four times as much while it finds nothing.
_FIRST_LOOK, _LONGEST_LOOK = 5_000_000, 400_000_000
_COOLING_WORK_A_GATE, _LEAST_COOLING_WORK = 300_000, 20_000_000
# How many wrong results the score tries in lining up a cover. One is many times quicker. Four also
# admits the schedules that owe much of their distance to timing.
_WRONG_RESULTS = (1, 1, 4)
_FAILED_COOLINGS = 5  # In a row, each twice as long, before a start is given up.
_FROM_PARENT_ODDS = 0.3
_SOLVING_ODDS = 0.5  # That a chain begins by solving for the hooks.


@dataclass(frozen=True)
class Quest:
    problem: Problem
    cutoff: int
    covers: tuple[Cover, ...]
    groups: list[Group]
    parent: Candidate
    effort: Effort
    number: int


@dataclass
class Finds:
    covers: list[Cover] = field(default_factory=list)
    unrefuted: Candidate | None = None
    # Scored by how many errors at the cutoff they are known to have.
    near_misses: list[Candidate] = field(default_factory=list)
    moves: int = 0


def memory_targets(problem: Problem, schedule: Schedule, group: Group) -> list[MemoryTarget]:
    symmetries = generators(group).tolist()
    return [MemoryTarget(schedule, problem.experiment, basis, symmetries) for basis in BASES]


def seek_distance(quest: Quest, seed: int) -> Finds:
    chain = _Chain(quest, random.Random(seed))
    with abandoned_after(quest.effort.seconds):
        if chain.rng.random() < _SOLVING_ODDS:
            chain.solve_hooks()
        while not chain.finds.unrefuted and chain.has_time():
            chain.attempt()
    return chain.finds


class _Chain:
    def __init__(self, quest: Quest, rng: random.Random) -> None:
        self.quest, self.problem, self.rng = quest, quest.problem, rng
        self.finds = Finds()
        self.began, self.work = time.monotonic(), 0.0

    def has_time(self) -> bool:
        effort = self.quest.effort
        timed = math.isfinite(effort.seconds)
        return (time.monotonic() - self.began if timed else self.work / 1e9) < effort.about_seconds

    def solve_hooks(self) -> None:
        quest, problem, rng = self.quest, self.problem, self.rng
        index = self._pick_group(from_parent=False)
        group, parent = quest.groups[index], quest.parent.schedule
        run = Run(problem, Scoring("pool"), group, parent, quest.effort, quest.number, rng)

        def find_covers(schedule: Schedule) -> list[Cover]:
            found = self._cores(schedule, group)
            self.finds.covers += found
            return found or self._refute(schedule, group)

        known = [cover for cover in quest.covers if len(cover[1]) <= quest.cutoff]
        frame = run.target_frame(interleaved=False)
        schedule = schedule_without(
            problem.code, frame, group, known, find_covers, self.has_time, rng
        )
        if schedule:
            self.finds.unrefuted = Candidate(schedule, index)

    def attempt(self) -> None:
        quest, problem, rng = self.quest, self.problem, self.rng
        from_parent = quest.number > 0 and rng.random() < _FROM_PARENT_ODDS * (
            1 + (len(quest.groups) == 1)
        )
        index = self._pick_group(from_parent)
        group, parent = quest.groups[index], quest.parent.schedule
        run = Run(problem, Scoring("pool"), group, parent, quest.effort, quest.number, rng)
        frame = frame_near(problem, parent, rng) if from_parent else run.target_frame()
        start = run.fit(parent if from_parent else run.start_in(frame), frame)
        self.work += _FIRST_LOOK
        if not frame.holds(start):
            return
        annealer = bare_annealer(problem, placed_in(start, frame, rng), group, frame)
        images = coset_leaders(quest.groups[-1], group)
        annealer.use_covers(quest.cutoff, rng.choice(_WRONG_RESULTS), images.tolist())
        annealer.add_covers([*quest.covers, *self.finds.covers])
        free_gates, failures = len(problem.code.gates) / len(group), 0
        while failures < _FAILED_COOLINGS and self.has_time():
            heat = draw(rng, settings.COVER_HEAT) / free_gates
            work = max(_COOLING_WORK_A_GATE * free_gates, _LEAST_COOLING_WORK) * 2**failures
            self.finds.moves += annealer.cool(heat, heat / 4, math.inf, work, math.inf, run.seed())
            schedule = from_layers(problem.code, annealer.best, frame.period)
            if annealer.best_score > BLIND:
                failures, self.work = failures + 1, self.work + work
                continue
            if not (covers := self._refute(schedule, group)):
                self.finds.unrefuted = Candidate(schedule, index)
                return
            self.finds.covers += covers
            # An error that its cover does not describe would be found again without end.
            failures = 0 if annealer.add_covers(covers) > BLIND else _FAILED_COOLINGS
        if annealer.best_score > BLIND:
            known = (annealer.best_score - free_gates) / len(images)
            self.finds.near_misses.append(
                Candidate(from_layers(problem.code, annealer.best, frame.period), index, known)
            )

    def _pick_group(self, from_parent: bool) -> int:
        groups, own = self.quest.groups, self.quest.parent.group
        if from_parent:
            return self.rng.choice([own, *subgroups_among(groups, groups[own])[-3:]])
        # A large group leaves few schedules, and each error learned rules out many.
        orders = np.array([len(group) for group in groups], float)
        odds = orders**2 / [np.count_nonzero(orders == order) for order in orders]
        return self.rng.choices(range(len(groups)), odds.tolist())[0]

    def _cores(self, schedule: Schedule, group: Group) -> list[Cover]:
        """Errors of up to the cutoff with time collapsed, whether they line up or not."""
        cutoff, work, covers = self.quest.cutoff, 4 * _FIRST_LOOK, list[Cover]()
        for target in memory_targets(self.problem, schedule, group):
            cores, complete = target.search.cores(cutoff, _CORES_AT_ONCE, work)
            if not complete:
                seed = self.rng.getrandbits(63)
                cores += target.search.sample_cores(cutoff, _LEARNED_AT_ONCE, work, seed)
            covers += covers_of(target, cores)
            self.work += work
        return with_fewest_hooks(covers)

    def _refute(self, schedule: Schedule, group: Group) -> list[Cover]:
        """What there is to learn from the schedule, if it has an error of up to the cutoff."""
        cutoff, work = self.quest.cutoff, _FIRST_LOOK
        open_, covers = memory_targets(self.problem, schedule, group), list[Cover]()
        refuted = False
        while open_ and not refuted and work <= _LONGEST_LOOK:
            for target in list(open_):
                search, seed = target.search, self.rng.getrandbits(63)
                errors, complete, spent = search.exhaust(cutoff, 0, 1, _LEARNED_AT_ONCE, work, work)
                self.work += spent + _FIRST_LOOK
                if complete and not errors:
                    open_.remove(target)
                elif not errors:
                    errors = search.sample(cutoff, _LEARNED_AT_ONCE // 10, work, seed)
                    self.work += work
                if errors and not complete:
                    # Cores that do not lift now may do so after the next move.
                    errors += search.sample_cores(cutoff, _LEARNED_AT_ONCE, work // 2, seed)
                refuted |= bool(errors)
                covers += covers_of(target, errors)
            work *= 4
        return list(dict.fromkeys(covers))
