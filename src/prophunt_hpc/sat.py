"""Runs a python-sat solver in slices, so that it has a repeatable budget and a heartbeat."""

from __future__ import annotations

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
            answer: bool | None = solver.solve_limited(assumptions=list(assumptions))
            self.left -= max(1, solver.accum_stats()["conflicts"] - before)
            if answer is not None:
                return answer
        return None
