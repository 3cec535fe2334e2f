"""Fits a schedule into a smaller frame with a SAT solver, keeping as many hooks as it can."""

from __future__ import annotations

import random
from collections.abc import Sequence
from itertools import combinations, count, pairwise, product

from prophunt_hpc.codes.css import Code
from prophunt_hpc.codes.symmetry import Group
from prophunt_hpc.heartbeat import beat
from prophunt_hpc.native import _core
from prophunt_hpc.sat import ConflictBudget
from prophunt_hpc.schedule.periods import Frame, retimed
from prophunt_hpc.schedule.schedule import Schedule, from_layers, gate_order

_MOST_CLAUSES = 600_000
_CONFLICTS_WITH_HOOKS = 4000
_SETTLE_STEPS, _SETTLE_STEPS_A_GATE = 5000, 300  # A search that takes longer seldom ends.


def relayer(
    schedule: Schedule, frame: Frame, group: Group, seed: int, conflicts: int
) -> Schedule | None:
    """A valid schedule within the frame, symmetric under `group`, if one is found."""
    from pysat.solvers import Solver

    code = schedule.code
    ties = _core.Ties(code.tanner, group.tolist())
    pairs = sum(len(gates) ** 2 for gates in [*code.check_gates, *code.qubit_gates]) // len(group)
    if not frame.has_room_for(code) or pairs * frame.depth > _MOST_CLAUSES:
        return None
    rng = random.Random(seed)
    with Solver(name="cadical195") as solver:
        formula = _Formula(schedule, frame, group, ties, rng)
        solver.append_formula(formula.clauses)
        kept = formula.keeps_hooks
        budget = ConflictBudget(conflicts)
        while budget.left > 0:
            allowance = min(budget.left, _CONFLICTS_WITH_HOOKS if kept else conflicts)
            attempt = ConflictBudget(allowance)
            answer = attempt.solve(solver, kept)
            budget.left -= allowance - attempt.left + 10
            if answer:
                true = set(solver.get_model())
                layers = [sum(step in true for step in steps) for steps in formula.later_than]
                return from_layers(code, (layers[orbit] for orbit in ties.orbit_of), frame.period)
            blamed = kept if answer is None else solver.get_core()
            if not blamed:
                return None
            share = len(blamed) // (3 if answer is None else 8)
            dropped = set(rng.sample(sorted(blamed), max(1, share)))
            kept = [literal for literal in kept if literal not in dropped]
    return None


class _Formula:
    """An order encoding: `later_than[orbit][t]` says that the orbit's layer is above t."""

    def __init__(
        self, schedule: Schedule, frame: Frame, group: Group, ties: _core.Ties, rng: random.Random
    ) -> None:
        code, orbit_of = schedule.code, ties.orbit_of
        self._variables = count(1)
        self._before: dict[tuple[int, int], int] = {}
        self.clauses: list[list[int]] = []
        self._true = next(self._variables)
        self.clauses.append([self._true])
        # The solver is deterministic, so variety comes from the numbering and the signs.
        self.later_than: list[list[int]] = [[] for _ in range(len(ties))]
        for steps in rng.sample(self.later_than, len(ties)):
            steps += [rng.choice([1, -1]) * next(self._variables) for _ in range(frame.depth - 1)]
            self.clauses += [[low, -high] for low, high in pairwise(steps)]
        owners = [*code.qubit_gates, *code.check_gates]
        self.keeps_hooks: list[int] = []
        for vertex in sorted(set(group.min(axis=0).tolist())):
            beat()
            window = frame.qubit_window if vertex < code.num_data else frame.check_window
            for first, second in combinations(owners[vertex], 2):
                self._precedes(orbit_of[first], orbit_of[second])
                self._require_within(orbit_of[first], orbit_of[second], window)
            if vertex >= code.num_data and len(owners[vertex]) > 3:
                order = gate_order(schedule, vertex - code.num_data)
                self._offer_hooks([orbit_of[gate] for gate in order])
        for overlap in _core.tied_overlaps(code.tanner, ties):
            self._require_even([self._precedes(x, z) for x, z in overlap])
        rng.shuffle(self.keeps_hooks)

    def _precedes(self, first: int, second: int) -> int:
        """A literal for "first goes before second". Either way their layers differ."""
        if first > second:
            return -self._precedes(second, first)
        if (first, second) not in self._before:
            literal = self._before[first, second] = next(self._variables)
            for sign, early, late in ((literal, first, second), (-literal, second, first)):
                at_least = [self._true, *self.later_than[early]]
                above = [*self.later_than[late], -self._true]
                self.clauses += [[-sign, -a, b] for a, b in zip(at_least, above, strict=True)]
        return self._before[first, second]

    def _require_within(self, first: int, second: int, window: int) -> None:
        for late, early in ((first, second), (second, first)):
            steps = zip(self.later_than[late][window - 1 :], self.later_than[early], strict=False)
            self.clauses += [[-far, near] for far, near in steps]

    def _offer_hooks(self, order: list[int]) -> None:
        """Reversing a check, or swapping its first or its last two gates, keeps its hooks."""
        keep, forward = next(self._variables), next(self._variables)
        blocks = [order[:2], *([gate] for gate in order[2:-2]), order[-2:]]
        for early, late in pairwise(blocks):
            for first, second in product(early, late):
                literal = self._precedes(first, second)
                self.clauses += [[-keep, -forward, literal], [-keep, forward, -literal]]
        self.keeps_hooks.append(keep)

    def _require_even(self, literals: list[int]) -> None:
        parity = literals[0]
        for literal in literals[1:-1]:
            total = next(self._variables)
            self.clauses += [
                [-parity, -literal, -total],
                [parity, literal, -total],
                [parity, -literal, total],
                [-parity, literal, total],
            ]
            parity = total
        self.clauses += [[parity, -literals[-1]], [-parity, literals[-1]]]


def fit_frame(
    schedule: Schedule, frame: Frame, group: Group, seed: int, conflicts: int
) -> Schedule | None:
    """Like `relayer`, with cheaper ways tried before it and a local search after it."""
    if frame.holds(schedule):
        return from_layers(schedule.code, schedule.layers, frame.period)
    if not frame.has_room_for(schedule.code):
        return None
    return (
        retimed(schedule, frame)
        or relayer(schedule, frame, group, seed, conflicts)
        or squeeze(schedule, frame, group, seed)
    )


def squeeze(schedule: Schedule, frame: Frame, group: Group, seed: int) -> Schedule | None:
    """Scales the layers down and repairs the conflicts by local search. Hooks may change."""
    scale = min(1, frame.depth / schedule.depth)
    scaled = [int((layer + 0.5) * scale) for layer in schedule.layers]
    return settled(schedule.code, scaled, frame, group, seed)


def settled(
    code: Code, layers: Sequence[int], frame: Frame, group: Group, seed: int
) -> Schedule | None:
    """A valid schedule near these layers, which may conflict."""
    ties = _core.Ties(code.tanner, group.tolist())
    steps = _SETTLE_STEPS + _SETTLE_STEPS_A_GATE * len(ties)
    found = _core.settle(code.tanner, ties, layers, frame.native, steps, seed)
    return from_layers(code, found, frame.period) if found else None
