"""Decodes shots that hold a given number of faults: drawn at random, all there are, or thinned."""

from __future__ import annotations

import math
import time

import numpy as np
from numpy.typing import NDArray

from prophunt_hpc.analysis.error_rate.points import Point, compiled
from prophunt_hpc.analysis.error_rate.shot_batches import Batches, Share
from prophunt_hpc.analysis.error_rate.spectrum import Level, Spectrum, Thinned, Thinning
from prophunt_hpc.analysis.error_rate.tally import Verdicts, judged
from prophunt_hpc.heartbeat import beat
from prophunt_hpc.native import _core

DrawnFaults = NDArray[np.int32]  # Each shot has a row of the faults that occur in it.
LEVEL_FAILURES = 300  # In one go. The fit trusts no level much beyond that.
_MOST_FAULTS_DRAWN = 1 << 22  # A batch holds no more faults than this.
# A failure's subsets may all be slow to decode, so its weighing ends at either of these.
_ENOUGH_SUBSETS, _WEIGHING_SECONDS = 30, 10.0
_PADDED = 3  # So many of a failure's failing subsets are padded.
_MOST_PADDINGS = 30


class LevelSampler:
    def __init__(self, point: Point, part: int, share: Share) -> None:
        self.experiment, self.decode = compiled(point, part)
        self.sampler = _core.FaultSampler(self.experiment.faults)
        self.num_faults = len(self.experiment.faults)
        self.mean_faults = float(self.sampler.rates().sum())
        self.decoder, self.shots_left = point.decoder, share.shots
        self.rng = np.random.default_rng(share.seed)

    def sampled(
        self,
        faults: int,
        seconds: float,
        most_shots: float = math.inf,
        thinning: Thinning | None = None,
    ) -> Spectrum:
        shots, began = min(self.shots_left, most_shots), time.monotonic()
        batches = Batches(self.decoder, self._largest_batch(faults), shots, seconds, LEVEL_FAILURES)
        unsolved, decoding, weights = 0, 0.0, list[float]()
        for size in batches:
            batch_began, present = time.monotonic(), self._drawn(size, faults)
            verdicts = self._judged(present)
            batches.failures += int(verdicts.failed.sum())
            unsolved += int(verdicts.unsolved[verdicts.failed].sum())
            decoding += time.monotonic() - batch_began
            if thinning:
                weights += [self._weight(shot, thinning) for shot in present[verdicts.failed]]
        self.shots_left -= batches.shots
        level = Level(faults, batches.shots, batches.failures, decoding, unsolved)
        thinned = []
        if thinning:
            exposure = batches.shots * thinning.exposure(faults)
            squares = sum(weight**2 for weight in weights)
            thinned.append(Thinned(thinning.faults, exposure, sum(weights), squares))
        return Spectrum(levels=(level,), thinned=tuple(thinned), seconds=time.monotonic() - began)

    def all_singles(self) -> float:
        """The exact failure fraction."""
        faults, step = np.arange(self.num_faults, dtype=np.int32), self._largest_batch(1)
        batches = (faults[first : first + step, None] for first in range(0, len(faults), step))
        return sum(map(self._chance_of_failing, batches))

    def all_pairs(self) -> float:
        """A fault that occurs twice cancels, and so never fails."""
        faults, total = np.arange(self.num_faults), 0.0
        step = max(1, self._largest_batch(2) // self.num_faults)
        for first in range(0, len(faults), step):
            pairs = np.argwhere(faults[first : first + step, None] > faults) + np.array([first, 0])
            total += 2 * self._chance_of_failing(np.ascontiguousarray(pairs, np.int32))
        return total

    def _chance_of_failing(self, present: DrawnFaults) -> float:
        chances = self.sampler.rates() / self.mean_faults
        return float(chances[present[self._judged(present).failed]].prod(axis=1).sum())

    def _weight(self, failure: DrawnFaults, thinning: Thinning) -> float:
        """What a failure counts for at the lighter level.

        A random subset of a random shot is a random shot. So the subsets that fail give the chance
        of failing both with the other faults and without. How often a subset must be padded out
        again, to fail again, adds the lighter failures that more faults would have hidden.
        """
        largest, failing = self._largest_batch(len(failure)), list[DrawnFaults]()
        subsets = thinning.subsets(len(failure))
        batches = Batches(self.decoder, largest, subsets, _WEIGHING_SECONDS, _ENOUGH_SUBSETS)
        for size in batches:
            shuffled = self.rng.permuted(np.tile(failure, (size, 1)), axis=1)
            kept = np.ascontiguousarray(shuffled[:, : thinning.faults])
            failing += list(kept[self._judged(kept).failed])
            batches.failures = len(failing)
        if not failing:
            return 0.0
        paddings = [self._paddings(each, len(failure)) for each in failing[:_PADDED]]
        survival = len(failing) / batches.shots
        return thinning.exposure(len(failure)) * survival * float(np.mean(paddings))

    def _paddings(self, subset: DrawnFaults, faults: int) -> int:
        for tries in range(1, _MOST_PADDINGS):
            padded = np.hstack([subset[None, :], self._drawn(1, faults - len(subset))])
            if self._judged(padded).failed[0]:
                return tries
        return _MOST_PADDINGS

    def _drawn(self, shots: int, faults: int) -> DrawnFaults:
        present = np.zeros((shots, faults), np.int32)
        self.sampler.draw(present, int(self.rng.integers(1 << 63)))
        return present

    def _judged(self, present: DrawnFaults) -> Verdicts:
        beat()
        shots = self.experiment.blank_shots(len(present))
        self.sampler.apply(present, *shots)
        return judged(self.decode, shots)

    def _largest_batch(self, faults: int) -> int:
        return max(1, min(self.experiment.largest_batch, _MOST_FAULTS_DRAWN // faults))
