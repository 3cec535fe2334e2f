"""What the scores and the trials together say of each candidate.

The model: a candidate's error rate is scale * score^power * exp(step_cost * noise_steps), times a
factor of its own that is gamma distributed with mean 1 and a relative `spread`. A trial's failures
are Poisson, so they update that factor. The scale, the power, the step's cost and the spread are
fitted to all of a run's trials, starting from a prior.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from prophunt_hpc.search.family import Candidate, Family, S
from prophunt_hpc.search.scoring import Scoring, is_erratic
from prophunt_hpc.search.tilted_sampling import Trial

Floats = NDArray[np.float64]
# These are in standard deviations. Optimism decides who is tried, and caution who wins.
OPTIMISTIC, CAUTIOUS = 1.5, -0.5
_TIE_BREAK = 0.003  # Each step of the period counts for this share of the rate.

# The fit tries these values. A sigma is the standard deviation of the prior on them, in logs.
_POWER_FACTORS, _POWER_SIGMA = (0.25, 0.4, 0.55, 0.75, 1.0, 1.3), 0.5
_SPREAD_FACTORS, _SPREAD_SIGMA = (0.35, 0.5, 0.7, 1.0, 1.4, 2.0, 2.8), 0.5
# A score counts only light errors, and so may miss how much more noise adds to the heavy ones.
_STEP_COSTS, _USUAL_STEP_COST, _STEP_SIGMA = (0.0, 0.1, 0.2, 0.3, 0.45, 0.7), 0.3, 0.25
_MOST_STEPS = 4  # A circuit that is still noisier has lost in any case.
_FITTED_WITHIN = 3.0  # Scores above this times the best say little about the front of the field.
_SIMULATIONS = 400


@dataclass(frozen=True)
class Estimate:
    rate: float
    spread: float  # This is relative to the rate.

    def viewed(self, optimism: float) -> float:
        """The rate, so many standard deviations lower."""
        return self.rate * math.exp(-optimism * self.spread)


@dataclass(frozen=True)
class Prior:
    """How error rates follow a score, before any trial says otherwise."""

    spread: float
    power: float


def prior_for(family: Family[S], scoring: Scoring) -> Prior:
    """Single faults are left out, and on more than one, even a flooding Relay-BP is steady."""
    steady = family.decoder.floods or not is_erratic(family.decoder, family.distance)
    if family.traits(scoring).rough:
        return Prior(0.09, 0.6) if steady else Prior(0.2, 0.5)
    return Prior(0.05, 1.0) if steady else Prior(0.22, 0.7)


def estimates(
    family: Family[S], scoring: Scoring, field: Sequence[Candidate[S]], boosted: bool = False
) -> list[Estimate]:
    """With `boosted`, the trials had more noise than the user's, for which the scores are."""
    trials = [candidate.trial or Trial() for candidate in field]
    scores = np.array([candidate.score for candidate in field]).clip(1e-100, 1e100)
    costs = [family.costs(candidate.schedule) for candidate in field]
    steps = None if costs[0].noise_steps is None else np.array([c.noise_steps for c in costs])
    rates, spreads = _posterior(scores, trials, steps, prior_for(family, scoring), boosted)
    # An untried candidate must not win by having no failing single fault on record. But it may
    # well have none, and so be worth a trial.
    known = [each.trial.singles for each in field if each.trial]
    unknown = Estimate(float(np.median(known)) if known else 0.0, 1.0)
    results = []
    for each, own_costs, rate, spread in zip(field, costs, rates, spreads, strict=True):
        singles = Estimate(each.trial.singles, 0.0) if each.trial else unknown
        whole, sigma = singles.rate + rate, math.hypot(singles.spread * singles.rate, spread * rate)
        tie_break = 1 + _TIE_BREAK * own_costs.period
        results.append(Estimate(float(whole * tie_break), float(sigma / whole)))
    return results


def _posterior(
    scores: Floats, trials: Sequence[Trial], noise_steps: Floats | None, prior: Prior, boosted: bool
) -> tuple[Floats, Floats]:
    """Gives the rates, and their relative spreads."""
    total = sum(trial.total for trial in trials)
    # Weighted failures count as so many plain ones, each of this weight.
    unit = sum(trial.squares for trial in trials) / total if total else math.inf
    failures, exposures = np.array([(t.total / unit, t.shots / unit) for t in trials]).T
    extra = np.zeros(len(scores)) if noise_steps is None else noise_steps - noise_steps.min()
    steps = np.minimum(extra, _MOST_STEPS)
    shape, expected = prior.spread**-2, scores**prior.power * np.exp(_USUAL_STEP_COST * steps)
    to_own_noise = np.ones(len(scores))
    if total:
        tried = exposures > 0
        close = tried & (scores <= _FITTED_WITHIN * scores[tried].min())
        used = close if failures[close].sum() else tried
        shape, fitted = _fitted(scores, steps, failures, exposures * used, prior)
        # How rates follow the score changes with the noise, so only the own factors carry over.
        expected, to_own_noise = fitted, expected / fitted if boosted else to_own_noise
    evidence = shape + failures
    variances = 1 / evidence
    if noise_steps is not None:
        # A score may misjudge all circuits of a period alike, so they share a second factor.
        periods = np.rint(extra).astype(int)
        weights = shape / (shape + expected * exposures)
        seen, foreseen = (
            _STEP_SIGMA**-2 + np.bincount(periods, weights * own)[periods]
            for own in (failures, expected * exposures)
        )
        expected, variances = expected * seen / foreseen, variances + 1 / seen
    return to_own_noise * evidence / (shape / expected + exposures), np.sqrt(variances)


def _fitted(
    scores: Floats, steps: Floats, failures: Floats, exposures: Floats, prior: Prior
) -> tuple[float, Floats]:
    """The likeliest gamma shape on a grid, and each candidate's rate before its own trials."""
    from scipy.special import gammaln

    grid = np.array(list(product(_SPREAD_FACTORS, _POWER_FACTORS, _STEP_COSTS)))
    spread_factors, power_factors, step_costs = grid.T[:, :, None]
    shapes = (prior.spread * spread_factors) ** -2
    relative = scores ** (prior.power * power_factors) * np.exp(step_costs * steps)
    tried = exposures > 0
    expected, seen = (relative * exposures)[:, tried], failures[tried]
    # A long trial says no more of the common scale than its candidate's own factor allows.
    weights = shapes / (shapes + expected * seen.sum() / expected.sum(axis=1, keepdims=True))
    scales = ((weights * seen).sum(axis=1) / (weights * expected).sum(axis=1))[:, None]
    means = scales * expected
    negative_binomial = (
        gammaln(shapes + seen)
        - gammaln(shapes)
        + seen * np.log(means / (shapes + means))
        + shapes * np.log(shapes / (shapes + means))
    )
    surprise = (
        (np.log(spread_factors) / _SPREAD_SIGMA) ** 2
        + (np.log(power_factors) / _POWER_SIGMA) ** 2
        + ((step_costs - _USUAL_STEP_COST) / _STEP_SIGMA) ** 2
    )
    best = np.argmax(negative_binomial.sum(axis=1) - surprise[:, 0] / 2)
    return float(shapes[best, 0]), scales[best] * relative[best]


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
