"""Decodes shots that hold a given number of faults: drawn at random, or all there are."""

from __future__ import annotations

import math
import time

import numpy as np
from numpy.typing import NDArray

from prophunt_hpc.analysis.error_rate.points import Point, compiled
from prophunt_hpc.analysis.error_rate.shot_batches import Batches, Share
from prophunt_hpc.analysis.error_rate.spectrum import DISCARDS_SPOIL_FITS, Level, Spectrum
from prophunt_hpc.analysis.error_rate.tally import Verdicts, judged
from prophunt_hpc.circuits.stim_experiment import Decode
from prophunt_hpc.heartbeat import beat
from prophunt_hpc.native import _core

DrawnFaults = NDArray[np.int32]  # Each shot has a row of the faults that occur in it.
LEVEL_FAILURES = 300  # In one go. The fit trusts no level much beyond that.
_MOST_FAULTS_DRAWN = 1 << 22  # A batch holds no more faults than this.


class LevelSampler:
    def __init__(self, point: Point, part: int, share: Share) -> None:
        self.experiment, self.decode = compiled(point, part)
        self.sampler = _core.FaultSampler(self.experiment.faults)
        self.num_faults = len(self.experiment.faults)
        self.mean_faults = float(self.sampler.rates().sum())
        self.decoder, self.shots_left = point.decoder, share.shots
        self.rng = np.random.default_rng(share.seed)

    def sampled(self, faults: int, seconds: float, most_shots: float = math.inf) -> Spectrum:
        shots, began = min(self.shots_left, most_shots), time.monotonic()
        batches = Batches(self.decoder, self.largest_batch(faults), shots, seconds, LEVEL_FAILURES)
        unsolved = 0
        for size in batches:
            verdicts = self.judged(self._drawn(size, faults))
            if verdicts.discards:
                return Spectrum(unfit=DISCARDS_SPOIL_FITS, settled=True)
            batches.failures += int(verdicts.failed.sum())
            unsolved += int(verdicts.unsolved[verdicts.failed].sum())
        self.shots_left -= batches.shots
        seconds = time.monotonic() - began
        level = Level(faults, batches.shots, batches.failures, seconds, unsolved)
        return Spectrum(levels=(level,), seconds=seconds)

    def all_singles(self) -> float:
        """The exact failure fraction."""
        faults, step = np.arange(self.num_faults, dtype=np.int32), self.largest_batch(1)
        batches = (faults[first : first + step, None] for first in range(0, len(faults), step))
        return sum(map(self._chance_of_failing, batches))

    def all_pairs(self) -> float:
        """A fault that occurs twice cancels, and so never fails."""
        faults, total = np.arange(self.num_faults), 0.0
        step = max(1, self.largest_batch(2) // self.num_faults)
        for first in range(0, len(faults), step):
            pairs = np.argwhere(faults[first : first + step, None] > faults) + np.array([first, 0])
            total += 2 * self._chance_of_failing(np.ascontiguousarray(pairs, np.int32))
        return total

    def _chance_of_failing(self, present: DrawnFaults) -> float:
        chances = self.sampler.rates() / self.mean_faults
        return float(chances[present[self.judged(present).failed]].prod(axis=1).sum())

    def _drawn(self, shots: int, faults: int) -> DrawnFaults:
        present = np.zeros((shots, faults), np.int32)
        self.sampler.draw(present, int(self.rng.integers(1 << 63)))
        return present

    def judged(self, present: DrawnFaults, decode: Decode | None = None) -> Verdicts:
        beat()
        shots = self.experiment.blank_shots(len(present))
        self.sampler.apply(present, *shots)
        return judged(decode or self.decode, shots)

    def largest_batch(self, faults: int) -> int:
        return max(1, min(self.experiment.largest_batch, _MOST_FAULTS_DRAWN // faults))
