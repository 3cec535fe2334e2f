"""How the algorithms hand out work without knowing who does it."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, Protocol, TypeVar

from prophunt_hpc.heartbeat import Abandoned, abandoned_after, beat, listening

Context = TypeVar("Context")
Task = TypeVar("Task")
Result = TypeVar("Result")


class Spread(Protocol):
    def __call__(
        self, function: Callable[[Context, Task], Result], context: Context, tasks: Sequence[Task]
    ) -> list[Result]:
        """`function(context, task)` for each task, in order. All three must be picklable."""


class Workers(Protocol):
    """Those who do the tasks. More may join between two calls."""

    @property
    def size(self) -> int: ...

    @property
    def spread(self) -> Spread: ...


class _OutOfTime(Abandoned):
    pass


@contextmanager
def time_limited(spread: Spread, seconds: float) -> Iterator[Spread]:
    """Leaves the block, without an error, once the time is up. Spread tasks with what it gives.

    Other ranks cannot be left in the middle of a job, so their tasks watch the deadline themselves.
    """
    deadline, spreading = time.time() + seconds, False

    def check() -> None:
        if not spreading and time.time() > deadline:
            raise _OutOfTime

    def limited(
        function: Callable[[Context, Task], Result], context: Context, tasks: Sequence[Task]
    ) -> list[Result]:
        nonlocal spreading
        spreading = True
        boxes = spread(_in_time, (function, context, deadline), tasks)
        spreading = False
        if not all(boxes):
            raise _OutOfTime
        return [box[0] for box in boxes]

    with suppress(_OutOfTime), listening(check):
        yield limited


def _in_time(job: tuple[Callable[[Any, Any], Any], Any, float], task: Any) -> list[Any]:
    """The result in a list, or an empty one."""
    function, context, deadline = job
    with abandoned_after(deadline - time.time()):
        beat()
        return [function(context, task)]
    return []
