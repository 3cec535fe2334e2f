"""Waiting without a blocking MPI call, since those spin."""

from __future__ import annotations

import time
from collections.abc import Callable

LOOK_EVERY = 5e-4  # A rank that is at work looks for messages once in so many seconds.


def wait_until(ready: Callable[[], object]) -> None:
    """Polls ever more slowly, so that a wait is never overshot by much of its length."""
    began = time.monotonic()
    while not ready():
        time.sleep(min(max((time.monotonic() - began) / 16, 1e-4), 0.1))
