"""One chain's search for a schedule with no logical error of up to a weight.

It walks until the schedule has none of the errors known so far, looks for one that it does have,
learns that, and walks again. Some chains first try to solve for the hooks instead. Where the walk is
stuck and qubits are to spare, the checks whose hooks are most to blame get flags. A schedule that a
look cannot refute goes to be proved.
"""

from __future__ import annotations

import itertools
import math
import random
import time
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from prophunt_hpc.anneal.cooling import NoStartError, Run, draw, placed_in
from prophunt_hpc.anneal.flags import Draft, evenly_flagged, flaggable, guarded
from prophunt_hpc.anneal.frames import Framer
from prophunt_hpc.anneal.problem import BLIND, Candidate, Effort, Problem
from prophunt_hpc.anneal.scoring import Scoring, bare_annealer
from prophunt_hpc.anneal.settings import INTERLEAVED_ODDS
from prophunt_hpc.codes.code import Code
from prophunt_hpc.codes.symmetry import Group, coset_leaders, subgroups_among
from prophunt_hpc.distance_search.covers import Cover
from prophunt_hpc.distance_search.hook_solver import schedule_without
from prophunt_hpc.distance_search.refuter import Refuter
from prophunt_hpc.heartbeat import abandoned_after
from prophunt_hpc.native import _core
from prophunt_hpc.schedule.frame import Frame
from prophunt_hpc.schedule.schedule import Schedule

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

_PENALTIES_BEFORE_FLAGS = (20.0, 300.0)  # A range. Little patience is quick, and much saves flags.
_BLAME_FLAGGED_AT_ONCE = 0.8  # Summed over the checks that get a flag in one go.
_FLAGGED_FROM_SCRATCH_ODDS = 0.3
_MOST_REPAIRS = 3  # Links and shared flags that may stand in for a flag that was taken away.


@dataclass(frozen=True)
class DistanceGeneration:
    problem: Problem
    cutoff: int
    covers: tuple[Cover, ...]  # The newest first.
    groups: list[Group]
    parent: Candidate
    effort: Effort
    number: int
    economizing: bool = (
        False  # It seeks the parent's distance on fewer flags, and not a higher one.
    )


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
        if generation.economizing:
            chain.economize()
            return chain.result
        if chain.rng.random() < _SOLVING_ODDS and not generation.parent.schedule.code.links:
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
        framer = Framer(problem, problem.code, len(group), rng)
        frame = framer.fresh(generation.parent.schedule, generation.number == 0, False)
        schedule_without(problem.code, frame, group, known, find_covers, self.has_time, rng)

    def attempt(self) -> None:
        generation, problem, rng = self.generation, self.problem, self.rng
        odds = _FROM_PARENT_ODDS if len(generation.groups) > 1 else _UNTIED_FROM_PARENT_ODDS
        from_parent = generation.number > 0 and rng.random() < odds
        index, parent = self._pick_group(from_parent), generation.parent.schedule
        run = self._run(index, parent)
        if from_parent:
            frame, start = run.framer(parent.code).near(parent), parent
        else:
            if problem.may_flag and generation.number and rng.random() < _FLAGGED_FROM_SCRATCH_ODDS:
                code = evenly_flagged(problem, run.group, rng.choice([1, 2]), rng)
                run.code = code if problem.device.has_qubits_for(code) else run.code
            frame = run.target_frame(interleaved=rng.random() < INTERLEAVED_ODDS)
            try:
                start = run.start_in(frame)
            except NoStartError:
                return
        start = run.fit(start, frame)
        if frame.holds(start):
            self._walk_and_flag(run, index, start, frame, melted=not from_parent)

    def economize(self) -> None:
        """Takes away one orbit of flags after another, for as long as no error turns up."""
        rng, best = self.rng, self.generation.parent
        while self.has_time() and best.schedule.code.num_flags > self.problem.code.num_flags:
            groups = self.generation.groups
            index = rng.choice(
                [best.group, self._pick_among(subgroups_among(groups, groups[best.group]) or [0])]
            )
            run, flags = self._run(index, best.schedule), best.schedule.code.num_flags
            draft = Draft.of(best.schedule, self.problem.code, run.group)
            if placed := run.laid_out(draft.without_a_flag(rng), best.schedule):
                self._walk_and_flag(run, index, *placed, most_flags=flags - 1)
            best = self.result.unrefuted or best

    def _run(self, index: int, parent: Schedule) -> Run:
        generation, problem = self.generation, self.problem
        self.work += _START_WORK
        group, effort, number = generation.groups[index], generation.effort, generation.number
        return Run(problem, problem.code, Scoring("pool"), group, parent, effort, number, self.rng)

    def _walk_and_flag(
        self,
        run: Run,
        index: int,
        start: Schedule,
        frame: Frame,
        melted: bool = False,
        most_flags: float = math.inf,
    ) -> None:
        for repairs in itertools.count():
            annealer = self._annealer(index, start, frame)
            if melted and not repairs:
                self._cool(annealer, index, *_MELT, _MELT_MOVES)
            if not self._is_stuck(annealer, index, start.code, frame) or not self.has_time():
                return
            if not self.problem.may_flag or (repairs >= _MOST_REPAIRS and most_flags < math.inf):
                return
            stuck = frame.schedule(start.code, annealer.current)
            draft = self._flagged(stuck, run.group, annealer.hook_blame(), most_flags)
            if not (draft and (placed := run.laid_out(draft, stuck))):
                return
            start, frame = placed

    def _flagged(
        self, stuck: Schedule, group: Group, blame: list[float], most_flags: float
    ) -> Draft | None:
        draft, covered = Draft.of(stuck, self.problem.code, group), 0.0
        for check in sorted(flaggable(self.problem, group), key=blame.__getitem__, reverse=True):
            if covered >= _BLAME_FLAGGED_AT_ONCE or not blame[check]:
                break
            if grown := guarded(self.problem, draft, check, self.rng, most_flags, eager=True):
                draft, covered = grown, covered + blame[check]
        return draft if covered else None

    def _annealer(self, index: int, start: Schedule, frame: Frame) -> _core.Annealer:
        generation, base = self.generation, self.problem.code
        group = generation.groups[index]
        annealer = bare_annealer(self.problem, placed_in(start, frame, self.rng), group, frame)
        images = coset_leaders(generation.groups[-1], group)
        # No cover has a piece on an added flag, so those may stay where they are.
        flags = list(range(images.shape[1], len(start.code.vertex_gates)))
        annealer.use_covers(
            generation.cutoff, _MOST_WRONG_RESULTS, [each + flags for each in images.tolist()]
        )
        known = [cover for cover in self.result.covers if cover.lies_in(base)]
        annealer.add_covers([*known, *generation.covers][: _MOST_IMAGES // len(images)])
        return annealer

    def _is_stuck(self, annealer: _core.Annealer, index: int, code: Code, frame: Frame) -> bool:
        """Walks and learns. Unless it is stuck, it has found a schedule or lost its way."""
        while self._shed_known_errors(annealer, index, code, frame):
            covers = self._examine(Candidate(frame.schedule(code, annealer.best), index))
            covers = [cover for cover in covers if cover.lies_in(self.problem.code)]
            # An error that its cover does not describe would be found again without end.
            if not covers or annealer.add_covers(covers) < BLIND:
                return False
        return True

    def _shed_known_errors(
        self, annealer: _core.Annealer, index: int, code: Code, frame: Frame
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
        groups = self.generation.groups
        images = len(coset_leaders(groups[-1], groups[index]))
        self.result.near_misses.append(
            Candidate(frame.schedule(code, nearest), index, fewest / images)
        )
        return False

    def _patience(self, index: int) -> int:
        """No one length suits every code, so a long chain gives each doubling equal time."""
        if self.problem.may_flag:
            return min(
                int(draw(self.rng, _PENALTIES_BEFORE_FLAGS)),
                _PENALTIES_A_GATE * self._free_gates(index),
            )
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
        covers, earlier = self.refuter.errors(schedule, group, _SHORT_LOOKS), self.result.unrefuted
        if not covers:
            self.result.unrefuted = candidate
            covers = self.refuter.errors(schedule, group, _LONG_LOOKS)
        if covers:
            self.result.unrefuted = earlier
            self.result.covers += covers
        return covers

    def _free_gates(self, index: int) -> int:
        return len(self.problem.code.gates) // len(self.generation.groups[index])

    def _pick_group(self, from_parent: bool) -> int:
        groups, own = self.generation.groups, self.generation.parent.group
        untied = [own, *subgroups_among(groups, groups[own])]
        return self._pick_among(untied if from_parent else range(len(groups)))

    def _pick_among(self, choices: Sequence[int]) -> int:
        groups = self.generation.groups
        # A large group leaves few schedules, and each error learned rules out many.
        orders = np.array([len(groups[index]) for index in choices], float)
        odds = orders**2 / [np.count_nonzero(orders == order) for order in orders]
        return self.rng.choices(choices, odds.tolist())[0]
