"""Very short cooling runs, which end in many different good schedules for quick trials to rank."""

from __future__ import annotations

import math
import random
import time
from collections.abc import Hashable
from dataclasses import dataclass, replace

from prophunt_hpc.codes.symmetry import Group
from prophunt_hpc.heartbeat import abandoned_after
from prophunt_hpc.search.ancilla import tuning
from prophunt_hpc.search.ancilla.ancilla_family import AncillaFamily, Candidate, Effort
from prophunt_hpc.search.ancilla.ancilla_scores import Scoring
from prophunt_hpc.search.ancilla.cooling import Cooling, NoStartError, draw
from prophunt_hpc.search.ancilla.strategies import scratch
from prophunt_hpc.search.ancilla.styles import Style, style_of

_NOMINAL_START_SECONDS = 0.02  # For finding a valid start, where work is counted and not timed.


@dataclass(frozen=True)
class Quenches:
    problem: AncillaFamily
    scoring: Scoring
    groups: list[Group]
    leader: Candidate
    best_scores: dict[Style, float]
    known: frozenset[Hashable]  # The population's likenesses.
    effort: Effort  # Of each task.


def run_quenches(quenches: Quenches, seed: int) -> list[Candidate]:
    """New candidates that score nearly as well as the best of their style, best first."""
    problem, effort, rng = quenches.problem, quenches.effort, random.Random(seed)

    def lag(candidate: Candidate) -> float:
        return candidate.score / quenches.best_scores.get(style_of(candidate.schedule), math.inf)

    found: dict[Hashable, Candidate] = {}
    began, spent = time.monotonic(), 0.0
    with abandoned_after(effort.seconds):
        while spent < effort.about_seconds:
            candidate, cost = _quench(quenches, rng)
            if lag(candidate) <= tuning.QUENCHED_WITHIN and not problem.excess(candidate.schedule):
                found.setdefault(problem.likeness(candidate), candidate)
            timed = math.isfinite(effort.seconds)
            spent = time.monotonic() - began if timed else spent + cost
    new = [candidate for likeness, candidate in found.items() if likeness not in quenches.known]
    return sorted(new, key=lag)[: tuning.KEPT_OF_QUENCHES]


def _quench(quenches: Quenches, rng: random.Random) -> tuple[Candidate, float]:
    """The candidate, and its nominal seconds. Fewer ties than the leader's need longer runs."""
    problem, groups, leader = quenches.problem, quenches.groups, quenches.leader
    index = rng.choice(
        [i for i, each in enumerate(groups) if len(each) >= len(groups[leader.group])]
    )
    free_gates = len(problem.code.gates) / len(groups[index])
    moves = free_gates * (draw(rng, tuning.QUENCH_MOVES) - min(tuning.QUENCH_MOVES))
    uncooled = free_gates <= tuning.FEW_GATES and rng.random() < tuning.UNCOOLED_ODDS
    effort = Effort(steps=1 if uncooled else 1 + moves)
    code = rng.choice([leader.schedule.code, problem.code])
    if code != problem.code:  # Its flags need not have any other symmetry.
        index = leader.group
    run = Cooling(problem, code, quenches.scoring, groups[index], leader.schedule, effort, 1, rng)
    try:
        candidate = replace(run.scored(scratch(run), index), strategy="scratch")
    except NoStartError:
        candidate = leader
    return candidate, _NOMINAL_START_SECONDS + effort.about_seconds
