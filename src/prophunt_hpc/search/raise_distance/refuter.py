"""Looks for a schedule's logical errors of up to a weight, and gives them as covers."""

from __future__ import annotations

import random
from collections.abc import Sequence
from dataclasses import dataclass

from prophunt_hpc.codes.symmetry import Group, extended, generators
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule
from prophunt_hpc.schedules.memory_target import MemoryTarget
from prophunt_hpc.search.ancilla.problem import ScheduleProblem
from prophunt_hpc.search.raise_distance.covers import Cover, covers_of, with_fewest_hooks

_LEARNED_AT_ONCE, _CORES_AT_ONCE = 300, 3000
_SETUP_WORK, _CORES_WORK = 5_000_000, 20_000_000
# Sampling finds errors sooner, but at low weights an exact search ends and so ends the look.
_EXACT_SHARE, _LEAST_EXACT_WORK = 0.06, 2_000_000


def memory_targets(
    problem: ScheduleProblem, schedule: AncillaSchedule, group: Group
) -> list[MemoryTarget]:
    symmetries = generators(extended(schedule.code, group)).tolist()
    return [
        MemoryTarget(schedule, problem.conditions, basis, symmetries)
        for basis in problem.code.bases
    ]


@dataclass
class Refuter:
    problem: ScheduleProblem
    cutoff: int
    rng: random.Random
    work: float = 0.0

    def cores(self, schedule: AncillaSchedule, group: Group) -> list[Cover]:
        """Errors with time collapsed, whether they line up or not."""
        covers: list[Cover] = []
        for target in memory_targets(self.problem, schedule, group):
            cores, complete = target.search.cores(self.cutoff, _CORES_AT_ONCE, _CORES_WORK)
            if not complete:
                seed = self.rng.getrandbits(63)
                cores += target.search.sample_cores(
                    self.cutoff, _LEARNED_AT_ONCE, _CORES_WORK, seed
                )
            covers += covers_of(target, cores)
            self.work += _CORES_WORK
        return with_fewest_hooks(covers, schedule.code)

    def errors(self, schedule: AncillaSchedule, group: Group, looks: Sequence[int]) -> list[Cover]:
        """What there is to learn, if a real error turns up. Each look is an amount of work."""
        open_, covers = memory_targets(self.problem, schedule, group), list[Cover]()
        for work in looks:
            for target in list(open_):
                found, complete = self._look(target, work)
                covers += found
                if complete:
                    open_.remove(target)
            if covers:
                break
        return list(dict.fromkeys(covers))

    def _look(self, target: MemoryTarget, work: int) -> tuple[list[Cover], bool]:
        cutoff, search, seed = self.cutoff, target.search, self.rng.getrandbits(63)
        exact = max(int(work * _EXACT_SHARE), _LEAST_EXACT_WORK)
        errors, complete, spent = search.exhaust(cutoff, 0, 1, _LEARNED_AT_ONCE, exact, exact)
        self.work += spent + _SETUP_WORK
        if not complete:
            errors += search.any_errors(cutoff, _LEARNED_AT_ONCE // 10, work, seed)
            self.work += work
        if not complete and errors and not target.schedule.code.links:
            # Cores that do not lift now may do so after the next move.
            errors += search.sample_cores(cutoff, _LEARNED_AT_ONCE, min(work, _CORES_WORK), seed)
        return list(covers_of(target, errors)), complete
