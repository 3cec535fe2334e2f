"""A team of one process. `MpiTeam` has the same interface."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic

from prophunt_hpc.heartbeat import beat
from prophunt_hpc.tasks import Context, Result, Task


@dataclass(frozen=True)
class SharedOut(Generic[Result]):
    results: list[Result]
    utilisation: list[float]  # Each rank was at work for this share of the time.


class Team:
    rank = 0
    size = 1

    def __init__(self) -> None:
        self.busy_seconds = [0.0] * self.size  # Each rank has spent so long in tasks.

    def spread(
        self, function: Callable[[Context, Task], Result], context: Context, tasks: Sequence[Task]
    ) -> list[Result]:
        results = []
        for task in tasks:
            beat()
            began = time.monotonic()
            results.append(function(context, task))
            self.busy_seconds[0] += time.monotonic() - began
        return results

    def share_out(
        self,
        function: Callable[[Context, Task, Team], Result],
        context: Context,
        tasks: Sequence[Task],
    ) -> SharedOut[Result]:
        """For long tasks, each of which spreads its own work on the team that it is given.

        That team grows as other ranks run out of tasks.
        """
        return SharedOut([function(context, task, Team()) for task in tasks], [1.0])

    def serve(self, stop_asked: Callable[[], bool]) -> int:
        """Does rank 0's tasks until it dismisses the team, and returns the exit status."""
        raise RuntimeError("only ranks above 0 serve")

    def dismiss(self, status: int) -> None:
        """Ends `serve` on every other rank."""

    def abort(self, status: int) -> None:
        """Ends every rank at once."""
