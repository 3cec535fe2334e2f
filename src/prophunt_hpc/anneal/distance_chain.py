"""One chain's search for a schedule with no logical error of up to a weight.

It anneals until the schedule has none of the errors known so far, looks for one that it does have,
learns that, and anneals again. A schedule that a short look cannot refute goes to be proved.
"""

from __future__ import annotations

import math
import random
import time
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from prophunt_hpc.anneal import settings
from prophunt_hpc.anneal.cooling import Run, draw, placed_in
from prophunt_hpc.anneal.frames import frame_near
from prophunt_hpc.anneal.problem import BLIND, Candidate, Effort, Problem
from prophunt_hpc.anneal.scoring import Cover, Scoring, bare_annealer
from prophunt_hpc.codes.css import BASES
from prophunt_hpc.codes.symmetry import Group, coset_leaders, generators, subgroups_among
from prophunt_hpc.distance.targets import Error, MemoryTarget
from prophunt_hpc.heartbeat import abandoned_after
from prophunt_hpc.schedule.schedule import Schedule, from_layers

_DATA, _HOOK = 0, 1  # Kinds of site.
_MOST_GATES_IN_A_MASK = 64
_LEARNED_AT_ONCE = 300
# A look starts with this much work, and takes four times as much while it finds nothing.
_FIRST_LOOK, _LONGEST_LOOK = 5_000_000, 400_000_000
_COOLING_WORK_A_GATE = 300_000
_FAILED_COOLINGS = 5  # In a row, each twice as long, before a start is given up.
_FROM_PARENT_ODDS = 0.3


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


def covers_of(target: MemoryTarget, errors: list[Error]) -> Iterator[Cover]:
    code, layers = target.schedule.code, target.schedule.layers
    for error in errors:
        pieces = []
        for kind, owner, after in (target.search.site(fault) for fault, _ in error):
            gates = code.check_gates[owner] if kind == _HOOK else range(0)
            later = [gate for gate in gates if layers[gate] > after]
            fewer = min(later, [gate for gate in gates if gate not in later], key=len)
            if kind == _DATA:
                pieces.append((owner, 0))
            elif len(fewer) == 1:  # The same as an error on that qubit.
                pieces.append((code.gates[fewer[0]][1], 0))
            elif fewer and len(gates) <= _MOST_GATES_IN_A_MASK:
                pieces.append(
                    (code.num_data + owner, sum(1 << gate - gates.start for gate in later))
                )
        yield BASES.index(target.basis), tuple(sorted(pieces))


def seek_distance(quest: Quest, seed: int) -> Finds:
    chain = _Chain(quest, random.Random(seed))
    with abandoned_after(quest.effort.seconds):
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
        annealer.use_covers(quest.cutoff, coset_leaders(quest.groups[-1], group).tolist())
        annealer.add_covers([*quest.covers, *self.finds.covers])
        free_gates, failures = len(problem.code.gates) / len(group), 0
        while failures < _FAILED_COOLINGS and self.has_time():
            heat = draw(rng, settings.COVER_HEAT) / free_gates
            work = _COOLING_WORK_A_GATE * free_gates * 2**failures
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
            known = (annealer.best_score - free_gates) / len(coset_leaders(quest.groups[-1], group))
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
