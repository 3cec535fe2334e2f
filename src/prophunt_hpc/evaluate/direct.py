"""Direct Monte Carlo, with Stim's sampler."""

from __future__ import annotations

import time
from dataclasses import dataclass

from prophunt_hpc.decode.experiments import failed
from prophunt_hpc.evaluate.points import AnyPoint, compiled
from prophunt_hpc.evaluate.tally import Tally
from prophunt_hpc.heartbeat import abandoned_after, beat
from prophunt_hpc.seeds import derive_seed

BATCH_SECONDS = 0.1
_SLOW_FIRST_BATCH, _RELAY_FIRST_BATCH = 4, 32  # Relay-BP does a full vector in the time of one.


@dataclass(frozen=True)
class Share:
    """One task's part of a budget."""

    errors: int
    shots: int
    seconds: float
    deadline: float  # By the wall clock, which ranks share. Work in hand is dropped then.
    seed: int


def first_batch(point: AnyPoint) -> int:
    return _RELAY_FIRST_BATCH if point.decoder.kind == "relay" else _SLOW_FIRST_BATCH


def count_failures(point: AnyPoint, share: Share) -> Tally:
    began, tally = time.monotonic(), Tally(batches=1)
    with abandoned_after(share.deadline - time.time()):
        beat()
        parts = [compiled(point, index) for index in range(point.num_parts)]
        samplers = [part.sampler(derive_seed(share.seed, i)) for i, (part, _) in enumerate(parts)]
        batch, largest = first_batch(point), min(part.largest_batch for part, _ in parts)
        while tally.failures < share.errors and tally.shots < share.shots:
            beat()
            batch, batch_began = min(batch, largest, share.shots - tally.shots), time.monotonic()
            failures = [
                int(failed(decode, sample(batch)).sum())
                for sample, (_, decode) in zip(samplers, parts, strict=True)
            ]
            tally += Tally(batch, *failures)
            now = time.monotonic()
            if now - began >= share.seconds:
                break
            quick = now - batch_began < min(BATCH_SECONDS, share.seconds / 8)
            if quick and 8 * sum(failures) < share.errors:
                batch *= 2
    return tally + Tally(seconds=time.monotonic() - began)
