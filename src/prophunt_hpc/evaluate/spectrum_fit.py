"""A Bayesian fit of a failure spectrum, whose samples cover the counts and the extrapolation.

If the lightest failures have `onset` faults, w faults hold C(w, onset) chances of one. Heavier
failures steepen that. So the hazard is C(w, onset) exp(g), where g's slope in log w starts at zero
and wanders as a random walk, and the failure fraction is the hazard bent to level off at guessing.
The onset is unknown too: each is fitted, and they are mixed by their evidence.
"""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from prophunt_hpc.evaluate.spectrum import Spectrum

Floats = NDArray[np.float64]
_SAMPLES = 1000
_KNOTS = 12
_SLOPE_SPREAD = 1.5  # Of the extra slope at the top of the spectrum, in onsets.
_LEVEL_SPREAD = 30.0  # Of the log hazard: as good as flat.
_ROUGHNESS = 0.04  # A spectrum is not quite smooth, so neither a level nor the fit is trusted more.
_LOWER_ONSET_ODDS = 0.6  # Hooks, or a decoder's slips, may lower the onset, step by step.
_MOST_ONSETS = 12
_NEWTON_STEPS = 60


@dataclass(frozen=True)
class Posterior:
    """Samples of the failure fraction: one row a sample, one column a count of faults from 1."""

    fractions: Floats
    mean_faults: float

    def rates(self, scale: float = 1.0) -> Floats:
        """Samples of the failure rate a shot, with every fault's rate scaled."""
        from scipy.special import gammaln

        counts, mean = np.arange(1, self.fractions.shape[1] + 1), self.mean_faults * scale
        rates: Floats = self.fractions @ np.exp(
            counts * math.log(mean) - mean - gammaln(counts + 1)
        )
        return rates


@functools.lru_cache(maxsize=8)
def fit_spectrum(spectrum: Spectrum, distance: int | None) -> Posterior:
    """The spectrum must hold a failure. Half of `distance`, an upper bound, limits the onset."""
    failing = [level.faults for level in spectrum.levels if level.failures]
    highest_onset = min(failing[0], math.ceil(distance / 2)) if distance else failing[0]
    onsets = np.unique(np.geomspace(1, highest_onset, 2 * _MOST_ONSETS).round().astype(int))
    mean, rng = spectrum.mean_faults, np.random.default_rng(0)
    counts = np.arange(1, int(max(failing[-1], mean) + 8 * math.sqrt(mean)) + 20)

    models = [_Model(spectrum, int(onset), failing[-1]) for onset in onsets]
    draws, log_weights = zip(*(model.weighted_draws(rng) for model in models), strict=True)
    steps_down = np.arange(len(onsets))[::-1] if distance else np.zeros(len(onsets))
    logs = np.array(log_weights) + math.log(_LOWER_ONSET_ODDS) * steps_down[:, None]
    weights = np.exp(logs - logs.max()).ravel()
    which, rows = np.divmod(rng.choice(len(weights), _SAMPLES, p=weights / weights.sum()), _SAMPLES)
    fractions = np.zeros((_SAMPLES, len(counts)))
    for index, model in enumerate(models):
        fractions[which == index] = model.fractions(draws[index][rows[which == index]], counts)
    return Posterior(fractions * np.exp(rng.normal(0, _ROUGHNESS, (_SAMPLES, 1))), mean)


class _Model:
    """For one onset. Its parameters are independent and standard normal a priori."""

    def __init__(self, spectrum: Spectrum, onset: int, top: int) -> None:
        self.onset, self.ceiling = onset, spectrum.ceiling
        top = max(top, onset + 2)
        edges = np.geomspace(onset, top, _KNOTS + 1)
        self.knots = np.log(edges[:-1])
        self.spreads = _SLOPE_SPREAD * onset * np.sqrt(np.diff(edges) / top)
        self.anchor = top
        counts, shots, failures, _ = np.array([v for v in spectrum.levels if v.faults >= onset]).T
        trust = 1 / (1 + failures * _ROUGHNESS**2)
        self.counts, self.shots, self.failures = counts, shots * trust, failures * trust

    def fractions(self, parameters: Floats, counts: NDArray[np.number]) -> Floats:
        hazards = self._hazards(parameters, counts)
        fractions: Floats = -self.ceiling * np.expm1(-hazards / self.ceiling)
        return fractions

    def weighted_draws(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """From Laplace's approximation, with log weights whose mean is the evidence."""
        mode, precision = self._mode()
        root = np.linalg.cholesky(precision)
        normal = rng.standard_normal((_SAMPLES, len(mode)))
        draws = mode + np.linalg.solve(root.T, normal.T).T
        log_proposal = np.log(np.diag(root)).sum() - (normal**2).sum(axis=1) / 2
        return draws, self._log_posterior(draws) - log_proposal

    def _design(self, counts: NDArray[np.number]) -> Floats:
        ramps = np.maximum(np.log(counts)[:, None] - self.knots, 0)
        at_anchor = math.log(self.anchor) - self.knots
        return np.column_stack(
            [np.full(len(counts), _LEVEL_SPREAD), (ramps - at_anchor) * self.spreads]
        )

    def _hazards(self, parameters: Floats, counts: NDArray[np.number]) -> Floats:
        from scipy.special import gammaln

        def log_ways(faults: Floats) -> Floats:
            ways: Floats = gammaln(faults + 1) - gammaln(np.maximum(faults - self.onset, 0) + 1)
            return ways

        offset = log_ways(counts.astype(float)) - log_ways(np.array([float(self.anchor)]))
        logs = np.clip(offset + parameters @ self._design(counts).T, -200, 3)
        return np.where(counts >= self.onset, np.exp(logs), 0.0)

    def _log_posterior(self, parameters: Floats) -> Floats:
        fractions = np.minimum(self.fractions(parameters, self.counts), 1 - 1e-9)
        fit = np.log(fractions) @ self.failures + np.log1p(-fractions) @ (
            self.shots - self.failures
        )
        logs: Floats = fit - (parameters**2).sum(axis=-1) / 2
        return logs

    def _mode(self) -> tuple[Floats, Floats]:
        """By Fisher scoring, halving any step that overshoots."""
        design = self._design(self.counts)
        mode = np.zeros(design.shape[1])
        mode[0] = -2 / _LEVEL_SPREAD
        for _ in range(_NEWTON_STEPS):
            hazards = self._hazards(mode, self.counts)
            fractions = np.minimum(self.fractions(mode, self.counts), 1 - 1e-9)
            slopes = hazards * np.exp(-hazards / self.ceiling)
            leverage = slopes / (fractions * (1 - fractions))
            gradient = design.T @ (leverage * (self.failures - self.shots * fractions)) - mode
            precision = np.eye(len(mode)) + (design.T * (self.shots * slopes * leverage)) @ design
            step, before = np.linalg.solve(precision, gradient), self._log_posterior(mode)
            while self._log_posterior(mode + step) < before and abs(step).max() > 1e-9:
                step /= 2
            mode = mode + step
            if step @ gradient < 1e-4:
                break
        return mode, precision
