"""Fits a schedule into a smaller horizon with a SAT solver, keeping as many hooks as it can."""

from __future__ import annotations

import random
from collections.abc import Sequence

from prophunt_hpc.codes.checked import stabilizer_name
from prophunt_hpc.codes.code import Code
from prophunt_hpc.codes.symmetry import Group, tied, trivial_group
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.native import _core
from prophunt_hpc.sat import ConflictBudget
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule
from prophunt_hpc.schedules.horizon import Horizon
from prophunt_hpc.schedules.periods import retimed
from prophunt_hpc.schedules.placing.coloration import coloration
from prophunt_hpc.schedules.placing.layer_formula import LayerFormula, formula_fits
from prophunt_hpc.schedules.placing.layout import sequence_in, spread_layers

_CONFLICTS_WITH_HOOKS = 4000
_FIRST_CONFLICTS = 200_000
_ROOM = 4  # Times the least depth: enough that only commutation stands in the way.
_SETTLE_STEPS, _SETTLE_STEPS_A_GATE = 5000, 300  # A search that takes longer seldom ends.


def relayer(
    schedule: AncillaSchedule, horizon: Horizon, group: Group, seed: int, conflicts: int
) -> AncillaSchedule | None:
    """A valid schedule within the horizon, symmetric under `group`, if one is found."""
    from pysat.solvers import Solver

    if not formula_fits(schedule.code, horizon, group):
        return None
    rng = random.Random(seed)
    with Solver(name="cadical195") as solver:
        formula = LayerFormula(schedule.code, horizon, group, rng)
        kept = formula.keeps_hooks_of(schedule)
        rng.shuffle(kept)
        solver.append_formula(formula.take_clauses())
        budget = ConflictBudget(conflicts)
        while budget.left > 0:
            allowance = min(budget.left, _CONFLICTS_WITH_HOOKS if kept else conflicts)
            attempt = ConflictBudget(allowance)
            answer = attempt.solve(solver, kept)
            budget.left -= allowance - attempt.left + 10
            if answer:
                return formula.schedule(solver.get_model())
            blamed = kept if answer is None else solver.get_core()
            if not blamed:
                return None
            share = len(blamed) // (3 if answer is None else 8)
            dropped = set(rng.sample(sorted(blamed), max(1, share)))
            kept = [literal for literal in kept if literal not in dropped]
    return None


def any_schedule(code: Code, seed: int) -> AncillaSchedule:
    """A coloration circuit or, if gauge operators rule that out, whatever a search finds."""
    if found := coloration(code, seed):
        return found
    group, rng = trivial_group(code), random.Random(seed)
    horizon = Horizon(_ROOM * code.least_depth)
    layers = [rng.randrange(horizon.depth) for _ in code.gates]
    scattered = AncillaSchedule(code, tuple(layers))
    if found := settled(code, layers, horizon, group, seed) or relayer(
        scattered, horizon, group, seed, _FIRST_CONFLICTS
    ):
        return found
    pair = code.constraints.disturbance(range(len(code.gates)))
    if not pair:  # One gate after another will do.
        return AncillaSchedule(code, tuple(range(len(code.gates))))
    raise ProphuntError(
        f"no order of gates was found in which {code.check_name(pair[0])} leaves "
        f"{stabilizer_name(code, pair[1])} undisturbed, and all the others likewise"
    )


def fit_horizon(
    schedule: AncillaSchedule, horizon: Horizon, group: Group, seed: int, conflicts: int
) -> AncillaSchedule | None:
    """Like `relayer`, with cheaper ways tried before it and a local search after it."""
    if horizon.holds(schedule):
        return horizon.schedule(schedule.code, schedule.layers)
    if not horizon.has_room_for(schedule.code, len(group)):
        return None
    return (
        retimed(schedule, horizon)
        or relayer(schedule, horizon, group, seed, conflicts)
        or squeeze(schedule, horizon, group, seed)
    )


def squeeze(
    schedule: AncillaSchedule, horizon: Horizon, group: Group, seed: int
) -> AncillaSchedule | None:
    """Scales the layers down and repairs the conflicts by local search. Hooks may change."""
    code = schedule.code
    if horizon.device.is_crowded(code):
        layers = spread_layers(code, horizon, group, sequence_in(code, group, schedule.layers))
        return settled(code, layers, horizon, group, seed)
    scale = min(1, horizon.depth / schedule.depth)
    scaled = [int((layer + 0.5) * scale) for layer in schedule.layers]
    return settled(code, scaled, horizon, group, seed)


def settled(
    code: Code,
    layers: Sequence[int],
    horizon: Horizon,
    group: Group,
    seed: int,
    effort: float = 1.0,
) -> AncillaSchedule | None:
    """A valid schedule near these layers, which may conflict."""
    if not horizon.has_room_for(code, len(group)):
        return None
    ties, constraints = tied(code, group)
    steps = int(effort * (_SETTLE_STEPS + _SETTLE_STEPS_A_GATE * len(ties)))
    found = _core.settle(ties, constraints, horizon.placed(layers), horizon.native, steps, seed)
    return horizon.schedule(code, found) if found else None
