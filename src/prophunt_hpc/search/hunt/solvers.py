"""The solvers for a subgraph's minimum-weight logical error, behind one interface."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from prophunt_hpc.native import _core
from prophunt_hpc.sat import ConflictBudget
from prophunt_hpc.search.hunt import loandra
from prophunt_hpc.search.hunt.maxsat import Formula

SOLVERS = ("auto", "rc2", "loandra")
_EXACT_WORK = 30_000_000
_DEFAULT_CONFLICTS = {"auto": 2_000, "rc2": 100_000}


@dataclass(frozen=True)
class Solution:
    faults: list[int] | None  # This is None if the budget ran out.
    by_maxsat: bool
    of_whole_circuit: bool = False


@dataclass(frozen=True)
class Solver:
    name: str = "auto"
    conflicts: int | None = None  # This is RC2's budget. Unlike seconds, it is repeatable.
    seconds: float = 360.0  # This is Loandra's budget.

    def solve(self, problem: _core.FaultList) -> Solution:
        """`problem` must hold a logical error."""
        return self.solve_exactly(problem) or self.solve_by_maxsat(problem)

    def solve_exactly(self, problem: _core.FaultList, work: int = _EXACT_WORK) -> Solution | None:
        faults = problem.lightest_logical(work) if self.name == "auto" else None
        return Solution(faults, by_maxsat=False) if faults else None

    def solve_by_maxsat(self, problem: _core.FaultList) -> Solution:
        formula = Formula.of(problem)
        if self.name == "loandra":
            model = loandra.solve(formula, self.seconds)
        else:
            model = _rc2(formula, self.conflicts or _DEFAULT_CONFLICTS[self.name])
        return Solution(formula.faults_in(model) if model else None, by_maxsat=True)


class _OutOfConflicts(Exception):
    pass


def _rc2(formula: Formula, conflicts: int) -> list[int] | None:
    from pysat.examples.rc2 import RC2
    from pysat.formula import WCNF

    budget = ConflictBudget(conflicts)

    class BudgetedRC2(RC2):
        def _call_oracle(self, assumptions: Sequence[int] = (), **_: bool) -> bool:
            answer = budget.solve(self.oracle, assumptions)
            if answer is None:
                raise _OutOfConflicts
            return answer

    wcnf = WCNF()
    wcnf.hard, wcnf.nv = formula.hard, formula.num_variables
    for fault in range(formula.num_faults):
        wcnf.append([-fault - 1], weight=1)
    with BudgetedRC2(wcnf) as solver:
        try:
            model: list[int] | None = solver.compute()
        except _OutOfConflicts:
            return None
    return model
