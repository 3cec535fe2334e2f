"""Solves for a schedule that has no light logical error even with time collapsed.

That asks more than a high distance does, since hooks that cannot line up in time are harmless. But
it is a matter of hooks alone, so a SAT solver either finds such a schedule or soon shows that there
is none. Each error that the solver's answer has becomes a clause: not all of these hooks.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Iterable

from prophunt_hpc.codes.code import Code
from prophunt_hpc.codes.symmetry import Group
from prophunt_hpc.heartbeat import beat
from prophunt_hpc.sat import ConflictBudget
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule
from prophunt_hpc.schedules.horizon import Horizon
from prophunt_hpc.schedules.placing.layer_formula import LayerFormula, formula_fits
from prophunt_hpc.search.raise_distance.covers import Cover

_CONFLICTS = 100_000  # A solve that needs more in all is seldom finished by more of the same.


def schedule_without(
    code: Code,
    horizon: Horizon,
    group: Group,
    known: Iterable[Cover],
    find_covers: Callable[[AncillaSchedule], list[Cover]],
    has_time: Callable[[], bool],
    rng: random.Random,
) -> AncillaSchedule | None:
    """One with none of the `known` covers' hooks, and in which `find_covers` finds nothing."""
    from pysat.solvers import Solver

    if not formula_fits(code, horizon, group):
        return None
    formula, budget = LayerFormula(code, horizon, group, rng), ConflictBudget(_CONFLICTS)
    with Solver(name="cadical195") as solver:
        while has_time():
            forbidden = _clauses_against(known, formula, code)
            if () in forbidden:  # That is one of the code's own logical operators.
                return None
            solver.append_formula([*formula.take_clauses(), *forbidden])
            if not budget.solve(solver):
                return None
            schedule = formula.schedule(solver.get_model())
            if not (known := find_covers(schedule)):
                return schedule
    return None


def _clauses_against(
    covers: Iterable[Cover], formula: LayerFormula, code: Code
) -> list[tuple[int, ...]]:
    clauses: dict[tuple[int, ...], None] = {}
    for cover in covers:
        beat()
        hooks = {formula.has_hook(v - code.num_data, mask) for v, mask in cover.hooks(code)}
        clauses[tuple(sorted(-hook for hook in hooks))] = None
    return list(clauses)
