"""The valid schedules of one horizon and one symmetry, as a SAT formula."""

from __future__ import annotations

import random
from collections.abc import Sequence
from itertools import combinations, count, pairwise, product

from prophunt_hpc.codes.code import Code
from prophunt_hpc.codes.symmetry import Group, leading_checks, tied
from prophunt_hpc.heartbeat import beat
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule, gate_order
from prophunt_hpc.schedules.horizon import Horizon

_MOST_CLAUSES = 600_000
_COUNTER_COST = 20  # Counters slow the solver more than their size suggests.
_MOST_GATES_WITHOUT_A_HOOK = 3


def formula_fits(code: Code, horizon: Horizon, group: Group) -> bool:
    """Whether the horizon has room for the code, and the formula is small enough to try."""
    pairs = sum(len(gates) ** 2 for gates in code.vertex_gates) // len(group)
    steps, clauses = horizon.period or horizon.depth, pairs * horizon.depth
    for cap, users in ((horizon.device.max_gates, code.gates), (horizon.max_live, code.checks)):
        # A counter's clauses: for each user in each layer, two for each count up to the cap.
        clauses += (
            _COUNTER_COST * len(users) * max(horizon.depth, steps) * (cap or 0) // len(group) ** 2
        )
    possible = horizon.has_room_for(code, len(group)) and not tied(code, group)[1].contradictory
    return possible and clauses <= _MOST_CLAUSES


class LayerFormula:
    """An order encoding: `_later_than[orbit][t]` says that the orbit's layer is above t."""

    def __init__(
        self, code: Code, horizon: Horizon, group: Group, rng: random.Random, keeps: bool = True
    ) -> None:
        """Unless it `keeps` the kept gates, that is left to the caller."""
        ties, constraints = tied(code, group)
        self._code, self._horizon, self._orbit_of = code, horizon, ties.orbit_of
        self._leaders = leading_checks(code, group)
        self._variables = count(1)
        self._before: dict[tuple[int, int], int] = {}
        self._hooks: dict[frozenset[frozenset[int]], int] = {}
        self._true = next(self._variables)
        self._clauses = [[self._true]]
        # The solver is deterministic, so variety comes from the numbering and the signs.
        self._later_than: list[list[int]] = [[] for _ in range(len(ties))]
        for steps in rng.sample(self._later_than, len(ties)):
            steps += [rng.choice([1, -1]) * next(self._variables) for _ in range(horizon.depth - 1)]
            self._clauses += [[low, -high] for low, high in pairwise(steps)]
        native = horizon.native
        for exclusion in constraints.exclusions:
            beat()
            for (one, first), (other, second) in combinations(enumerate(exclusion.gates), 2):
                least, most = exclusion.spacing(one, other, native)
                order = self._precedes(first, second)
                for sign, early, late in ((order, first, second), (-order, second, first)):
                    self._require_lead(late, early, -most)
                    if least > 1:
                        self._require_lead(early, late, least, unless=-sign)
        self._require_caps(len(group))
        for parity in constraints.parities:
            literals = [self._precedes(*pair) for pair in parity.pairs]
            self._require_even([*literals, self._true] if parity.odd else literals)
        if horizon.device.kept:
            # The shift is as an orbit's layer, after all of those.
            self._later_than.append([next(self._variables) for _ in range(horizon.depth - 1)])
            self._clauses += [[low, -high] for low, high in pairwise(self._later_than[-1])]
            self._clauses += [[self.keeps_gates(horizon.device.kept)]] if keeps else []

    def keeps_gates(self, kept: Sequence[tuple[int, int]]) -> int:
        """A literal that gives these gates their layers, after one shift for all calls."""
        keep, anchor = next(self._variables), len(self._later_than) - 1
        for gate, layer in kept:
            self._require_lead(anchor, self._orbit_of[gate], layer, unless=-keep)
            self._require_lead(self._orbit_of[gate], anchor, -layer, unless=-keep)
        return keep

    def take_clauses(self) -> list[list[int]]:
        """Those added since the last call."""
        clauses, self._clauses = self._clauses, []
        return clauses

    def schedule(self, model: Sequence[int]) -> AncillaSchedule:
        true = set(model)
        layers = [sum(step in true for step in steps) for steps in self._later_than]
        return self._horizon.schedule(self._code, (layers[orbit] for orbit in self._orbit_of))

    def keeps_hooks_of(self, schedule: AncillaSchedule) -> list[int]:
        """For each check up to symmetry, a literal that gives it its hooks in `schedule`."""
        orders = [gate_order(schedule, check) for check in self._leaders]
        return [
            self._keeps_hooks(self._orbits(order))
            for order in orders
            if len(order) > _MOST_GATES_WITHOUT_A_HOOK
        ]

    def has_hook(self, check: int, mask: int) -> int:
        """A literal that holds if the gates on data in `mask` all go first, or all go last."""
        orbits = self._orbits(self._code.check_gates[check][: len(self._code.checks[check])])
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

    def _at_least(self, orbit: int, layer: int) -> int:
        if layer >= self._horizon.depth:
            return -self._true
        return self._later_than[orbit][layer - 1] if layer > 0 else self._true

    def _require_lead(self, early: int, late: int, lead: int, unless: int = 0) -> None:
        """That `late` comes at least `lead` layers after `early`. The lead may be negative."""
        for layer in range(max(0, 1 - lead), self._horizon.depth):
            clause = [-self._at_least(early, layer), self._at_least(late, layer + lead)]
            self._clauses.append([*clause, unless] if unless else clause)

    def _require_caps(self, copies: int) -> None:
        horizon, code = self._horizon, self._code
        if horizon.device.max_gates:
            gates = [[orbit] for orbit in range(len(self._later_than))]
            self._require_load(gates, 0, horizon.device.max_gates // copies)
        if horizon.max_live:
            ancillas = [self._orbits(code.check_gates[check]) for check in self._leaders]
            self._require_load(ancillas, horizon.device.ancilla_steps, horizon.max_live // copies)

    def _require_load(self, users: Sequence[Sequence[int]], extra_steps: int, cap: int) -> None:
        """Each is live from its first orbit's layer until `extra_steps` after its last one's."""
        steps = self._horizon.period or self._horizon.depth
        live: list[list[int]] = [[] for _ in range(steps)]
        for orbits, layer in product(filter(None, users), range(self._horizon.depth + extra_steps)):
            begun, unfinished, both = (next(self._variables) for _ in range(3))
            self._clauses += [[self._at_least(each, layer + 1), begun] for each in orbits]
            self._clauses += [
                [-self._at_least(each, layer - extra_steps), unfinished] for each in orbits
            ]
            self._clauses.append([-begun, -unfinished, both])
            live[layer % steps].append(both)
        for literals in live:
            self._require_at_most(literals, cap)

    def _require_at_most(self, literals: Sequence[int], most: int) -> None:
        from pysat.card import CardEnc, EncType

        beat()
        if len(literals) > most:
            top = next(self._variables)
            counter = CardEnc.atmost(literals, most, top, encoding=EncType.seqcounter)
            self._clauses += counter.clauses
            self._variables = count(max(top, counter.nv) + 1)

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
