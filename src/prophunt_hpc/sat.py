"""Runs a python-sat solver in slices, so that it has a repeatable budget and a heartbeat."""

from __future__ import annotations

import signal
from collections.abc import Sequence
from typing import Any

from prophunt_hpc.heartbeat import beat

_SLICE = 1000


class ConflictBudget:
    def __init__(self, conflicts: int) -> None:
        self.left = conflicts

    def solve(self, solver: Any, assumptions: Sequence[int] = ()) -> bool | None:
        """Whether the formula can be satisfied, or None once the conflicts are spent."""
        while self.left > 0:
            beat()
            before = solver.accum_stats()["conflicts"]
            solver.conf_budget(min(_SLICE, self.left))
            # python-sat turns Ctrl-C into an error of its own, so that waits for the slice's end.
            mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            try:
                answer: bool | None = solver.solve_limited(assumptions=list(assumptions))
            finally:
                signal.pthread_sigmask(signal.SIG_SETMASK, mask)
            self.left -= max(1, solver.accum_stats()["conflicts"] - before)
            if answer is not None:
                return answer
        return None
