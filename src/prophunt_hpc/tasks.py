"""How the algorithms hand out work without knowing who does it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Protocol, TypeVar

Context = TypeVar("Context")
Task = TypeVar("Task")
Result = TypeVar("Result")


class Spread(Protocol):
    def __call__(
        self, function: Callable[[Context, Task], Result], context: Context, tasks: Sequence[Task]
    ) -> list[Result]:
        """`function(context, task)` for each task, in order. All three must be picklable."""
