"""Whether a small joint memory gets one more detector a round: the parity of all its results.

It tells a decoder nothing new. But the graph of such a code is so dense that plain belief
propagation misjudges many single faults, and with the parity it often misjudges far fewer.
"""

from __future__ import annotations

import math
from dataclasses import replace

from prophunt_hpc.anneal.problem import SINGLES_FAIL_UP_TO_DISTANCE, Problem
from prophunt_hpc.anneal.scoring import Scoring, annealer_for
from prophunt_hpc.anneal.settings import UNTIED_SIMMER
from prophunt_hpc.codes.code import Code
from prophunt_hpc.decode.redundant_detectors import MOST_DETECTORS
from prophunt_hpc.evaluate.tilted import TiltedSampler
from prophunt_hpc.schedule.schedule import Schedule

_MOST_GATES = 64  # Larger codes gained nothing with Relay-BP, and take long to try.
# One schedule's gain is as uncertain as it is large, so several are tried. Each is first rid of
# most faults that look alike, which no detector would tell apart.
_SCHEDULES, _MOVES_A_GATE, _SCORING = 5, 20, Scoring("sets", 2)
_ROUNDS = 3  # Enough for one that is neither the first nor the last.


def with_parity_if_it_helps(problem: Problem, schedule: Schedule, seed: int) -> Schedule:
    code = schedule.code
    if not _may_help(problem):
        return schedule
    everything = tuple(check for check, support in enumerate(code.checks) if support)
    extended = replace(code, products=(*code.stabilizers, everything))
    if len(everything) < 2 or not extended.stabilizer_operators[-1]:
        return schedule
    # BP-LSD is slow to try, and gained on every code that was.
    if problem.decoder.floods and not _misjudges_fewer(problem, schedule, extended, seed):
        return schedule
    return replace(schedule, code=extended)


def _may_help(problem: Problem) -> bool:
    """A CSS code keeps its plain detectors, and with them the older formats."""
    code, decoder = problem.code, problem.decoder
    return (
        not (code.types or code.products)
        and (decoder.floods or decoder.kind == "bplsd")
        and problem.objective != "distance"
        and problem.distance <= SINGLES_FAIL_UP_TO_DISTANCE
        and len(code.gates) <= _MOST_GATES
        and (len(code.checks) + 1) * (problem.experiment.rounds + 1) <= MOST_DETECTORS
    )


def _misjudges_fewer(problem: Problem, schedule: Schedule, extended: Code, seed: int) -> bool:
    brief = replace(problem, experiment=replace(problem.experiment, rounds=_ROUNDS))
    samples = [_quenched(brief, schedule, seed + number) for number in range(_SCHEDULES)]

    def single_failures(code: Code) -> float:
        points = (brief.point(replace(each, code=code)) for each in samples)
        return sum(TiltedSampler(point, seed).run(0, 0).singles for point in points)

    return single_failures(extended) < single_failures(schedule.code)


def _quenched(problem: Problem, schedule: Schedule, seed: int) -> Schedule:
    frame, gates = problem.frame(schedule.depth, schedule.period), len(schedule.layers)
    annealer = annealer_for(problem, _SCORING, schedule, frame=frame)
    hot, cold = (heat / gates for heat in UNTIED_SIMMER)
    annealer.cool(hot, cold, _MOVES_A_GATE * gates, math.inf, math.inf, seed)
    return frame.schedule(schedule.code, annealer.best)
