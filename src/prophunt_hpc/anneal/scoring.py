"""Chooses the score for a code, and applies it. docs/method.md explains the three kinds."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from prophunt_hpc.anneal.problem import Problem
from prophunt_hpc.codes.css import BASES
from prophunt_hpc.codes.light_logicals import data_faults
from prophunt_hpc.codes.symmetry import Group, trivial_group
from prophunt_hpc.native import _core
from prophunt_hpc.schedule.schedule import Schedule, gate_order

Logical = tuple[int, tuple[int, ...]]  # The basis that it breaks (0 is X), and its qubits.

FIRST_CUTOFF = 4
_LAST_CUTOFF = 8
# A sweep over the gates costs about ten counts, so a cutoff is worth having only if a count is
# quick. A score that would otherwise be zero gets more, and so does a worse schedule's count.
_AFFORDABLE_WORK, _BLIND_WORK, _COUNT_WORK = 150_000_000, 400_000_000, 1_200_000_000
_POOL_SIZE = 10_000
_POOL_IMAGES = 100_000
_NON_EDGE_COST = 4.0  # In log score, if every check had one fault that is no edge.
_DOUBT = 0.03


@dataclass(frozen=True)
class Scoring:
    kind: str  # "sets", "paths" or "pool".
    cutoff: int = 0
    pool: tuple[Logical, ...] = ()

    @staticmethod
    def first(problem: Problem) -> Scoring:
        if problem.code.graphlike and problem.distance >= 7:
            return Scoring("paths", problem.distance + 1)
        return Scoring("sets", FIRST_CUTOFF) if problem.distance <= 7 else Scoring("pool")

    def with_logicals(self, logicals: list[Logical]) -> Scoring:
        pool = tuple(dict.fromkeys([*logicals, *self.pool]))[:_POOL_SIZE]
        return replace(self, pool=pool)

    def __str__(self) -> str:
        if self.kind == "pool":
            return f"pool of {len(self.pool)} logical operators"
        return f"{self.kind} up to weight {self.cutoff}"


def annealer_for(
    problem: Problem,
    scoring: Scoring,
    schedule: Schedule,
    group: Group | None = None,
    depth: int | None = None,
    work: int = _COUNT_WORK,
) -> _core.Annealer:
    """An annealer at this schedule. Its score is infinite if counting takes too much."""
    code, experiment = problem.code, problem.experiment
    group = trivial_group(code) if group is None else group
    non_edge_cost = 0.0 if problem.matching else None
    if scoring.kind == "paths":
        non_edge_cost = _NON_EDGE_COST / len(code.checks)
    annealer = _core.Annealer(
        code.tanner,
        _core.Ties(code.tanner, group.tolist()),
        schedule._layers,
        depth or schedule.depth,
        experiment.noise.rates(),
        non_edge_cost,
    )
    if scoring.kind == "sets":
        doubt = _DOUBT if problem.erratic_decoder else 0.0
        annealer.count_sets(scoring.cutoff, experiment.rounds, doubt, work)
    elif scoring.kind == "paths":
        annealer.sum_paths(scoring.cutoff)
    else:
        annealer.use_pool(scoring.pool[: _POOL_IMAGES // len(group)])
    return annealer


def score_of(
    problem: Problem, scoring: Scoring, schedule: Schedule, group: Group | None = None
) -> float:
    """The predicted error rate per round. A group that the schedule has only saves time."""
    group = None if scoring.kind == "pool" else group
    return annealer_for(problem, scoring, schedule, group).best_score


def sharper(problem: Problem, scoring: Scoring, best: Schedule, group: Group) -> Scoring:
    """The scoring that suits the best schedule so far: the cutoff follows its distance."""
    if scoring.kind != "sets":
        return scoring
    annealer = annealer_for(problem, scoring, best, group)
    if math.isinf(annealer.best_score):
        return Scoring("pool")
    while True:
        counts = annealer.set_counts
        lightest = next((weight for weight, count in enumerate(counts) if count), None)
        # A sum over few sets says little about the many that are just too heavy for it.
        sparse = sum(counts) < len(problem.code.gates) / (4 if problem.matching else 1)
        if lightest and not sparse and scoring.cutoff >= lightest + lightest % 2:
            return scoring
        if scoring.cutoff < _LAST_CUTOFF:
            deeper = Scoring("sets", scoring.cutoff + 1)
            work = _AFFORDABLE_WORK if lightest else _BLIND_WORK
            annealer = annealer_for(problem, deeper, best, group, work=work)
            if math.isfinite(annealer.best_score):
                scoring = deeper
                continue
        return scoring if lightest else Scoring("pool")


def find_logicals(schedule: Schedule, work: int, most: int, seed: int) -> list[Logical]:
    """Logical operators that this schedule's hooks make cheap."""
    code = schedule._code
    found: list[Logical] = []
    for index, basis in enumerate(BASES):
        errors = [[qubit] for qubit in range(code.num_data)]
        for check in code.check_range(BASES[1 - index]):
            qubits = [code.gates[gate][1] for gate in gate_order(schedule, check)]
            cuts = range(2, len(qubits) - 1)
            errors += [min(qubits[:cut], qubits[cut:], key=len) for cut in cuts]
        for faults in data_faults(code, basis, errors).sample_logicals(2, most, work // 2, seed):
            support: set[int] = set()
            for fault in faults:
                support ^= set(errors[fault])
            found.append((index, tuple(sorted(support))))
    return found
