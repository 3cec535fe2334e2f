"""A Bayesian fit of a failure spectrum, whose samples cover the counts and the extrapolation.

If the lightest failures have `onset` faults, w faults hold C(w, onset) chances of one. Heavier
failures steepen that. So the hazard is C(w, onset) exp(g), where g's slope in log w starts at zero,
grows with w and wanders as it does. The failure fraction is that hazard, levelled off at guessing.
Below it may lie a floor: rare failures of fewer faults, with a binomial hazard of their own. Each
pair of onsets is fitted, and they are mixed by their evidence. Last, each level may stray a little
from the curve, so that one that is well measured speaks for itself.
"""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from prophunt_hpc.analysis.error_rate.spectrum import Spectrum

Floats = NDArray[np.float64]
_SAMPLES, _DRAWS = 1000, 2000
_KNOTS = 12
# The extra slope at the top of the spectrum, in onsets. Part of it grows in step with the faults,
# part only near threshold, and part is a random walk. Each is (power of the faults, mean, spread).
_DRIFTS = np.array([(1, 0.4, 0.8), (3, 0.0, 1.0)])
_WALK_SPREAD = 0.5
_MOST_REACH = 1.5
_LEVEL_SPREAD = 30.0  # The prior on the log hazard is as good as flat.
_LOWER_ONSET_ODDS = 0.6  # Hooks, or a decoder's slips, may lower the onset, step by step.
_MOST_ONSETS = 20
_MOST_ABOVE = 4  # The lightest failures may all be a floor, with the main onset so far above them.
_FLOOR_ODDS = 0.2  # That there is a floor at all.
# This is the prior on its log hazard at the spectrum's top.
_FLOOR_MEAN, _FLOOR_SPREAD = -10.0, 5.0
_FLOOR_ONSETS = 3  # So many onsets below the main one are tried.
# How far a level strays from the curve, in its logarithm. A few faults are a puzzle of their own,
# and tiny models swing about the ceiling.
_ROUGHNESS, _ROUGHNESS_OF_ONE, _ROUGHNESS_AT_CEILING = 0.04, 0.3, 0.3
_SHARED_ROUGHNESS = 0.04  # All levels share this much, since the decoder is set for one p.
# A kink at half the distance looks to the fit like a lower onset. So this share of the samples
# always has no failure below that, unless one was seen.
_FLAWLESS_SHARE = 0.05
_EXACT_FAILURES = 1e6  # What a level that was decoded in full counts for.
_NEWTON_STEPS, _HALVINGS = 40, 12
_REFUTED = 1e-4  # Counts that the fit makes less likely than this refute it.


@dataclass(frozen=True)
class Posterior:
    """Samples of the failure fraction: one row a sample, one column a count of faults from 1."""

    fractions: Floats
    mean_faults: float
    misfit: int | None  # A level that the curve cannot pass through.

    def rates(self, scale: float = 1.0) -> Floats:
        """Samples of the failure rate a shot, with every fault's rate scaled."""
        from scipy.special import gammainc, gammaln

        counts, mean = np.arange(1, self.fractions.shape[1] + 1), self.mean_faults * scale
        chances = np.exp(counts * math.log(mean) - mean - gammaln(counts + 1))
        chances[-1] = gammainc(counts[-1], mean)
        rates: Floats = self.fractions @ chances
        return rates


def refutes(failures: float, expected: Floats) -> bool:
    """Whether a count lies far outside these samples of its mean."""
    from scipy.special import gammainc, gammaincc

    as_few = gammaincc(failures + 1, expected).mean()
    as_many = gammainc(failures, expected).mean() if failures else 1.0
    return bool(min(as_few, as_many) < _REFUTED)


@functools.lru_cache(maxsize=16)
def fit_spectrum(spectrum: Spectrum, distance: int | None) -> Posterior:
    """The spectrum must hold a failure. Half of `distance`, an upper bound, limits the onset."""
    rng, mean = np.random.default_rng(0), spectrum.mean_faults
    levels = _Levels.of(spectrum)
    counts = np.arange(1.0, int(max(levels.counts[-1], mean) + 8 * math.sqrt(mean)) + 20)
    curves = _Curves(levels, spectrum, distance).sample(counts, rng)
    strays = _roughness(counts, curves.mean(axis=0) / spectrum.ceiling)
    noise = rng.standard_normal(curves.shape)
    fractions, misfit = curves * np.exp(strays * noise), None
    for count, shots, failures in zip(levels.counts, levels.shots, levels.failures, strict=True):
        at = int(count) - 1
        # Twice as far as is usual, so that only a true kink counts against the fit.
        expected = shots * curves[:, at] * np.exp(2 * strays[at] * noise[:, at])
        seen = min(failures, 1 / strays[at] ** 2)
        if refutes(seen, expected * (seen / failures if failures else 1)):
            misfit = misfit or int(count)
        if failures:
            trust = failures * strays[at] ** 2 / (1 + failures * strays[at] ** 2)
            spread = strays[at] * math.sqrt(1 - trust)
            pulled = curves[:, at] ** (1 - trust) * (failures / shots) ** trust
            fractions[:, at] = pulled * np.exp(spread * noise[:, at])
    if distance:
        lightest = min(math.ceil(distance / 2), levels.counts[levels.failures > 0][0])
        fractions[: int(_FLAWLESS_SHARE * _SAMPLES), : int(lightest) - 1] = 0
    fractions *= np.exp(rng.normal(0, _SHARED_ROUGHNESS, (_SAMPLES, 1)))
    return Posterior(np.minimum(fractions, 1), mean, misfit)


def _roughness(counts: Floats, saturation: Floats) -> Floats:
    near_ceiling = _ROUGHNESS_AT_CEILING * np.minimum(saturation, 1) ** 2
    strays: Floats = _ROUGHNESS + _ROUGHNESS_OF_ONE / counts**2 + near_ceiling
    return strays


@dataclass(frozen=True)
class _Levels:
    counts: Floats
    shots: Floats
    failures: Floats

    @staticmethod
    def of(spectrum: Spectrum) -> _Levels:
        rows = {level.faults: np.array(level[1:3], float) for level in spectrum.levels}
        for thinned in spectrum.thinned:
            rows[thinned.faults] = rows.get(thinned.faults, 0) + np.array(thinned.as_count)
        for count, fraction in enumerate(spectrum.exact, start=1):
            rows.pop(count, None)
            if fraction:
                rows[count] = np.array([1 / fraction, 1]) * _EXACT_FAILURES
        counts, shots, failures = np.array([(c, *rows[c]) for c in sorted(rows)], float).T
        return _Levels(counts, shots, failures)


def _log_ways(counts: Floats, onsets: Floats) -> Floats:
    """log C(count, onset) but for a constant, with one row an onset."""
    from scipy.special import gammaln

    spare = counts - onsets[:, None]
    ways: Floats = gammaln(counts + 1) - gammaln(np.maximum(spare, 0) + 1)
    return np.where(spare >= 0, ways, -np.inf)


def _onsets(levels: _Levels, spectrum: Spectrum, distance: int | None) -> Floats:
    """Rows of the main onset, the floor's or 0 for none, and the log of their prior odds."""
    failing = levels.counts[levels.failures > 0]
    lowest = next((w for w, f in enumerate(spectrum.exact, 1) if f), len(spectrum.exact) + 1)
    half = math.ceil(distance / 2) if distance else failing[0]
    lightest = max(min(half, failing[0]), lowest)  # Some failure has no more faults than this.
    above, rows = lightest + np.arange(1, _MOST_ABOVE + 1), []
    for onset in np.unique(np.append(np.geomspace(lowest, lightest, _MOST_ONSETS).round(), above)):
        odds = math.log(_LOWER_ONSET_ODDS) * abs(onset - half) if distance else 0
        if onset <= lightest:
            rows.append((onset, 0, odds))
        if (top := min(onset - 1, lightest)) >= lowest:
            floors = np.unique(np.geomspace(lowest, top, _FLOOR_ONSETS).round())
            rows += [(onset, floor, odds + math.log(_FLOOR_ODDS / len(floors))) for floor in floors]
    return np.array(rows, float)


class _Curves:
    """All models side by side. A model's parameters are independent and standard normal a priori:
    the level of the main hazard, its drifts and steps of slope, and last the level of the floor."""

    def __init__(self, levels: _Levels, spectrum: Spectrum, distance: int | None) -> None:
        self.ceiling, self.counts = spectrum.ceiling, levels.counts
        self.onsets, self.floors, self.log_priors = _onsets(levels, spectrum, distance).T
        self.tops = np.maximum(levels.counts[levels.failures > 0][-1], self.onsets + 2)
        edges = np.geomspace(self.onsets, self.tops, _KNOTS + 1, axis=1)
        self.knots = np.log(edges[:, :-1])
        steps = np.diff(edges) / self.tops[:, None]
        self.spreads = _WALK_SPREAD * self.onsets[:, None] * np.sqrt(steps)
        strays = _roughness(levels.counts, levels.failures / levels.shots / self.ceiling)
        trust = 1 / (1 + levels.failures * strays**2)
        self.shots, self.failures = levels.shots * trust, levels.failures * trust
        self.at_levels = self._terms(self.counts)

    def sample(self, counts: Floats, rng: np.random.Generator) -> Floats:
        """Failure fractions, by importance sampling from Laplace's approximation."""
        modes, precisions = self._modes()
        roots = np.linalg.cholesky(precisions)
        log_volumes = -np.log(np.diagonal(roots, axis1=1, axis2=2)).sum(axis=1)
        evidence = self._log_posterior(modes, np.arange(len(modes))) + log_volumes
        # Flattened, since the approximation is rough where a floor is not seen.
        odds = np.exp((evidence - evidence.max()) / 2)
        models = rng.choice(len(modes), _DRAWS, p=odds / odds.sum())
        normal = rng.standard_normal((_DRAWS, modes.shape[1]))
        draws = modes[models] + np.einsum("dji,dj->di", np.linalg.inv(roots)[models], normal)
        log_proposal = np.log(odds[models]) - log_volumes[models] - (normal**2).sum(axis=1) / 2
        log_weights = self._log_posterior(draws, models) - log_proposal
        weights = np.exp(log_weights - log_weights.max())
        # A lone heavy weight would make the interval look narrow.
        weights = np.minimum(weights, weights.mean() * math.sqrt(_DRAWS))
        chosen = rng.choice(_DRAWS, _SAMPLES, p=weights / weights.sum())
        terms, fractions = self._terms(counts), np.zeros((_SAMPLES, len(counts)))
        for model in np.unique(models[chosen]):
            own = models[chosen] == model
            hazards = self._hazards(draws[chosen[own]], np.array([model]), terms)
            fractions[own] = self._bent(sum(hazards, np.zeros(1)))
        return fractions

    def _terms(self, counts: Floats) -> tuple[Floats, Floats, Floats]:
        """By model and count: the main hazard's design matrix and offset, and the floor's."""
        ramps = np.maximum(np.log(counts)[None, :, None] - self.knots[:, None, :], 0)
        at_top = np.log(self.tops)[:, None] - self.knots
        slopes = (ramps - at_top[:, None, :]) * self.spreads[:, None, :]
        powers, drift_means, drift_spreads = _DRIFTS.T
        # Beyond the top, where nothing was seen to fail, they would run away.
        reach = np.minimum(counts / self.tops[:, None], _MOST_REACH)[..., None]
        drifts = (reach**powers - 1) / powers * self.onsets[:, None, None]
        level = np.full((*slopes.shape[:2], 1), _LEVEL_SPREAD)
        design = np.concatenate([level, drifts * drift_spreads, slopes], axis=2)
        main, floor = (
            _log_ways(counts, onsets) - np.diag(_log_ways(self.tops, onsets))[:, None]
            for onsets in (self.onsets, self.floors)
        )
        main = main + drifts @ drift_means
        return design, main, np.where(self.floors[:, None] > 0, floor + _FLOOR_MEAN, -np.inf)

    def _hazards(
        self, parameters: Floats, models: NDArray[np.intp], terms: tuple[Floats, Floats, Floats]
    ) -> tuple[Floats, Floats]:
        design, main, floor = (each[models] for each in terms)
        main = main + (design @ parameters[:, :-1, None])[:, :, 0]
        floor = floor + _FLOOR_SPREAD * parameters[:, -1:]
        return np.exp(np.minimum(main, 3)), np.exp(np.minimum(floor, 3))

    def _bent(self, hazards: Floats) -> Floats:
        fractions: Floats = -self.ceiling * np.expm1(-hazards / self.ceiling)
        return np.clip(fractions, 1e-200, 1 - 1e-9)

    def _log_posterior(self, parameters: Floats, models: NDArray[np.intp]) -> Floats:
        main, floor = self._hazards(parameters, models, self.at_levels)
        fractions = self._bent(main + floor)
        fit = np.log(fractions) @ self.failures + np.log1p(-fractions) @ (
            self.shots - self.failures
        )
        logs: Floats = fit - (parameters**2).sum(axis=-1) / 2 + self.log_priors[models]
        return logs

    def _modes(self) -> tuple[Floats, Floats]:
        """Finds the modes by Fisher scoring, and halves any step that overshoots."""
        every, design = np.arange(len(self.onsets)), self.at_levels[0]
        modes = np.zeros((len(every), design.shape[2] + 1))
        modes[:, 0] = -2 / _LEVEL_SPREAD
        # A floor starts where it would explain half of the lightest failures.
        first = int(np.argmax(self.failures > 0))
        wanted = math.log(self.failures[first] / self.shots[first] / 2)
        modes[:, -1] = (
            np.where(self.floors, wanted - self.at_levels[2][:, first], 0) / _FLOOR_SPREAD
        )
        for _ in range(_NEWTON_STEPS):
            main, floor = self._hazards(modes, every, self.at_levels)
            fractions = self._bent(main + floor)
            slopes = np.concatenate([design * main[..., None], _FLOOR_SPREAD * floor[..., None]], 2)
            slopes *= np.exp(-(main + floor) / self.ceiling)[..., None]
            leverage = slopes / (fractions * (1 - fractions))[..., None]
            gradient = np.einsum("mlp,ml->mp", leverage, self.failures - self.shots * fractions)
            gradient -= modes
            precisions = np.eye(modes.shape[1]) + (leverage.mT * self.shots) @ slopes
            steps = np.linalg.solve(precisions, gradient[..., None])[..., 0]
            before = self._log_posterior(modes, every)
            for _ in range(_HALVINGS):
                if not (overshot := self._log_posterior(modes + steps, every) < before).any():
                    break
                steps[overshot] /= 2
            else:
                steps[overshot] = 0
            modes = modes + steps
            if (steps * gradient).sum(axis=1).max() < 1e-2:
                break
        return modes, precisions
