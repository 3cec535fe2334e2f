"""Lets long computations be stopped, and lets rank 0 serve other ranks while it works.

Every loop that can run for long calls `beat()` every few milliseconds, C++ kernels included.
Listeners run inside that call and may raise `Stopped`. So no threads are needed.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress


class Stopped(BaseException):
    """The run was asked to stop. Like KeyboardInterrupt, it passes through `except Exception`."""


class Abandoned(BaseException):
    """A block ran out of time. Whoever set its limit catches this."""


_listeners: list[Callable[[], None]] = []


def beat() -> None:
    for listener in _listeners:
        listener()


@contextmanager
def uninterrupted() -> Iterator[list[Stopped]]:
    """Listeners still run, but cannot end the block. For saving what a stop must not lose.

    It gives the stops that it held back.
    """
    listeners, held = _listeners[:], list[Stopped]()

    def shielded() -> None:
        for listener in listeners:
            try:
                with suppress(Abandoned):
                    listener()
            except Stopped as stop:
                held[:] = [stop]

    _listeners[:] = [shielded]
    try:
        yield held
    finally:
        _listeners[:] = listeners


@contextmanager
def listening(listener: Callable[[], None]) -> Iterator[None]:
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)


@contextmanager
def abandoned_after(seconds: float) -> Iterator[None]:
    """Leaves the block, without an error, at the first heartbeat after this long."""

    class OutOfTime(Abandoned):
        pass

    deadline = time.monotonic() + seconds

    def check() -> None:
        if time.monotonic() > deadline:
            raise OutOfTime

    with suppress(OutOfTime), listening(check):
        yield
