"""One task's part of a budget, and the batches of shots that fill it."""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import dataclass

from prophunt_hpc.decoders.choice import Decoder
from prophunt_hpc.heartbeat import beat

# Other libraries' decoders have no heartbeat. Ours do, and idle most lanes as a batch ends.
_BATCH_SECONDS, _LANES_BATCH_SECONDS = 0.1, 4.0
_FIRST_BATCH, _LANES_FIRST_BATCH = 4, 32
_GROWTH = 4  # A few shots tell little of the speed, so batches grow by at most this factor.


@dataclass(frozen=True)
class Share:
    errors: int
    shots: int
    seconds: float  # Once the decoder is set up.
    deadline: float  # By the wall clock, which ranks share. Work in hand is dropped then.
    seed: int


def first_batch(decoder: Decoder) -> int:
    return _LANES_FIRST_BATCH if decoder.fills_lanes else _FIRST_BATCH


class Batches:
    """Yields sizes until the shots, the time or the failures are reached. Add to `failures`."""

    def __init__(
        self, decoder: Decoder, largest: int, shots: float, seconds: float, errors: float
    ) -> None:
        self._decoder, self._largest = decoder, largest
        self._most_shots, self._most_seconds, self._most_failures = shots, seconds, errors
        self.shots, self.failures, self.seconds = 0, 0, 0.0

    def __iter__(self) -> Iterator[int]:
        began, least = time.monotonic(), first_batch(self._decoder)
        longest = _LANES_BATCH_SECONDS if self._decoder.fills_lanes else _BATCH_SECONDS
        size: float = least
        while self.shots < self._most_shots and self.failures < self._most_failures:
            beat()
            size = int(min(max(size, least), self._largest, self._most_shots - self.shots))
            yield size
            self.shots, self.seconds = self.shots + size, time.monotonic() - began
            left = self._most_seconds - self.seconds
            if left <= 0.05 * self.seconds:
                return
            in_time = min(left, longest) * self.shots / self.seconds
            # Half of what should reach the failures, lest the last batch overshoot them.
            needed = (self._most_failures - self.failures) / (self.failures + 1) * self.shots / 2
            size = min(_GROWTH * size, in_time, needed)
