"""What the scores and the trials together say of each candidate.

The model: a candidate's error rate is scale * score^power * exp(step * period), times a factor of
its own that is gamma distributed with mean 1 and a relative `spread`. A trial's failures are
Poisson, so they update that factor. The rest is fitted to all trials, starting from what is usual.
Where the score is rough, each style of schedule has a scale of its own.

With quick trials the model is used twice: for the hurried decoder's rates, and then with those in
the place of the scores.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from prophunt_hpc.analysis.error_rate.tilted import Trial
from prophunt_hpc.schedules.noise_table import averaged
from prophunt_hpc.search.ancilla.ancilla_family import AncillaFamily, Candidate
from prophunt_hpc.search.ancilla.ancilla_scores import Scoring
from prophunt_hpc.search.ancilla.styles import style_of

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
# In standard deviations. Optimism decides which candidates are tried, and caution the winner.
OPTIMISTIC, CAUTIOUS = 1.5, -0.5
_TIE_BREAK = 0.003  # For each step of the period.
# A sigma is a prior's standard deviation, of the logarithm.
_POWER_FACTORS, _POWER_SIGMA = (0.25, 0.4, 0.55, 0.75, 1.0, 1.3), 0.5
_SPREAD_FACTORS, _SPREAD_SIGMA = (0.35, 0.5, 0.7, 1.0, 1.4, 2.0, 2.8), 0.5
# A score counts only light errors, and so may miss how much a longer period adds to heavy ones.
_STEP_COSTS, _USUAL_STEP_COST, _STEP_SIGMA = (0.0, 0.1, 0.2, 0.3, 0.45, 0.7), 0.3, 0.25
_CONTENDERS_WITHIN = 3.0  # Of the best score. The rest say little about the front of the field.
# Of the gap between two styles' best scores, in logs, this share is put down to the score's errors.
_STYLE_DOUBT, _STYLE_SIGMA = 0.6, 0.35
_MOST_STEPS = 4
_UNCOUNTED_SETS_A_GATE = 3  # Just above the cutoff. It gives the size of bb72's score at weight 6.
_FLAG_FAULT_SHARE = 0.15
_END_STEP_COST = 2.0  # Of a usual step. Idling piles up at the ends, and failures go by its square.
# A random decoder's singles differ about as much from one count to the next as between candidates.
# A trial counts them again for about so many of its other failures.
_SINGLES_SIGMA, _FAILURES_A_RETAKE = 0.09, 200
_SIMULATIONS = 400
# A hurried decoder's failures hide those from the lightest errors, so the score keeps a small say.
_SCORE_POWER_BESIDE_QUICK = 0.05
# The further a hurried decoder falls behind the real one, the less they fail for the same reasons.
_MOST_QUICK_RATIO = 30.0
_LEAST_FAILURES_FOR_RATIO = 10


@dataclass(frozen=True)
class Estimate:
    rate: float
    spread: float  # Relative.

    def viewed(self, optimism: float) -> float:
        """The rate, so many standard deviations lower."""
        return self.rate * math.exp(-optimism * self.spread)


@dataclass(frozen=True)
class Usual:
    """How error rates follow a score, before any trial says otherwise."""

    spread: float
    power: float


# Measured on bicycle-like codes near threshold.
_QUICK_FROM_SCORE, _REAL_FROM_QUICK = Usual(0.06, 0.3), Usual(0.04, 1.4)


def usual_for(problem: AncillaFamily, scoring: Scoring) -> Usual:
    """Single faults are left out, and on more than one, even a flooding Relay-BP is steady."""
    steady = problem.decoder.floods or not problem.erratic_decoder
    if scoring.is_rough(problem):
        return Usual(0.09, 0.6) if steady else Usual(0.2, 0.5)
    return Usual(0.05, 1.0) if steady else Usual(0.22, 0.7)


def quick_trials_agree(field: Sequence[Candidate]) -> bool:
    """Whether the hurried decoder is near enough to the real one to stand in for it."""
    both = [
        (each.trial, each.quick_trial)
        for each in field
        if each.trial and each.trial.shots and each.quick_trial
    ]
    real = sum((trial for trial, _ in both), Trial())
    if not real.total or real.total**2 < _LEAST_FAILURES_FOR_RATIO * real.squares:
        return False
    return sum(trial.shots * quick.rate for trial, quick in both) < _MOST_QUICK_RATIO * real.total


def estimates(
    problem: AncillaFamily, scoring: Scoring, field: Sequence[Candidate]
) -> list[Estimate]:
    trials = [candidate.trial or Trial() for candidate in field]
    scores = np.array([candidate.score for candidate in field]).clip(1e-100, 1e100)
    periods = np.array([problem.period_of(candidate.schedule) for candidate in field])
    steps = None
    if problem.overlap and problem.steps_cost:
        steps = np.array([_noise_in_steps(problem, candidate) for candidate in field])
        scores = _with_uncounted_sets(problem, scoring, scores, periods)
    styles = np.zeros(len(field), int)
    if scoring.is_rough(problem):
        named = [style_of(candidate.schedule) for candidate in field]
        styles = np.unique(named, axis=0, return_inverse=True)[1].ravel()
        scores = scores * (scores.min() / _least_of_kind(scores, styles)) ** _STYLE_DOUBT
    usual, score_errors = usual_for(problem, scoring), np.zeros(len(field))
    if quick_trials_agree(field):
        quick = [candidate.quick_trial or Trial() for candidate in field]
        rates, score_errors = _posterior(
            scores, score_errors, quick, steps, styles, _QUICK_FROM_SCORE
        )
        scores, usual = rates * scores**_SCORE_POWER_BESIDE_QUICK, _REAL_FROM_QUICK
        steps = None
    rates, spreads = _posterior(scores, score_errors, trials, steps, styles, usual)
    results = []
    singles = _singles(field, problem.decoder.is_random)
    for own, period, rate, spread in zip(singles, periods, rates, spreads, strict=True):
        whole, doubt = own.rate + rate, math.hypot(own.spread * own.rate, spread * rate)
        results.append(Estimate(float(whole * (1 + _TIE_BREAK * period)), float(doubt / whole)))
    return results


def _with_uncounted_sets(
    problem: AncillaFamily, scoring: Scoring, scores: Floats, periods: Ints
) -> Floats:
    """A sum over few sets can fall tenfold where the error rate hardly moves, which must not buy a
    longer period. So each period's best score gains a guess at the sets that were too heavy."""
    if scoring.kind != "sets" or scoring.cutoff >= problem.distance or problem.may_flag:
        return scores
    weight, rate = scoring.cutoff + 1, averaged(problem.code, problem.experiment.noise).gate2
    half = math.ceil(weight / 2)
    each = math.comb(weight, half) * rate**half
    uncounted = _UNCOUNTED_SETS_A_GATE * len(problem.code.gates) * each
    raised: Floats = scores * (1 + uncounted / _least_of_kind(scores, periods))
    return raised


def _noise_in_steps(problem: AncillaFamily, candidate: Candidate) -> float:
    """What its period and its flags add to a round, in steps of idling as noisy as a gate."""
    schedule, noise = candidate.schedule, problem.experiment.noise
    code, noise = schedule.code, averaged(problem.code, noise)
    usual = max(noise.gate2, noise.wait + noise.layer)
    steps: float = problem.period_of(schedule)
    if noise.data_always_waits:
        steps += _END_STEP_COST * (schedule.depth - steps) / problem.experiment.rounds
    idling = (noise.wait + noise.layer) * steps
    flags = noise.gate2 * len(code.links) + (noise.reset + noise.measure) * code.num_flags
    # Most of a flag's faults light little but the flag, so they trouble a decoder less.
    return (idling + _FLAG_FAULT_SHARE * flags / code.num_data) / (usual or 1)


def _least_of_kind(scores: Floats, kinds: Ints) -> Floats:
    """For each score, the least of those with its kind: its style, say, or its period."""
    least = np.full(1 + kinds.max(), np.inf)
    np.minimum.at(least, kinds, scores)
    return least[kinds]


def _singles(field: Sequence[Candidate], vary: bool) -> list[Estimate]:
    """Failures from single faults. An untried candidate must not win by having none on record,
    but it may well have none, and so be worth a trial. A random decoder's `vary` by seed."""
    known = [each.trial.singles for each in field if each.trial]
    usual = Estimate(float(np.median(known)) if known else 0.0, 1.0)

    def estimate(trial: Trial) -> Estimate:
        if not (vary and trial.singles and usual.rate):
            return Estimate(trial.singles, 0.0)
        trust = 1 - 1 / (2 + trial.failures / _FAILURES_A_RETAKE)
        rate = trial.singles**trust * usual.rate ** (1 - trust)
        return Estimate(rate, _SINGLES_SIGMA * math.sqrt(1 - trust))

    return [estimate(each.trial) if each.trial else usual for each in field]


def _posterior(
    scores: Floats,
    score_errors: Floats,
    trials: Sequence[Trial],
    lengths: Floats | None,
    styles: Ints,
    usual: Usual,
) -> tuple[Floats, Floats]:
    """Rates and their relative spreads. `score_errors` are the scores' own relative errors."""
    total = sum(trial.total for trial in trials)
    # Weighted failures count as so many plain ones, each of this weight.
    unit = sum(trial.squares for trial in trials) / total if total else math.inf
    failures, exposures = np.array([(t.total / unit, t.shots / unit) for t in trials]).T
    steps = np.zeros(len(scores))
    if lengths is not None:
        steps += np.minimum(lengths - lengths.min(), _MOST_STEPS)
    shapes = np.full(len(scores), usual.spread**-2)
    priors = scores**usual.power * np.exp(_USUAL_STEP_COST * steps)
    if total:
        tried = exposures > 0
        least = _least_of_kind(np.where(tried, scores, np.inf), styles)
        close = tried & (scores <= _CONTENDERS_WITHIN * least)
        used = close if failures[close].sum() else tried
        shapes, priors = _fitted(
            scores, score_errors, steps, styles, failures, exposures * used, usual
        )
    evidence = shapes + failures
    variances = 1 / evidence
    if lengths is not None:
        periods = np.rint(lengths - lengths.min()).astype(int)
        # Until some schedule of a period has been tried, all of that period are uncertain together.
        variances += 1 / (_STEP_SIGMA**-2 + np.bincount(periods, failures)[periods])
    if styles.any():
        variances += 1 / (_STYLE_SIGMA**-2 + np.bincount(styles, failures)[styles])
    return evidence / (shapes / priors + exposures), np.sqrt(variances)


def _fitted(
    scores: Floats,
    score_errors: Floats,
    steps: Floats,
    styles: Ints,
    failures: Floats,
    exposures: Floats,
    usual: Usual,
) -> tuple[Floats, Floats]:
    """Each candidate's gamma shape and rate before its own trials: the likeliest on a grid."""
    from scipy.special import gammaln

    grid = np.array(list(product(_SPREAD_FACTORS, _POWER_FACTORS, _STEP_COSTS)))
    spread_factors, power_factors, step_costs = grid.T[:, :, None]
    powers = usual.power * power_factors
    all_shapes = 1 / ((usual.spread * spread_factors) ** 2 + (powers * score_errors) ** 2)
    relative = scores**powers * np.exp(step_costs * steps)
    tried = exposures > 0
    shapes, expected, seen = all_shapes[:, tried], (relative * exposures)[:, tried], failures[tried]
    trust = shapes / (shapes + expected * seen.sum() / expected.sum(axis=1, keepdims=True))
    of_style = styles[tried, None] == np.arange(1 + styles.max())
    seen_by_style, expected_by_style = (trust * seen) @ of_style, (trust * expected) @ of_style
    common = (seen_by_style.sum(axis=1) / expected_by_style.sum(axis=1))[:, None]
    pull = _STYLE_SIGMA**-2  # Toward the common scale, in failures.
    scales = ((pull + seen_by_style) / (pull / common + expected_by_style))[:, styles]
    means = scales[:, tried] * expected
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
    return all_shapes[best], scales[best] * relative[best]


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
