"""Turns signals and a wall-clock deadline into a stop at the next heartbeat."""

from __future__ import annotations

import math
import os
import signal
import time
from types import FrameType

from prophunt_hpc.heartbeat import Stopped

RESUME_ME = 75  # This is EX_TEMPFAIL.
_IMPATIENT_SECONDS = 5


class StopRequest:
    def __init__(self) -> None:
        self.reason: str | None = None
        self.deadline = math.inf
        self._began = self._asked = time.monotonic()

    def catch_signals(self) -> None:
        for number in (signal.SIGUSR1, signal.SIGTERM, signal.SIGINT):
            signal.signal(number, self._on_signal)

    def stop_after(self, seconds: float) -> None:
        self.deadline = self._began + seconds

    @property
    def seconds_allowed(self) -> float:
        return self.deadline - self._began

    def asked(self) -> bool:
        return self.reason is not None

    def check(self) -> None:
        if self.reason or time.monotonic() > self.deadline:
            raise Stopped(self.reason or "the deadline")

    def _on_signal(self, number: int, _: FrameType | None) -> None:
        if self.reason is None:
            self.reason, self._asked = signal.Signals(number).name, time.monotonic()
        elif number == signal.SIGINT and time.monotonic() - self._asked > _IMPATIENT_SECONDS:
            os._exit(RESUME_ME)  # The checkpoint is safe at every instant.
