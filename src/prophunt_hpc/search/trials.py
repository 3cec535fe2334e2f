"""Trials of a candidate on the real decoder, or quick ones on a hurried copy of it."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, replace

from prophunt_hpc.analysis.error_rate.tilted import TiltedSampler, Trial, mean_faults
from prophunt_hpc.heartbeat import abandoned_after
from prophunt_hpc.search.ancilla.ancilla_family import AncillaFamily, Candidate, Effort
from prophunt_hpc.search.ancilla.ancilla_scores import Scoring
from prophunt_hpc.seeds import derive_seed

# On large codes, Relay-BP mostly fails by not converging. Hurried, it does so on the same
# schedules, but several times as often and in a fraction of the time.
_HURRIED = {"legs": 8, "solutions": 1, "flooding": False}
_HURRIED_COST = 0.25  # Of a shot.
_FEW_SINGLES = 0.1  # Of a rate. A smaller part need not be known well.
# Seconds for a shot, for each fault in it and each gate in each round. Fixed guesses, for where the
# result must not depend on the machine.
_SHOT_SECONDS = {"relay": 2e-9, "bplsd": 1.5e-7}
_SLOW_SHOT_SECONDS, _MATCHING_SECONDS_A_FAULT = 1e-6, 5e-7


def can_hurry(problem: AncillaFamily, scoring: Scoring) -> bool:
    """The other scores rank well enough without quick trials."""
    return problem.decoder.kind == "relay" and scoring.kind == "operators"


@dataclass(frozen=True)
class TrialWave:
    problem: AncillaFamily
    effort: Effort  # Of each trial.
    seed: int
    quick: bool = False


def run_trial(round_: TrialWave, entry: tuple[int, Candidate]) -> Trial | None:
    """None if even setting up the decoder would take, or took, too long."""
    (lane, candidate), problem, effort = entry, round_.problem, round_.effort
    point, seed = problem.point(candidate.schedule), derive_seed(round_.seed, lane)
    if point.obstacle(effort.about_seconds):
        return None
    if round_.quick:
        point = replace(point, decoder=point.decoder.with_settings(**_HURRIED))
    with abandoned_after(1.5 * effort.seconds + 1):
        deadline = time.monotonic() + effort.seconds
        earlier = candidate.quick_trial if round_.quick else candidate.trial
        sampler = TiltedSampler(point, seed, earlier.singles if earlier else None, round_.quick)
        if point.decoder.is_random and earlier and earlier.singles > _FEW_SINGLES * earlier.rate:
            sampler.retake_singles(0 if math.isinf(effort.seconds) else effort.seconds / 2)
        shots = math.inf
        if math.isinf(effort.seconds):
            cost = _shot_seconds(problem, candidate) * (_HURRIED_COST if round_.quick else 1)
            shots = math.ceil(effort.about_seconds / cost)
        return sampler.run(shots, max(deadline - time.monotonic(), effort.seconds / 4))
    return None


def _shot_seconds(problem: AncillaFamily, candidate: Candidate) -> float:
    faults = 2 + mean_faults(candidate.schedule, problem.experiment)
    if problem.matching:
        return _MATCHING_SECONDS_A_FAULT * faults
    size = len(problem.code.gates) * problem.experiment.rounds
    return size * faults * _SHOT_SECONDS.get(problem.decoder.kind, _SLOW_SHOT_SECONDS)
