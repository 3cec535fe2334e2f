"""Direct Monte Carlo, with Stim's sampler."""

from __future__ import annotations

import time

import numpy as np

from prophunt_hpc.analysis.error_rate.points import Point, compiled
from prophunt_hpc.analysis.error_rate.shot_batches import Batches, Share
from prophunt_hpc.analysis.error_rate.tally import Detail, Tally, Verdicts, judged
from prophunt_hpc.heartbeat import abandoned_after, beat
from prophunt_hpc.seeds import derive_seed


def count_failures(point: Point, share: Share) -> Tally:
    tally = Tally(batches=1)
    with abandoned_after(share.deadline - time.time()):
        beat()
        parts = [compiled(point, index) for index in range(point.num_parts)]
        samplers = [part.sampler(derive_seed(share.seed, i)) for i, (part, _) in enumerate(parts)]
        masks = [point.postselection.mask(part) for part, _ in parts]
        largest = min(part.largest_batch for part, _ in parts)
        batches = Batches(point.decoder, largest, share.shots, share.seconds, share.errors)
        for size in batches:
            began, failures, details = time.monotonic(), [0, 0], []
            for index, (part, decode) in enumerate(parts):
                verdicts = judged(decode, samplers[index](size), masks[index])
                failures[index] = int(verdicts.failed.sum())
                details.append(_detail(verdicts, part.source.num_observables))
            seconds = time.monotonic() - began
            tally += Tally(size, failures[0], failures[1], seconds, 0, tuple(details))
            batches.failures = tally.failures
    return tally


def _detail(verdicts: Verdicts, num_observables: int) -> Detail:
    wrong, failed, unsolved, discards = verdicts
    bits = np.unpackbits(wrong[failed], axis=1, count=num_observables, bitorder="little")
    return Detail(
        len(failed) + discards,
        discards,
        int(unsolved.sum()),
        int(unsolved[failed].sum()),
        tuple(bits.sum(axis=0).tolist()),
    )
