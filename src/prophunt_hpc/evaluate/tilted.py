"""A quick, unbiased estimate of a failure rate, for comparing finalists on the real decoder.

Faults strike as a Poisson process, so a shot is a count and that many independent draws. Shots
with one fault are all decoded, where they matter. The rest are drawn with more faults than nature
would give, and weighted back. Reported error rates never come from here, but from Stim.
"""

from __future__ import annotations

import math
import time
from dataclasses import dataclass

import numpy as np

from prophunt_hpc.evaluate.decoders import Decoder, FaultMatrices, compile_decoder
from prophunt_hpc.faults.circuit import memory_circuit
from prophunt_hpc.faults.model import Experiment
from prophunt_hpc.schedule.schedule import Schedule

_SINGLES_MATTER_BELOW = 6.0  # Faults in a mean shot.


@dataclass(frozen=True)
class Trial:
    """Sums over shots, so that trials add up. Rates are per round, both bases together."""

    singles: float = 0.0  # The exact share of single faults that are decoded wrongly.
    shots: int = 0
    failures: int = 0
    total: float = 0.0
    squares: float = 0.0

    def __add__(self, other: Trial) -> Trial:
        return Trial(
            max(self.singles, other.singles),
            self.shots + other.shots,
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


def mean_faults(schedule: Schedule, experiment: Experiment) -> float:
    """Roughly how many gate faults a shot has in one basis."""
    return 0.8 * experiment.noise.gate2 * len(schedule._layers) * experiment.rounds


def singles_matter(schedule: Schedule, experiment: Experiment) -> bool:
    return mean_faults(schedule, experiment) < _SINGLES_MATTER_BELOW


class TiltedSampler:
    def __init__(
        self,
        schedule: Schedule,
        experiment: Experiment,
        decoder: Decoder,
        distance: int,
        singles: float | None = None,
    ) -> None:
        """`singles` saves decoding the single faults again, if an earlier trial has done it."""
        self._bases = [_Basis(schedule, b, experiment, decoder, distance) for b in "XZ"]
        if singles is None:
            singles = sum(basis.single_failures() for basis in self._bases)
        self._singles = singles

    def run(self, shots: float, seconds: float, seed: int) -> Trial:
        """Samples until either is used up."""
        rng = np.random.default_rng(seed)
        trial, batch = Trial(self._singles), 8
        deadline = time.monotonic() + seconds
        while trial.shots < shots and time.monotonic() < deadline:
            weights = np.concatenate([basis.failure_weights(batch, rng) for basis in self._bases])
            total, squares = float(weights.sum()), float(weights @ weights)
            trial += Trial(0.0, batch, len(weights), total, squares)
            batch = int(max(1, min(8 + trial.shots // 8, 1 << 14, shots - trial.shots)))
        return trial


class _Basis:
    def __init__(
        self,
        schedule: Schedule,
        basis: str,
        experiment: Experiment,
        decoder: Decoder,
        distance: int,
    ) -> None:
        circuit = memory_circuit(schedule, basis, experiment.rounds, experiment.noise)
        self.faults = FaultMatrices.of(circuit)
        self.decode = compile_decoder(decoder, circuit, self.faults)
        self.rounds = experiment.rounds
        self.rates = -np.log1p(-2 * self.faults.probabilities) / 2
        self.mean = float(self.rates.sum())
        self.fewest = 2 if singles_matter(schedule, experiment) else 1
        # A failing shot has about half a logical error on top of the usual faults. Among many
        # faults, so strong a tilt would leave the estimate to a few heavy weights.
        tilted_mean = self.mean + min(max(distance / 2 - 1, 0.5), 1.5 + 0.3 * math.sqrt(self.mean))
        self.counts = np.arange(self.fewest, int(tilted_mean + 12 * math.sqrt(tilted_mean)) + 12)
        drawn = self._poisson(tilted_mean)
        self.chances = drawn / drawn.sum()
        self.weights = self._poisson(self.mean) / np.maximum(self.chances, 1e-300) / self.rounds
        self.cumulative = np.cumsum(self.rates)

    def _poisson(self, mean: float) -> np.ndarray:
        log_factorials = np.array([math.lgamma(count + 1) for count in self.counts])
        chances: np.ndarray = np.exp(self.counts * math.log(mean or 1e-300) - mean - log_factorials)
        return chances

    def single_failures(self) -> float:
        if self.fewest == 1 or not self.mean:
            return 0.0
        wrong = (self.decode(self.faults.events) != self.faults.flips).any(axis=1)
        return math.exp(-self.mean) * float(self.rates[wrong].sum()) / self.rounds

    def failure_weights(self, shots: int, rng: np.random.Generator) -> np.ndarray:
        if not self.mean:
            return np.zeros(0)
        drawn = rng.choice(len(self.counts), size=shots, p=self.chances)
        counts = self.counts[drawn]
        struck = np.searchsorted(self.cumulative, rng.random(counts.sum()) * self.cumulative[-1])
        starts = np.cumsum(counts) - counts
        events = np.bitwise_xor.reduceat(self.faults.events[struck], starts)
        flips = np.bitwise_xor.reduceat(self.faults.flips[struck], starts)
        weights: np.ndarray = self.weights[drawn[(self.decode(events) != flips).any(axis=1)]]
        return weights
