"""A quick, unbiased estimate of a failure rate, for comparing candidates on the real decoder.

Faults occur as a Poisson process, so a shot is a count and that many independent draws. Shots
with one fault are all decoded, where they matter. The rest are drawn with more faults than nature
would give, and weighted back. Reported error rates never come from here.
"""

from __future__ import annotations

import math
import time
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from prophunt_hpc.analysis.error_rate.points import Point
from prophunt_hpc.analysis.error_rate.shot_batches import first_batch
from prophunt_hpc.circuits.stim_experiment import Marks, failed
from prophunt_hpc.decoders.compiled import compile_decoder
from prophunt_hpc.native import _core

_SINGLES_MATTER_BELOW = 6.0  # This is in faults of a mean shot.
_MOST_GATES_FOR_OSD_SINGLES = 600  # At 1,000 in all rounds they take 2 s, more than a trial has.
_LARGEST_BATCH = 1 << 15


@dataclass(frozen=True)
class Trial:
    """Sums over shots, so that trials add up. Rates are per round, both bases together."""

    singles: float = 0.0  # Single faults that are decoded wrongly make this much of the rate.
    shots: int = 0
    failures: int = 0
    total: float = 0.0
    squares: float = 0.0

    def __add__(self, other: Trial) -> Trial:
        """A random decoder's singles vary, and longer trials know them better."""
        shots = self.shots + other.shots
        weight = other.shots / shots if shots else not self.singles
        return Trial(
            self.singles + weight * (other.singles - self.singles),
            shots,
            self.failures + other.failures,
            self.total + other.total,
            self.squares + other.squares,
        )

    @property
    def rate(self) -> float:
        return self.singles + self.total / max(self.shots, 1)

    @property
    def sigma(self) -> float:
        return math.sqrt(self.squares) / max(self.shots, 1)


def mean_faults(point: Point) -> float:
    """Roughly how many gate faults a shot has. Twelve of a gate's fifteen reach each basis."""
    return 12 / 15 * point.experiments.gate_error * point.experiments.num_gates


def decodes_singles(point: Point) -> bool:
    """Whether every single fault is worth decoding. Else they are drawn like any other count."""
    size = point.experiments.num_gates
    too_slow = point.decoder.kind == "bposd" and size > _MOST_GATES_FOR_OSD_SINGLES
    return not too_slow and mean_faults(point) < _SINGLES_MATTER_BELOW


class TiltedSampler:
    def __init__(
        self,
        point: Point,
        seed: int,
        singles: float | None = None,
        part: int | None = None,
        boost: float = 1.0,
    ) -> None:
        """`singles` saves decoding the single faults again, if an earlier trial has done it.

        With a `part`, only that one of the point's circuits is sampled. The rate is that with
        `boost` times all the noise.
        """
        rng, parts = np.random.default_rng(seed), range(point.num_parts) if part is None else [part]
        self._bases = [_Basis(point, index, rng, boost) for index in parts]
        if singles is None:
            singles = sum(basis.single_failures() for basis in self._bases)
        self._singles, self._first_batch = singles, 2 * first_batch(point.decoder)

    def run(self, shots: float, seconds: float) -> Trial:
        """Samples until either is used up."""
        began = time.monotonic()
        trial, batch = Trial(self._singles), float(self._first_batch)
        largest = min(_LARGEST_BATCH, *(basis.experiment.largest_batch for basis in self._bases))
        while trial.shots < shots and batch >= 1 and seconds:
            size = math.ceil(min(batch, largest, shots - trial.shots))
            weights = np.concatenate([basis.failure_weights(size) for basis in self._bases])
            sums = float(weights.sum()), float(weights @ weights)
            trial += Trial(self._singles, size, len(weights), *sums)
            # Large batches keep the vector lanes full, but the last must not overrun.
            elapsed = time.monotonic() - began
            batch = min(4 * size, trial.shots * (seconds - elapsed) / elapsed)
            if elapsed > 0.9 * seconds:
                break
        return trial


class _Basis:
    def __init__(self, point: Point, index: int, rng: np.random.Generator, boost: float) -> None:
        self.experiment, self.rounds = point.part(index), point.rounds
        self.decoder, self.rng = point.decoder, rng
        self.decode = compile_decoder(point.decoder, self.experiment)
        self.sampler = _core.FaultSampler(self.experiment.faults)
        self.rates = boost * self.sampler.rates()
        self.mean = float(self.rates.sum())
        self.fewest = 2 if decodes_singles(point) else 1
        # A failing shot has about half a logical error on top of the usual faults. Among many
        # faults, so strong a tilt would leave the estimate to a few heavy weights.
        half_error = max((point.distance or 0) / 2 - 1, 0.5)
        tilt = min(half_error, 1.5 + 0.5 * math.sqrt(self.mean))
        tilted_mean = self.mean + tilt
        self.counts = np.arange(self.fewest, int(tilted_mean + 12 * math.sqrt(tilted_mean)) + 12)
        drawn = self._poisson(tilted_mean)
        self.chances = drawn / drawn.sum()
        self.weights = self._poisson(self.mean) / np.maximum(self.chances, 1e-300) / self.rounds

    def _poisson(self, mean: float) -> np.ndarray:
        log_factorials = np.array([math.lgamma(count + 1) for count in self.counts])
        chances: np.ndarray = np.exp(self.counts * math.log(mean or 1e-300) - mean - log_factorials)
        return chances

    def single_failures(self) -> float:
        if self.fewest == 1:
            return 0.0
        self._reseed()
        failures = self._fails_on(np.arange(len(self.rates)))
        return math.exp(-self.mean) * float(self.rates @ failures) / self.rounds

    def _fails_on(self, faults: NDArray[np.intp]) -> Marks:
        step, marks = self.experiment.largest_batch, [np.zeros(0, bool)]
        for first in range(0, len(faults), step):
            singles = faults[first : first + step, None].astype(np.int32)
            shots = self.experiment.blank_shots(len(singles))
            self.sampler.apply(singles, *shots)
            marks.append(failed(self.decode, shots))
        return np.concatenate(marks)

    def _reseed(self) -> None:
        """Else a candidate could win by suiting one draw of the decoder's."""
        if self.decoder.is_random:
            reseeded = self.decoder.with_settings(seed=int(self.rng.integers(1 << 62)))
            self.decode = compile_decoder(reseeded, self.experiment)

    def failure_weights(self, count: int) -> np.ndarray:
        if not self.mean:
            return np.zeros(0)
        self._reseed()
        drawn = self.rng.choice(len(self.counts), size=count, p=self.chances)
        shots = self.experiment.blank_shots(count)
        self.sampler.apply_at_random(self.counts[drawn], int(self.rng.integers(1 << 63)), *shots)
        weights: np.ndarray = self.weights[drawn[failed(self.decode, shots)]]
        return weights
