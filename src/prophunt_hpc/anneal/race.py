"""Combines scores with trials on the real decoder into one estimate for each candidate.

The score gives a gamma prior on the error rate, whose width is how far scores are known to
mislead for that decoder. Failures seen in trials update it.
"""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass

from prophunt_hpc.anneal.problem import Candidate, Effort, Problem
from prophunt_hpc.anneal.scoring import Scoring
from prophunt_hpc.evaluate.tilted import TiltedSampler, Trial, mean_faults
from prophunt_hpc.heartbeat import abandoned_after
from prophunt_hpc.seeds import derive_seed

# Hope decides which schedules are tried and kept. Caution decides the winner.
HOPEFUL, CAUTIOUS = 1.5, -0.5
_DEPTH_TIE_BREAK = 0.003  # Per layer.


@dataclass(frozen=True)
class Estimate:
    rate: float
    spread: float  # Relative.

    def viewed(self, optimism: float) -> float:
        """The rate, so many standard deviations lower."""
        return self.rate * math.exp(-optimism * self.spread)


def estimates(problem: Problem, scoring: Scoring, field: Sequence[Candidate]) -> list[Estimate]:
    spread, power = (0.22, 0.7) if problem.erratic_decoder else (0.05, 1.0)
    if scoring.kind == "pool":
        spread, power = 0.2, 0.25
    shape = spread**-2
    trials = [candidate.trial or Trial() for candidate in field]
    priors = [max(candidate.score, 1e-100) ** power for candidate in field]
    tried = [(t, p) for t, p in zip(trials, priors, strict=True) if t.shots and math.isfinite(p)]
    total = sum(trial.total for trial, _ in tried)
    # Weighted failures count as so many plain ones, each of this weight.
    unit = sum(trial.squares for trial, _ in tried) / total if total else math.inf
    scale = 1.0
    if total:
        scale = total / sum(trial.shots * prior for trial, prior in tried)
        trust = [1 / (1 + scale * p * t.shots / unit / shape) for t, p in tried]
        pairs = list(zip(trust, tried, strict=True))
        scale = sum(w * t.total for w, (t, _) in pairs) / sum(
            w * t.shots * p for w, (t, p) in pairs
        )
    results = []
    for candidate, trial, prior in zip(field, trials, priors, strict=True):
        if math.isinf(prior):
            results.append(Estimate(math.inf, spread))
            continue
        evidence = shape + trial.total / unit
        sampled = evidence / (shape / (scale * prior) + trial.shots / unit)
        rate = (trial.singles + sampled) * (1 + _DEPTH_TIE_BREAK * candidate.schedule.depth)
        results.append(Estimate(rate, evidence**-0.5 * sampled / (trial.singles + sampled)))
    return results


@dataclass(frozen=True)
class Heat:
    problem: Problem
    effort: Effort  # Of each trial.
    seed: int


def run_trial(heat: Heat, entry: tuple[int, Candidate]) -> Trial | None:
    """None if even building the decoder took too long."""
    (lane, candidate), problem = entry, heat.problem
    singles = candidate.trial.singles if candidate.trial else None
    with abandoned_after(1.5 * heat.effort.seconds + 1):
        deadline = time.monotonic() + heat.effort.seconds
        sampler = TiltedSampler(
            candidate.schedule, problem.experiment, problem.decoder, problem.distance, singles
        )
        shots = math.inf
        if math.isinf(heat.effort.seconds):
            shots = math.ceil(heat.effort.about_seconds / _shot_seconds(problem, candidate))
        seconds = max(deadline - time.monotonic(), heat.effort.seconds / 4)
        return sampler.run(shots, seconds, derive_seed(heat.seed, lane))
    return None


def _shot_seconds(problem: Problem, candidate: Candidate) -> float:
    """A fixed guess, where the result must not depend on the machine."""
    faults = 2 + mean_faults(candidate.schedule, problem.experiment)
    if problem.matching:
        return 5e-7 * faults
    size = len(problem.code.gates) * problem.experiment.rounds
    return size * faults * {"bplsd": 1.5e-7, "bposd": 1e-6, "tesseract": 1e-6}[problem.decoder.name]
