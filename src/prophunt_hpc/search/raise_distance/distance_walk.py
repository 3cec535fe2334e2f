"""One chain's search for a schedule with no logical error of up to a weight.

It walks until the schedule has none of the errors known so far, looks for one that it does have,
learns that, and walks again. Some chains first try to solve for the hooks instead. Where the walk
is stuck and qubits are to spare, the checks whose hooks are most to blame get flags. A schedule
that a look cannot refute goes to be proved.
"""

from __future__ import annotations

import itertools
import math
import random
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from prophunt_hpc.codes.code import Code
from prophunt_hpc.codes.symmetry import Group, coset_leaders, subgroups_among
from prophunt_hpc.heartbeat import abandoned_after
from prophunt_hpc.native import _core
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule
from prophunt_hpc.schedules.horizon import Horizon
from prophunt_hpc.schedules.periods import compacted
from prophunt_hpc.search.ancilla.ancilla_scores import bare_annealer
from prophunt_hpc.search.ancilla.cooling import Cooling, NoStartError, draw, placed_in
from prophunt_hpc.search.ancilla.flags import Draft, evenly_flagged, flaggable, guarded
from prophunt_hpc.search.ancilla.horizons import HorizonChoice
from prophunt_hpc.search.ancilla.problem import ScheduleProblem
from prophunt_hpc.search.ancilla.tuning import INTERLEAVED_ODDS
from prophunt_hpc.search.effort import Effort
from prophunt_hpc.search.family import Candidate
from prophunt_hpc.search.raise_distance.covers import Cover
from prophunt_hpc.search.raise_distance.hook_solver import schedule_without
from prophunt_hpc.search.raise_distance.refuter import Refuter
from prophunt_hpc.search.scoring import BLIND, Scoring

# These are in work. A schedule that survives the short looks is worth a proof, if time runs out.
_SHORT_LOOKS, _LONG_LOOKS = (10_000_000, 50_000_000, 250_000_000), (1_000_000_000,)
_START_WORK, _WORK_A_MOVE = 20_000_000, 40_000
_MOST_WRONG_RESULTS = 4  # That are tried in lining up a cover. Few lighter covers can be kept.
_MOST_IMAGES = 500_000  # A walk starts with no more covers, which bounds its memory.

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

# These are ranges of patience. Little is quick, and flags added in haste are taken away later.
_PENALTIES_BEFORE_FLAGS, _PENALTIES_TO_SAVE_A_FLAG = (6.0, 30.0), (20.0, 200.0)
_COLLAPSED_ODDS = 0.15  # That asks more of a walk, but it learns far fewer errors.
_PENALTIES_A_LESSON = 1
_BLAME_FLAGGED_AT_ONCE = 0.8  # Summed over the checks that get a flag in one go.
# Checks that run amid a hook's gates see its errors in different rounds, which is a flag for free.
_INTERLEAVED_WITH_FLAGS = 0.85
_ONE_FLAG_ODDS = 0.3  # Else every check gets as many as can help.
_MOST_SHARERS = 4  # Each check that shares a flag makes two links, and all must fit in a period.
_SHARING_ODDS = 0.25  # Hooks on a shared flag cancel, so it serves only where those are rare.
_AFRESH_ODDS, _FEWER_AFRESH = 0.3, (0.3, 0.9)  # The latter is a range, of the flags that there are.
_MOST_REPAIRS = 3  # Links and shared flags that may stand in for a flag that was taken away.


@dataclass(frozen=True)
class DistanceGeneration:
    problem: ScheduleProblem
    cutoff: int
    covers: tuple[Cover, ...]  # The newest first.
    groups: list[Group]
    parent: Candidate[AncillaSchedule]
    effort: Effort
    number: int
    economizing: bool = (
        False  # It seeks the parent's distance on fewer flags, and not a higher one.
    )


@dataclass
class DistanceResult:
    covers: list[Cover] = field(default_factory=list)
    unrefuted: Candidate[AncillaSchedule] | None = None
    # Scored by how many errors at the cutoff they are known to have.
    near_misses: list[Candidate[AncillaSchedule]] = field(default_factory=list)
    moves: int = 0


def seek_distance(generation: DistanceGeneration, seed: int) -> DistanceResult:
    chain = _Chain(generation, random.Random(seed))
    with abandoned_after(generation.effort.seconds):
        if generation.economizing:
            chain.economize()
            return chain.result
        # The solver knows no flags, so with those it only gets the first, easy weights.
        if chain.rng.random() < _SOLVING_ODDS and not (
            generation.problem.may_flag and generation.number
        ):
            chain.solve_hooks()
        if generation.problem.may_flag and generation.number:
            chain.flag_everything()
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
        # Whether the present walk takes every error to line up in time, and so must mend hooks.
        self.collapsed = False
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

        def find_covers(schedule: AncillaSchedule) -> list[Cover]:
            return self._examine_cores(Candidate(schedule, index))

        known = [cover for cover in generation.covers if cover.faults <= generation.cutoff]
        horizon_choice = HorizonChoice(problem, problem.code, len(group), rng)
        horizon = horizon_choice.fresh(generation.parent.schedule, generation.number == 0, False)
        schedule_without(problem.code, horizon, group, known, find_covers, self.has_time, rng)

    def attempt(self) -> None:
        generation, problem, rng = self.generation, self.problem, self.rng
        odds = (
            _FROM_PARENT_ODDS
            if len(generation.groups) > 1 and not problem.may_flag
            else _UNTIED_FROM_PARENT_ODDS
        )
        from_parent = generation.number > 0 and rng.random() < odds
        index, parent = self._pick_group(from_parent), generation.parent.schedule
        run = self._run(index, parent)
        if not from_parent:
            self._from_scratch(run, index)
            return
        horizon = run.horizon_choice(parent.code).near(parent)
        if horizon.holds(start := run.fit(parent, horizon)):
            self._walk_and_flag(run, index, start, horizon)

    def flag_everything(self, most_flags: float = math.inf) -> None:
        """That is the surest way to a high distance. What is not needed is taken away later."""
        problem, rng, index = self.problem, self.rng, self._pick_group(from_parent=False)
        run = self._run(index, self.generation.parent.schedule)
        flags = 1 if rng.random() < _ONE_FLAG_ODDS else problem.code.largest_weight
        sharers = _MOST_SHARERS if rng.random() < _SHARING_ODDS else 1
        run.code = evenly_flagged(problem, run.group, flags, rng, most_flags, sharers)
        if problem.device.has_qubits_for(run.code):
            self._from_scratch(run, index, most_flags)

    def _from_scratch(self, run: Cooling, index: int, most_flags: float = math.inf) -> None:
        odds = _INTERLEAVED_WITH_FLAGS if self.problem.may_flag else INTERLEAVED_ODDS
        horizon = run.target_horizon(interleaved=self.rng.random() < odds)
        try:
            start = run.fit(run.start_in(horizon), horizon)
        except NoStartError:
            return
        if horizon.holds(start):
            self._walk_and_flag(run, index, start, horizon, not run.code.links, most_flags)

    def economize(self) -> None:
        """Takes away one orbit of flags after another, or begins afresh with far fewer."""
        rng, best = self.rng, self.generation.parent
        while (
            self.has_time()
            and (flags := best.schedule.code.num_flags) > self.problem.code.num_flags
        ):
            if rng.random() < _AFRESH_ODDS:
                self.flag_everything(int(flags * rng.uniform(*_FEWER_AFRESH)))
            else:
                self._without_a_flag(best)
            if found := self.result.unrefuted:
                best = replace(found, schedule=compacted(found.schedule, self.problem.device))

    def _without_a_flag(self, parent: Candidate[AncillaSchedule]) -> None:
        groups, schedule = self.generation.groups, parent.schedule
        untied = self._pick_among(subgroups_among(groups, groups[parent.group]) or [0])
        index = self.rng.choice([parent.group, untied])
        run, draft = (
            self._run(index, schedule),
            Draft.of(schedule, self.problem.code, groups[index]),
        )
        if placed := run.laid_out(draft.without_a_flag(self.rng), schedule):
            self._walk_and_flag(run, index, *placed, most_flags=schedule.code.num_flags - 1)

    def _run(self, index: int, parent: AncillaSchedule) -> Cooling:
        generation, problem = self.generation, self.problem
        self.work += _START_WORK
        group, effort, number = generation.groups[index], generation.effort, generation.number
        return Cooling(
            problem, problem.code, Scoring("operators"), group, parent, effort, number, self.rng
        )

    def _walk_and_flag(
        self,
        run: Cooling,
        index: int,
        start: AncillaSchedule,
        horizon: Horizon,
        melted: bool = False,
        most_flags: float = math.inf,
    ) -> None:
        self.collapsed = bool(start.code.num_flags) and self.rng.random() < _COLLAPSED_ODDS
        for repairs in itertools.count():
            start = run.with_flags_in_place(start, horizon)
            annealer = self._annealer(index, start, horizon)
            if melted and not repairs:
                self._cool(annealer, index, *_MELT, _MELT_MOVES)
            hasty = self.generation.economizing or self._has_flags_to_spare(start.code, run.group)
            if (
                not self._is_stuck(annealer, index, start.code, horizon, hasty)
                or not self.has_time()
            ):
                return
            if not self.problem.may_flag or (repairs >= _MOST_REPAIRS and most_flags < math.inf):
                return
            stuck = horizon.schedule(start.code, annealer.current)
            draft = self._flagged(stuck, run.group, annealer.hook_blame(), most_flags)
            if hasty and not (draft or self.generation.economizing):
                self._is_stuck(annealer, index, start.code, horizon, hasty=False)
            if not (draft and (placed := run.laid_out(draft, stuck))):
                return
            start, horizon = placed

    def _has_flags_to_spare(self, code: Code, group: Group) -> bool:
        device = self.problem.device
        needed = 2 if device.pools else len(code.checks) + len(group)
        return self.problem.may_flag and needed <= (device.max_ancillas or 0)

    def _flagged(
        self, stuck: AncillaSchedule, group: Group, blame: list[float], most_flags: float
    ) -> Draft | None:
        draft, covered = Draft.of(stuck, self.problem.code, group), 0.0
        for check in sorted(flaggable(self.problem, group), key=blame.__getitem__, reverse=True):
            if covered >= _BLAME_FLAGGED_AT_ONCE or not blame[check]:
                break
            if grown := guarded(self.problem, draft, check, self.rng, most_flags, eager=True):
                draft, covered = grown, covered + blame[check]
        return draft if covered else None

    def _annealer(
        self, index: int, start: AncillaSchedule, horizon: Horizon
    ) -> _core.ScheduleAnnealer:
        generation, base = self.generation, self.problem.code
        group = generation.groups[index]
        annealer = bare_annealer(self.problem, placed_in(start, horizon, self.rng), group, horizon)
        images = coset_leaders(generation.groups[-1], group)
        # No cover has a piece on an added flag, so those may stay where they are.
        flags = list(range(images.shape[1], len(start.code.vertex_gates)))
        annealer.use_covers(
            generation.cutoff,
            None if self.collapsed else _MOST_WRONG_RESULTS,
            [each + flags for each in images.tolist()],
        )
        known = [cover for cover in self.result.covers if cover.lies_in(base)]
        annealer.add_covers([*known, *generation.covers][: _MOST_IMAGES // len(images)])
        return annealer

    def _is_stuck(
        self,
        annealer: _core.ScheduleAnnealer,
        index: int,
        code: Code,
        horizon: Horizon,
        hasty: bool,
    ) -> bool:
        """Walks and learns. Unless it is stuck, it has found a schedule or lost its way.

        It is `hasty` where flags are to be had. Then each error learned uses up some patience too.
        """
        patience = self._patience(index, hasty)
        while left := self._shed_known_errors(annealer, index, code, horizon, patience):
            examine = self._examine_cores if self.collapsed else self._examine
            covers = examine(Candidate(horizon.schedule(code, annealer.best), index))
            # An error that its cover does not describe would be found again without end.
            if not covers or annealer.add_covers(covers) < BLIND:
                return False
            patience = left - _PENALTIES_A_LESSON if hasty else self._patience(index, hasty)
            if patience <= 0:
                break
        return True

    def _shed_known_errors(
        self,
        annealer: _core.ScheduleAnnealer,
        index: int,
        code: Code,
        horizon: Horizon,
        patience: int,
    ) -> int:
        """The patience left once they are all gone. With none, the nearest miss is kept."""
        heat, nearest, fewest = draw(self.rng, _WALK_HEAT), annealer.current, math.inf
        for left in range(patience, 0, -1):
            self._cool(annealer, index, heat, heat, _MOVES_A_PENALTY)
            if annealer.best_score < BLIND:
                return left
            if (errors := annealer.raise_penalties()) < fewest:
                nearest, fewest = annealer.current, errors
            if not self.has_time():
                break
        groups = self.generation.groups
        images = len(coset_leaders(groups[-1], groups[index]))
        miss = Candidate(horizon.schedule(code, nearest), index, fewest / images)
        self.result.near_misses.append(miss)
        return 0

    def _patience(self, index: int, hasty: bool) -> int:
        """No one length suits every code, so a long chain gives each doubling equal time."""
        generation = self.generation
        longest = max(1.0, generation.effort.about_seconds / _SECONDS_A_STRETCH)
        usual = min(_PENALTIES_A_GATE * self._free_gates(index), _MOST_PENALTIES)
        if hasty:
            bounds = (
                _PENALTIES_TO_SAVE_A_FLAG if generation.economizing else _PENALTIES_BEFORE_FLAGS
            )
            return min(usual, int(draw(self.rng, bounds)))
        return int(usual * min(1 / (1 - self.rng.random()), longest))

    def _cool(
        self,
        annealer: _core.ScheduleAnnealer,
        index: int,
        hot: float,
        cold: float,
        moves_a_gate: int,
    ) -> None:
        gates, seed = self._free_gates(index), self.rng.getrandbits(63)
        moves = moves_a_gate * gates
        self.result.moves += annealer.cool(
            hot / gates, cold / gates, moves, math.inf, math.inf, seed
        )
        self.work += moves * _WORK_A_MOVE

    def _examine_cores(self, candidate: Candidate[AncillaSchedule]) -> list[Cover]:
        cores = self.refuter.cores(candidate.schedule, self.generation.groups[candidate.group])
        self.result.covers += cores
        return cores or self._examine(candidate)

    def _examine(self, candidate: Candidate[AncillaSchedule]) -> list[Cover]:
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
