"""Trials on the real decoder, and what they and the scores together say of each candidate.

The model: a candidate's error rate is scale * score^power * exp(step * period), times a factor of
its own that is gamma distributed with mean 1 and a relative `spread`. A trial's failures are
Poisson, so they update that factor. The rest is fitted to all trials, starting from what is usual.
"""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from numpy.typing import NDArray

from prophunt_hpc.anneal.problem import Candidate, Effort, Problem
from prophunt_hpc.anneal.scoring import Scoring
from prophunt_hpc.evaluate.tilted import TiltedSampler, Trial, mean_faults
from prophunt_hpc.heartbeat import abandoned_after
from prophunt_hpc.seeds import derive_seed

Floats = NDArray[np.float64]
# In standard deviations. Optimism decides which candidates are tried, and caution the winner.
OPTIMISTIC, CAUTIOUS = 1.5, -0.5
_TIE_BREAK = 0.003  # For each step of the period.
# A doubt is a prior's standard deviation, of the logarithm.
_POWER_FACTORS, _POWER_DOUBT = (0.25, 0.4, 0.55, 0.75, 1.0, 1.3), 0.5
_SPREAD_FACTORS, _SPREAD_DOUBT = (0.35, 0.5, 0.7, 1.0, 1.4, 2.0, 2.8), 0.5
# A score counts only light errors, and so may miss how much a longer period adds to heavy ones.
_STEP_COSTS, _USUAL_STEP_COST, _STEP_DOUBT = (0.0, 0.1, 0.2, 0.3, 0.45, 0.7), 0.3, 0.25
_CONTENDERS_WITHIN = 3.0  # Of the best score. The rest say little about the front of the field.
_MOST_STEPS = 4
_SIMULATIONS = 400
# Seconds for a shot, for each fault in it and each gate in each round. Fixed guesses, for where the
# result must not depend on the machine.
_SHOT_SECONDS = {"relay": 2e-9, "bplsd": 1.5e-7}
_SLOW_SHOT_SECONDS, _MATCHING_SECONDS_A_FAULT = 1e-6, 5e-7


@dataclass(frozen=True)
class Estimate:
    rate: float
    spread: float  # Relative.

    def viewed(self, optimism: float) -> float:
        """The rate, so many standard deviations lower."""
        return self.rate * math.exp(-optimism * self.spread)


def usual_spread_and_power(problem: Problem, scoring: Scoring) -> tuple[float, float]:
    if scoring.kind == "pool":
        return (0.2, 0.5) if problem.erratic_decoder else (0.09, 0.6)
    return (0.22, 0.7) if problem.erratic_decoder else (0.05, 1.0)


def estimates(problem: Problem, scoring: Scoring, field: Sequence[Candidate]) -> list[Estimate]:
    trials = [candidate.trial or Trial() for candidate in field]
    scores = np.array([candidate.score for candidate in field]).clip(1e-100, 1e100)
    total = sum(trial.total for trial in trials)
    # Weighted failures count as so many plain ones, each of this weight.
    unit = sum(trial.squares for trial in trials) / total if total else math.inf
    failures, exposures = np.array([(t.total / unit, t.shots / unit) for t in trials]).T
    spread, power = usual_spread_and_power(problem, scoring)
    periods = np.array([problem.period_of(candidate.schedule) for candidate in field])
    periods_matter = problem.overlap and problem.steps_cost
    steps = np.minimum(periods - periods.min(), _MOST_STEPS) * periods_matter
    priors = scores**power * np.exp(_USUAL_STEP_COST * steps)
    if total:
        tried = exposures > 0
        close = tried & (scores <= _CONTENDERS_WITHIN * scores[tried].min())
        used = close if failures[close].sum() else tried
        spread, priors = _fitted(scores, steps, failures, exposures * used, spread, power)
    evidence = spread**-2 + failures
    sampled = evidence / (spread**-2 / priors + exposures)
    # Until some schedule of a period has been tried, all of that period are in doubt together.
    failures_at_period = np.bincount(periods, failures)[periods]
    variances = 1 / evidence + periods_matter / (_STEP_DOUBT**-2 + failures_at_period)
    results = []
    for candidate, trial, rate, variance in zip(field, trials, sampled, variances, strict=True):
        penalty = 1 + _TIE_BREAK * problem.period_of(candidate.schedule)
        whole = trial.singles + rate
        results.append(Estimate(float(whole * penalty), float(variance**0.5 * rate / whole)))
    return results


def _fitted(
    scores: Floats, steps: Floats, failures: Floats, exposures: Floats, spread: float, power: float
) -> tuple[float, Floats]:
    """The likeliest spread, and each candidate's rate before its own trials, over a grid."""
    from scipy.special import gammaln

    grid = np.array(list(product(_SPREAD_FACTORS, _POWER_FACTORS, _STEP_COSTS)))
    spread_factors, power_factors, step_costs = grid.T[:, :, None]
    shapes = (spread * spread_factors) ** -2
    relative = scores ** (power * power_factors) * np.exp(step_costs * steps)
    tried = exposures > 0
    expected, seen = (relative * exposures)[:, tried], failures[tried]
    trust = 1 / (shapes + expected * seen.sum() / expected.sum(axis=1, keepdims=True))
    scales = ((trust * seen).sum(axis=1) / (trust * expected).sum(axis=1))[:, None]
    means = scales * expected
    negative_binomial = (
        gammaln(shapes + seen)
        - gammaln(shapes)
        + seen * np.log(means / (shapes + means))
        + shapes * np.log(shapes / (shapes + means))
    )
    surprise = (
        (np.log(spread_factors) / _SPREAD_DOUBT) ** 2
        + (np.log(power_factors) / _POWER_DOUBT) ** 2
        + ((step_costs - _USUAL_STEP_COST) / _STEP_DOUBT) ** 2
    )
    best = np.argmax(negative_binomial.sum(axis=1) - surprise[:, 0] / 2)
    return float(shapes[best, 0] ** -0.5), scales[best] * relative[best]


def gain_from_trials(guesses: Sequence[Estimate], failures: float) -> float:
    """By what share the winner's rate may be expected to fall, if trials see so many failures.

    It is near zero both when the choice is settled, and when the failures are too few to settle it.
    """
    ranked = sorted(guesses, key=lambda guess: guess.viewed(OPTIMISTIC))
    normal = np.random.default_rng(0).standard_normal((_SIMULATIONS, len(ranked)))
    logs, spreads = np.array([(math.log(guess.rate), guess.spread) for guess in ranked]).T
    normal -= normal.mean(axis=0)
    gains = [0.0]
    for tried in range(2, len(ranked) + 1):
        shifts = spreads**2 / np.sqrt(spreads**2 + tried / max(failures, 1e-9))
        shifts[tried:] = 0
        gains.append(float(logs.min() - (logs + normal * shifts).min(axis=1).mean()))
    return max(gains)


@dataclass(frozen=True)
class TrialRound:
    problem: Problem
    effort: Effort  # Of each trial.
    seed: int


def run_trial(round_: TrialRound, entry: tuple[int, Candidate]) -> Trial | None:
    """None if even setting up the decoder would take, or took, too long."""
    (lane, candidate), problem, effort = entry, round_.problem, round_.effort
    point, seed = problem.point(candidate.schedule), derive_seed(round_.seed, lane)
    if point.obstacle(effort.about_seconds):
        return None
    if point.decoder.kind == "relay":
        # Else a candidate could win by suiting one draw of the memory strengths.
        settings = dict(point.decoder.settings) | {"seed": seed}
        point = replace(point, decoder=replace(point.decoder, settings=tuple(settings.items())))
    with abandoned_after(1.5 * effort.seconds + 1):
        deadline = time.monotonic() + effort.seconds
        sampler = TiltedSampler(point, candidate.trial.singles if candidate.trial else None)
        shots = math.inf
        if math.isinf(effort.seconds):
            shots = math.ceil(effort.about_seconds / _shot_seconds(problem, candidate))
        return sampler.run(shots, max(deadline - time.monotonic(), effort.seconds / 4), seed)
    return None


def _shot_seconds(problem: Problem, candidate: Candidate) -> float:
    faults = 2 + mean_faults(candidate.schedule, problem.experiment)
    if problem.matching:
        return _MATCHING_SECONDS_A_FAULT * faults
    size = len(problem.code.gates) * problem.experiment.rounds
    return size * faults * _SHOT_SECONDS.get(problem.decoder.kind, _SLOW_SHOT_SECONDS)
