"""Measures a level of the failure spectrum that is too rare to count, by splitting.

Shots are drawn with far too many faults. Each failure then loses faults at random, stage by stage,
down to the level that is wanted. At each stage the subsets that still fail are thinned many times
over. So a failure that rests on few faults is followed all the way, and any other is soon dropped.

The stages only steer the search for failures, so a hastier decoder may judge them. The level itself
is judged by the real one.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from prophunt_hpc.analysis.error_rate.harm import LEAST_HARM, harm_of
from prophunt_hpc.analysis.error_rate.levels import DrawnFaults, LevelSampler
from prophunt_hpc.analysis.error_rate.shot_batches import Batches
from prophunt_hpc.analysis.error_rate.spectrum import Spectrum, Thinned, Thinning
from prophunt_hpc.analysis.error_rate.spectrum_fit import Floats
from prophunt_hpc.circuits.stim_experiment import Decode, Marks
from prophunt_hpc.decoders.compiled import compile_decoder

Indices = NDArray[np.intp]
_ABSENT = -1
_STAGE_SURVIVAL = 0.1  # The likeliest light failure survives a stage about so often.
# A subset that fails gets as many tries as leave one of that failure's subsets failing. A first
# failure counts as several, and no failure as more than the most. The cut gets few, since the real
# decoder is slow on the shots that it fails.
_FIRST_COPIES, _MOST_COPIES, _MOST_COPIES_TO_CUT = 4, 8, 3
_PADDED_SUBSETS, _PADDINGS = 2, 3  # So many of a failure's last subsets are each padded so often.
_PADDED_FAILURES, _MOST_PADDING_PASSES = 2, 12  # Each is padded until so many paddings fail.
_MOST_FAILURES = 2000  # More in one go would take much memory.


class _Step(NamedTuple):
    thin: Callable[[DrawnFaults], DrawnFaults]
    decode: Decode
    rarity: float  # The likeliest light failure survives one try in so many.
    most_copies: int


class ThinningSampler:
    def __init__(self, levels: LevelSampler, thinning: Thinning, heavier: int) -> None:
        """The first shots are about as hard to decode as those with `heavier` faults."""
        self._levels, self._thinning, self._rng = levels, thinning, levels.rng
        rates = levels.sampler.rates()
        self._level = thinning.faults
        # The last stage has so many faults on average. Its shots with more are then cut down.
        self._last_rates = rates * self._level / rates.sum()
        self._harm = harm_of(levels.experiment)
        self._boost = self._boost_for(heavier)
        rarity = self._boost**thinning.core
        self._stages = max(1, round(math.log(rarity, 1 / _STAGE_SURVIVAL)))
        self._branching = rarity ** (1 / self._stages)
        self._stage_rates = [
            self._last_rates * self._boost ** (self._harm * (1 - stage / self._stages))
            for stage in range(self._stages + 1)
        ]
        hasty = levels.decoder.hasty
        self._hasty = compile_decoder(hasty, levels.experiment) if hasty else levels.decode

    def batches(self, seconds: float) -> Iterator[Spectrum]:
        """What each batch finds, so that a deadline costs only the batch in hand."""
        levels, rates, began = self._levels, self._stage_rates[0], time.monotonic()
        exposure = self._thinning.exposure(self._boost * self._level)
        largest = levels.largest_batch(2 * math.ceil(rates.sum()))
        batches = Batches(levels.decoder, largest, levels.shots_left, seconds, _MOST_FAILURES)
        for size in batches:
            shots = self._drawn(rates, self._rng.poisson(rates.sum(), size))
            failed = self._fail(shots, self._hasty)
            batches.failures += int(failed.sum())
            levels.shots_left -= size
            found = exposure * self._chances(shots[failed])
            sums = float(found.sum()), float(found @ found)
            row = Thinned(self._level, size * exposure, *sums, size)
            yield Spectrum(thinned=(row,), seconds=time.monotonic() - began)
            began = time.monotonic()

    def _boost_for(self, heavier: int) -> float:
        """The factor on the most harmful faults. The others get a root of it."""
        from scipy.optimize import brentq

        harms = self._last_rates * self._harm
        wanted = harms.sum() * heavier / self._level

        def excess(boost: float) -> float:
            return float(harms @ boost**self._harm - wanted)

        return float(brentq(excess, 0.5, 1 + (heavier / self._level) ** (1 / LEAST_HARM)))

    def _chances(self, failures: DrawnFaults) -> Floats:
        """What each failure adds to the level's failure fraction, times the shots drawn.

        Thinning gives the chance of failing at every stage. Padding the last subsets out again
        gives the share of the level's failures that do so, since more faults may hide one.
        """
        chances, subsets, origins = np.ones(len(failures)), failures, np.arange(len(failures))
        copies = np.full(len(failures), _FIRST_COPIES)
        for step in self._steps():
            alive = np.unique(origins)
            tries = np.ceil(step.rarity * copies[alive].clip(max=step.most_copies)).astype(np.intp)
            parents = self._spread_over(origins, tries)
            subsets, origins = step.thin(subsets[parents]), origins[parents]
            failed = self._fail(subsets, step.decode)
            subsets, origins = subsets[failed], origins[failed]
            copies = np.bincount(origins, minlength=len(failures))
            chances[alive] *= copies[alive] / tries
            if not len(subsets):
                return chances
        padded = self._spread_over(origins, _PADDED_SUBSETS)
        hiding = self._hiding(subsets[padded]).reshape(-1, _PADDED_SUBSETS).mean(axis=1)
        chances[np.unique(origins)] *= hiding / self._counts_that_suffice[1].sum()
        return chances

    def _steps(self) -> list[_Step]:
        level, core = self._level, self._thinning.core
        stage = _Step(self._thinned, self._hasty, self._branching, _MOST_COPIES)
        cut_rarity = level**core / math.perm(level, core)
        cut = _Step(self._cut, self._levels.decode, cut_rarity, _MOST_COPIES_TO_CUT)
        return [stage] * self._stages + [cut]

    def _spread_over(self, origins: Indices, tries: Indices | int) -> Indices:
        """For each origin, so many of its rows, evenly from a random one. They must be in order."""
        _, firsts, counts = np.unique(origins, return_index=True, return_counts=True)
        owners = np.repeat(np.arange(len(counts)), tries)
        turns = self._rng.integers(counts)[owners] + np.arange(len(owners))
        rows: Indices = firsts[owners] + turns % counts[owners]
        return rows

    def _thinned(self, shots: DrawnFaults) -> DrawnFaults:
        """A shot that is left with too few faults for the level becomes empty, and cannot fail."""
        chances = (self._boost ** (-self._harm / self._stages))[shots]
        kept = (shots != _ABSENT) & (self._rng.random(shots.shape) < chances)
        kept &= (kept.sum(axis=1) >= self._level)[:, None]
        return self._picked(shots, kept, max(1, kept.sum(axis=1).max(initial=0)))

    def _cut(self, shots: DrawnFaults) -> DrawnFaults:
        return self._picked(shots, shots != _ABSENT, self._level)

    def _picked(self, shots: DrawnFaults, kept: Marks, width: int) -> DrawnFaults:
        """Up to `width` of each shot's kept faults, at random."""
        order = np.argsort(self._rng.random(shots.shape) - kept, axis=1)[:, :width]
        return np.take_along_axis(np.where(kept, shots, _ABSENT), order, axis=1).astype(np.int32)

    @cached_property
    def _counts_that_suffice(self) -> tuple[Indices, Floats]:
        """The last stage's numbers of faults from the level up, and their probabilities."""
        from scipy.special import gammaln

        mean = self._level
        counts = mean + np.arange(int(10 * math.sqrt(mean)) + 10)
        return counts, np.exp(counts * math.log(mean) - mean - gammaln(counts + 1))

    def _hiding(self, subsets: DrawnFaults) -> Floats:
        """For each, one over the chance that it fails at every stage as it is padded out."""
        tries, waiting = np.zeros(len(subsets)), np.arange(len(subsets))
        missing = np.full(len(subsets), _PADDED_FAILURES)
        for _ in range(_MOST_PADDING_PASSES):
            shots = np.repeat(subsets[waiting], _PADDINGS, axis=0)
            seen = self._fails_when_padded(shots).reshape(-1, _PADDINGS).cumsum(axis=1)
            # The tries up to a set number of failures are unbiased for the inverse of the chance.
            tries[waiting] += np.minimum((seen < missing[waiting, None]).sum(axis=1) + 1, _PADDINGS)
            missing[waiting] -= seen[:, -1]
            if not len(waiting := np.flatnonzero(missing > 0)):
                break
        return tries / _PADDED_FAILURES

    def _fails_when_padded(self, shots: DrawnFaults) -> Marks:
        counts, chances = self._counts_that_suffice
        failing, alive = np.zeros(len(shots), bool), np.arange(len(shots))
        cut = self._rng.choice(counts, len(shots), p=chances / chances.sum()) - counts[0]
        shots = np.hstack([shots, self._drawn(self._last_rates, cut)])
        rates = self._last_rates
        for heavier in reversed(self._stage_rates):
            more, rates = np.maximum(heavier - rates, 0), heavier
            shots = np.hstack([shots, self._drawn(more, self._rng.poisson(more.sum(), len(shots)))])
            failed = self._fail(shots, self._hasty)
            shots, alive = shots[failed], alive[failed]
        failing[alive] = True
        return failing

    def _drawn(self, rates: Floats, counts: Indices) -> DrawnFaults:
        shots = np.full((len(counts), counts.max(initial=0)), _ABSENT, np.int32)
        bounds = rates.cumsum()
        faults = np.searchsorted(bounds[:-1], self._rng.random(counts.sum()) * bounds[-1], "right")
        shots[np.arange(shots.shape[1]) < counts[:, None]] = faults
        return shots

    def _fail(self, shots: DrawnFaults, decode: Decode) -> Marks:
        failed = np.zeros(len(shots), bool)
        step = self._levels.largest_batch(max(1, shots.shape[1]))
        for own in (slice(first, first + step) for first in range(0, len(shots), step)):
            failed[own] = self._levels.judged(np.ascontiguousarray(shots[own]), decode).failed
        return failed
