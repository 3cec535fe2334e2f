"""Chooses the score for a code, and applies it. docs/method.md explains the kinds."""

from __future__ import annotations

from typing import NamedTuple

from prophunt_hpc.codes.symmetry import Group, tied, trivial_group
from prophunt_hpc.native import _core
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule
from prophunt_hpc.schedules.horizon import Horizon
from prophunt_hpc.schedules.noise_table import averaged, noise_table, respects
from prophunt_hpc.search.ancilla import tuning
from prophunt_hpc.search.ancilla.light_operators import tied_operators
from prophunt_hpc.search.ancilla.problem import ScheduleProblem
from prophunt_hpc.search.scoring import COUNT_WORK, FIRST_CUTOFF, Scoring

OPERATORS = Scoring("operators")
_SETS_UP_TO_DISTANCE, _PATHS_FROM_DISTANCE = 7, 7
# Y faults multiply a joint memory's sets, so it has a lower cutoff and gives sets up sooner.
_FIRST_JOINT_CUTOFF, _JOINT_SETS_UP_TO_DISTANCE = 3, 5
_NON_EDGE_COST = 4.0  # The log score rises so much if every check has a fault that is no edge.
_DENSE_WEIGHT = 7  # With such checks and a low distance, sets of 4 faults are ten times as slow.


class OperatorWeights(NamedTuple):
    """The operator score's free parameters. benchmarks/fit_operator_score.py fits them."""

    qubit_scale: float = 1.6  # A data qubit's amplitude counts so many times.
    hook_scale: float = 0.6  # A hook's amplitude counts so many times.
    least_misaligned: float = 0.2  # Faults that lie far apart in time keep this share.
    own_moment: float = 0.45  # This share of a qubit's errors lines up with any hook.
    # In a joint memory, the score would favour checks that run out of step, which the decoder does
    # not. benchmarks/results/skew_cost.csv shows the loss without this.
    skew_cost: float = 2.0


OPERATOR_WEIGHTS = OperatorWeights()


def first_scoring(problem: ScheduleProblem) -> Scoring:
    code = problem.code
    by_edges = code.graphlike and (code.types or problem.matching)
    if by_edges and not problem.may_flag and problem.distance >= _PATHS_FROM_DISTANCE:
        return Scoring("paths", problem.distance + 1)
    farthest = _SETS_UP_TO_DISTANCE if code.types else _JOINT_SETS_UP_TO_DISTANCE
    if problem.distance <= farthest and problem.objective != "distance":
        return Scoring("sets", FIRST_CUTOFF if code.types else _FIRST_JOINT_CUTOFF)
    return OPERATORS


def is_slow(problem: ScheduleProblem, scoring: Scoring) -> bool:
    """With Y faults, each move under the operator score costs some 25 times as much."""
    return scoring == OPERATORS and not problem.code.types


def relative_cost(problem: ScheduleProblem, scoring: Scoring) -> float:
    """The factor on the length of a cooling run."""
    if scoring == OPERATORS:
        return tuning.SLOW_RUN_SHARE if is_slow(problem, scoring) else tuning.OPERATOR_RUN_SHARE
    if scoring.kind != "sets":
        return 1
    if scoring.cutoff == FIRST_CUTOFF and _is_dense(problem):
        return tuning.DENSE_RUN_SHARE
    return 2.0 ** max(0, scoring.cutoff - tuning.CHEAP_CUTOFF)


def cheaper_scorings(problem: ScheduleProblem, scoring: Scoring) -> list[Scoring]:
    """Those with lower cutoffs, cheapest first."""
    if scoring.kind != "sets":
        return []
    first = (
        scoring.cutoff - 1 if scoring.cutoff < FIRST_CUTOFF else FIRST_CUTOFF - _is_dense(problem)
    )
    return [Scoring("sets", cutoff) for cutoff in range(first, scoring.cutoff)]


def _is_dense(problem: ScheduleProblem) -> bool:
    return problem.distance <= FIRST_CUTOFF and problem.code.largest_weight >= _DENSE_WEIGHT


def bare_annealer(
    problem: ScheduleProblem,
    schedule: AncillaSchedule,
    group: Group,
    horizon: Horizon,
    non_edge_cost: float | None = None,
) -> _core.ScheduleAnnealer:
    """It has no score yet. Gates that are tied across unlike rates get their mean."""
    code, noise = schedule.code, problem.conditions.noise
    noise = noise if respects(group, code, noise) else averaged(problem.code, noise)
    # Matching takes a fault's X and Z parts for two faults, and so does the path score.
    halves = non_edge_cost is not None and not code.types
    table = noise_table(code, noise, horizon.period, halves)
    ties, constraints = tied(code, group)
    layers = schedule.layers
    return _core.ScheduleAnnealer(
        code.tanner, table, ties, constraints, layers, horizon.native, non_edge_cost
    )


def annealer_for(
    problem: ScheduleProblem,
    scoring: Scoring,
    schedule: AncillaSchedule,
    group: Group | None = None,
    horizon: Horizon | None = None,
    work: int = COUNT_WORK,
    ranking: bool = False,
) -> _core.ScheduleAnnealer:
    """An annealer at this schedule. Its score is infinite if counting takes too much."""
    code = schedule.code
    group = trivial_group(code) if group is None else group
    horizon = horizon or problem.horizon(schedule.depth, schedule.period)
    non_edge_cost = 0.0 if problem.matching and code.types and not code.links else None
    if scoring.kind == "paths":
        non_edge_cost = _NON_EDGE_COST / len(code.checks)
    annealer = bare_annealer(problem, schedule, group, horizon, non_edge_cost)
    if scoring.kind == "sets":
        annealer.count_sets(scoring.cutoff, problem.conditions.rounds, work)
    elif scoring.kind == "paths":
        annealer.sum_paths(scoring.cutoff)
    else:
        # The cost of skew steers well within a period, but would favour a longer one.
        weights = OPERATOR_WEIGHTS._replace(skew_cost=0.0) if ranking else OPERATOR_WEIGHTS
        annealer.use_operators(tied_operators(problem.code, code, group), weights)
    return annealer


def score_of(
    problem: ScheduleProblem,
    scoring: Scoring,
    schedule: AncillaSchedule,
    group: Group | None = None,
) -> float:
    """The predicted error rate per round. A group that the schedule has only saves time."""
    ties = exact_ties(problem, group)
    return annealer_for(problem, scoring, schedule, ties, ranking=True).best_score


def exact_ties(problem: ScheduleProblem, group: Group | None) -> Group:
    """The group, if the noise has its symmetry."""
    if group is not None and respects(group, problem.code, problem.conditions.noise):
        return group
    return trivial_group(problem.code)
