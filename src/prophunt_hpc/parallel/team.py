"""A team of one process. `MpiTeam` has the same interface."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence

from prophunt_hpc.heartbeat import beat
from prophunt_hpc.tasks import Context, Result, Task


class Team:
    rank = 0
    size = 1

    def __init__(self) -> None:
        self.busy_seconds = [0.0] * self.size  # Each rank has spent so long in tasks.

    @property
    def is_busy(self) -> bool:
        """Whether other ranks are still at a job that this one has left."""
        return False

    def form_squads(self, most: int) -> None:
        """If there are more ranks than this, they split into so many squads, for good.

        Tasks then go to the squads' leaders, and each can spread its own work on `own_squad()`.
        """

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

    def serve(self, stop_asked: Callable[[], bool]) -> int:
        """Does rank 0's tasks until it dismisses the team, and returns the exit status."""
        raise RuntimeError("only ranks above 0 serve")

    def dismiss(self, status: int) -> None:
        """Ends `serve` on every other rank."""

    def abort(self, status: int) -> None:
        """Ends every rank at once."""


led_squads: list[Team] = []  # There is at most one.


def own_squad() -> Team:
    """The ranks that this one leads while it does a task."""
    return led_squads[0] if led_squads else Team()
