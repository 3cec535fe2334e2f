"""The valid schedules of one frame and one symmetry, as a SAT formula."""

from __future__ import annotations

import random
from collections.abc import Sequence
from itertools import combinations, count, pairwise, product

from prophunt_hpc.codes.code import Code
from prophunt_hpc.codes.symmetry import Group, tied
from prophunt_hpc.heartbeat import beat
from prophunt_hpc.schedule.periods import Frame
from prophunt_hpc.schedule.schedule import Schedule, from_layers, gate_order

_MOST_CLAUSES = 600_000
_MOST_GATES_WITHOUT_A_HOOK = 3


def formula_fits(code: Code, frame: Frame, group: Group) -> bool:
    """Whether the frame has room for the code, and the formula is small enough to try."""
    pairs = sum(len(gates) ** 2 for gates in code.vertex_gates) // len(group)
    possible = frame.has_room_for(code) and not tied(code, group)[1].contradictory
    return possible and pairs * frame.depth <= _MOST_CLAUSES


class LayerFormula:
    """An order encoding: `_later_than[orbit][t]` says that the orbit's layer is above t."""

    def __init__(self, code: Code, frame: Frame, group: Group, rng: random.Random) -> None:
        ties, constraints = tied(code, group)
        self._code, self._period, self._orbit_of = code, frame.period, ties.orbit_of
        self._leaders = sorted(set(group.min(axis=0).tolist()))
        self._variables = count(1)
        self._before: dict[tuple[int, int], int] = {}
        self._hooks: dict[frozenset[frozenset[int]], int] = {}
        self._true = next(self._variables)
        self._clauses = [[self._true]]
        # The solver is deterministic, so variety comes from the numbering and the signs.
        self._later_than: list[list[int]] = [[] for _ in range(len(ties))]
        for steps in rng.sample(self._later_than, len(ties)):
            steps += [rng.choice([1, -1]) * next(self._variables) for _ in range(frame.depth - 1)]
            self._clauses += [[low, -high] for low, high in pairwise(steps)]
        for exclusion in constraints.exclusions:
            beat()
            window = exclusion.window(frame.native)
            for first, second in combinations(exclusion.gates, 2):
                self._precedes(first, second)
                self._require_within(first, second, window)
        for parity in constraints.parities:
            literals = [self._precedes(*pair) for pair in parity.pairs]
            self._require_even([*literals, self._true] if parity.odd else literals)

    def take_clauses(self) -> list[list[int]]:
        """Those added since the last call."""
        clauses, self._clauses = self._clauses, []
        return clauses

    def schedule(self, model: Sequence[int]) -> Schedule:
        true = set(model)
        layers = [sum(step in true for step in steps) for steps in self._later_than]
        return from_layers(self._code, (layers[orbit] for orbit in self._orbit_of), self._period)

    def keeps_hooks_of(self, schedule: Schedule) -> list[int]:
        """For each check up to symmetry, a literal that gives it its hooks in `schedule`."""
        checks = [vertex - self._code.num_data for vertex in self._leaders]
        orders = [gate_order(schedule, check) for check in checks if check >= 0]
        return [
            self._keeps_hooks(self._orbits(order))
            for order in orders
            if len(order) > _MOST_GATES_WITHOUT_A_HOOK
        ]

    def has_hook(self, check: int, mask: int) -> int:
        """A literal that holds if the check's gates in `mask` all go first, or all go last."""
        orbits = self._orbits(self._code.check_gates[check])
        side = frozenset(orbit for place, orbit in enumerate(orbits) if mask >> place & 1)
        rest = frozenset(orbits) - side
        cut = frozenset([side, rest])
        if cut not in self._hooks:
            hook = self._hooks[cut] = next(self._variables)
            firsts = [self._precedes(*pair) for pair in product(sorted(side), sorted(rest))]
            self._clauses += [[hook, *firsts], [hook, *(-literal for literal in firsts)]]
        return self._hooks[cut]

    def _orbits(self, gates: Sequence[int]) -> list[int]:
        return [self._orbit_of[gate] for gate in gates]

    def _precedes(self, first: int, second: int) -> int:
        """A literal for "first goes before second". Either way their layers differ."""
        if first > second:
            return -self._precedes(second, first)
        if (first, second) not in self._before:
            literal = self._before[first, second] = next(self._variables)
            for sign, early, late in ((literal, first, second), (-literal, second, first)):
                at_least = [self._true, *self._later_than[early]]
                above = [*self._later_than[late], -self._true]
                self._clauses += [[-sign, -a, b] for a, b in zip(at_least, above, strict=True)]
        return self._before[first, second]

    def _require_within(self, first: int, second: int, window: int) -> None:
        for late, early in ((first, second), (second, first)):
            steps = zip(self._later_than[late][window - 1 :], self._later_than[early], strict=False)
            self._clauses += [[-far, near] for far, near in steps]

    def _keeps_hooks(self, order: list[int]) -> int:
        """Reversing a check, or swapping its first or its last two gates, keeps its hooks."""
        keep, forward = next(self._variables), next(self._variables)
        blocks = [order[:2], *([gate] for gate in order[2:-2]), order[-2:]]
        for early, late in pairwise(blocks):
            for first, second in product(early, late):
                literal = self._precedes(first, second)
                self._clauses += [[-keep, -forward, literal], [-keep, forward, -literal]]
        return keep

    def _require_even(self, literals: list[int]) -> None:
        parity = literals[0]
        for literal in literals[1:-1]:
            total = next(self._variables)
            self._clauses += [
                [-parity, -literal, -total],
                [parity, literal, -total],
                [parity, -literal, total],
                [-parity, literal, total],
            ]
            parity = total
        self._clauses += [[parity, -literals[-1]], [-parity, literals[-1]]]
