"""Chooses the score for a code, and applies it. docs/method.md explains the kinds."""

from __future__ import annotations

import math
from dataclasses import dataclass

from prophunt_hpc.codes.symmetry import Group, tied, trivial_group
from prophunt_hpc.native import _core
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule
from prophunt_hpc.schedules.horizon import Horizon
from prophunt_hpc.schedules.noise_table import averaged, noise_table, respects
from prophunt_hpc.search.ancilla import tuning
from prophunt_hpc.search.ancilla.ancilla_family import AncillaFamily
from prophunt_hpc.search.ancilla.light_operators import tied_operators

FIRST_CUTOFF = 4
_LAST_CUTOFF = 8
_SETS_UP_TO_DISTANCE, _PATHS_FROM_DISTANCE = 7, 7
_JOINT_SETS = 3, 5  # The first cutoff, and up to what distance. Y faults multiply the sets.
# A sweep over the gates costs about ten counts, so a cutoff is worth having only if a count is
# quick. A score that would otherwise be zero gets more, and so does a worse schedule's count.
_AFFORDABLE_WORK, _BLIND_WORK, _COUNT_WORK = 150_000_000, 400_000_000, 1_200_000_000
_NON_EDGE_COST = 4.0  # In log score, if every check had one fault that is no edge.
_SLIP_ODDS = 0.03  # That an erratic decoder prefers the larger half of an uneven split.
# The same in a cheaper score, where a set stands in for those made by splitting one of its faults.
_STAND_IN_ODDS = 0.3
# Heavy sets share so many halves that their sum is far too high. Matching keeps the plain sum.
_HEAVY_SHARE = 0.2
# Belief propagation errs on splits that are not even. Both were fitted on a colour code.
_DOUBT = 0.4
# An error rate follows a score by a power below 1, but follows the total noise in full. So the
# score is raised by this power of what the ancillas' timing adds to the total.
_NOISE_POWERS = {"sets": 2.0, "operators": 8.0}
_DENSE_WEIGHT = 7  # With such checks and a low distance, sets of 4 faults are ten times as slow.
_GATES_A_SET_FOR_MATCHING = 4
_GATES_A_SET_FOR_STAND_IN = 8  # With fewer sets left in a good schedule, most gates have no guide.


@dataclass(frozen=True)
class Scoring:
    kind: str  # "sets", "paths" or "pool".
    cutoff: int = 0

    @staticmethod
    def first(problem: AncillaFamily) -> Scoring:
        by_edges = problem.code.graphlike and (problem.code.types or problem.matching)
        if by_edges and not problem.may_flag and problem.distance >= _PATHS_FROM_DISTANCE:
            return Scoring("paths", problem.distance + 1)
        first, farthest = (
            (FIRST_CUTOFF, _SETS_UP_TO_DISTANCE) if problem.code.types else _JOINT_SETS
        )
        if problem.distance <= farthest and problem.objective != "distance":
            return Scoring("sets", first)
        return Scoring("operators")

    def is_slow(self, problem: AncillaFamily) -> bool:
        """A joint memory's pool score, where time does more good in long runs than in trials."""
        return self.kind == "operators" and not problem.code.types

    def relative_cost(self, problem: AncillaFamily) -> float:
        """Of a cooling run."""
        if self.is_slow(problem):
            return tuning.SLOW_RUN_SHARE
        if self.kind == "operators":
            return tuning.OPERATOR_RUN_SHARE
        if self.kind != "sets":
            return 1
        if self.cutoff == FIRST_CUTOFF and _is_dense(problem):
            return tuning.DENSE_RUN_SHARE
        return 2.0 ** max(0, self.cutoff - tuning.CHEAP_CUTOFF)

    def is_rough(self, problem: AncillaFamily) -> bool:
        """In a joint memory, both halves of a Y fault can lie on one path, which paths miss."""
        return self.kind == "operators" or (self.kind == "paths" and not problem.code.types)

    def cheaper(self, problem: AncillaFamily) -> list[Scoring]:
        """Coarser scorings, cheapest first."""
        first = min(FIRST_CUTOFF - _is_dense(problem), self.cutoff - (self.cutoff < FIRST_CUTOFF))
        cutoffs = range(first, self.cutoff) if self.kind == "sets" else ()
        return [Scoring("sets", cutoff) for cutoff in cutoffs]

    def stand_in(self, problem: AncillaFamily, good: AncillaSchedule) -> Scoring | None:
        """The next cutoff down, if it guides about as well in a tenth of the time."""
        costly = self.cutoff > max(problem.distance, tuning.CHEAP_CUTOFF) or _is_dense(problem)
        if self.kind != "sets" or problem.matching or not (problem.overlap and costly):
            return None
        lower = Scoring("sets", self.cutoff - 1)
        sets = sum(annealer_for(problem, lower, good).set_counts)
        return lower if sets * _GATES_A_SET_FOR_STAND_IN >= len(problem.code.gates) else None

    def __str__(self) -> str:
        if self.kind == "operators":
            return "pool of light logical operators"
        return f"{self.kind} up to weight {self.cutoff}"


def _is_dense(problem: AncillaFamily) -> bool:
    return problem.distance <= FIRST_CUTOFF and problem.code.largest_weight >= _DENSE_WEIGHT


def bare_annealer(
    problem: AncillaFamily,
    schedule: AncillaSchedule,
    group: Group,
    horizon: Horizon,
    non_edge_cost: float | None = None,
    noise_power: float = 0.0,
) -> _core.Annealer:
    """With no score chosen yet. Gates that are tied across unlike rates get their mean."""
    code, noise = schedule.code, problem.experiment.noise
    noise = noise if respects(group, code, noise) else averaged(problem.code, noise)
    # Matching takes a fault's X and Z parts for two faults, and so does the path score.
    halves = non_edge_cost is not None and not code.types
    table = noise_table(code, noise, horizon.period, halves)
    ties, constraints = tied(code, group)
    layers = schedule.layers
    return _core.Annealer(
        code.tanner, table, ties, constraints, layers, horizon.native, non_edge_cost, noise_power
    )


def annealer_for(
    problem: AncillaFamily,
    scoring: Scoring,
    schedule: AncillaSchedule,
    group: Group | None = None,
    horizon: Horizon | None = None,
    work: int = _COUNT_WORK,
    stands_in: bool = False,
) -> _core.Annealer:
    """An annealer at this schedule. Its score is infinite if counting takes too much.

    A scoring that `stands_in` for a deeper one counts its sets for the next weight's too.
    """
    code = schedule.code
    group = trivial_group(code) if group is None else group
    horizon = horizon or problem.horizon(schedule.depth, schedule.period)
    non_edge_cost = 0.0 if problem.matching and code.types and not code.links else None
    if scoring.kind == "paths":
        non_edge_cost = _NON_EDGE_COST / len(code.checks)
    plain_sum = problem.matching or problem.objective == "distance"
    noise_power = 0.0 if plain_sum else _NOISE_POWERS.get(scoring.kind, 0.0)
    annealer = bare_annealer(problem, schedule, group, horizon, non_edge_cost, noise_power)
    if scoring.kind == "sets":
        slips = _SLIP_ODDS if problem.erratic_decoder else 0.0
        slips = _STAND_IN_ODDS if stands_in and not problem.matching else slips
        heavy_share = 1.0 if problem.matching else _HEAVY_SHARE
        doubt = 0.0 if problem.decoder.kind in ("matching", "tesseract") else _DOUBT
        rounds = problem.experiment.rounds
        annealer.count_sets(scoring.cutoff, rounds, slips, heavy_share, doubt, work)
    elif scoring.kind == "paths":
        annealer.sum_paths(scoring.cutoff)
    else:
        annealer.use_operators(tied_operators(problem.code, code, group))
    return annealer


def score_of(
    problem: AncillaFamily, scoring: Scoring, schedule: AncillaSchedule, group: Group | None = None
) -> float:
    """The predicted error rate per round. A group that the schedule has only saves time."""
    return annealer_for(problem, scoring, schedule, exact_ties(problem, group)).best_score


def exact_ties(problem: AncillaFamily, group: Group | None) -> Group:
    """The group, if the noise has its symmetry."""
    if group is not None and respects(group, problem.code, problem.experiment.noise):
        return group
    return trivial_group(problem.code)


def suited_scoring(
    problem: AncillaFamily, scoring: Scoring, best: AncillaSchedule, group: Group
) -> Scoring:
    """The scoring that suits the best schedule so far: the cutoff follows its distance."""
    if scoring.kind != "sets":
        return scoring
    group = exact_ties(problem, group)
    annealer = annealer_for(problem, scoring, best, group)
    if math.isinf(annealer.best_score):
        return Scoring("operators")
    enough = len(problem.code.gates) / (_GATES_A_SET_FOR_MATCHING if problem.matching else 1)
    while True:
        counts = annealer.set_counts
        lightest = next((weight for weight, count in enumerate(counts) if count), None)
        # A sum over few sets says little about the many that are just too heavy for it.
        if lightest and sum(counts) >= enough and scoring.cutoff >= lightest + lightest % 2:
            return scoring
        if scoring.cutoff < _LAST_CUTOFF:
            deeper = Scoring("sets", scoring.cutoff + 1)
            work = _AFFORDABLE_WORK if lightest else _BLIND_WORK
            annealer = annealer_for(problem, deeper, best, group, work=work)
            if math.isfinite(annealer.best_score):
                scoring = deeper
                continue
        return scoring if lightest else Scoring("operators")
