"""Takes a mid-cycle code to the kernel that places and anneals its trees, and schedules back."""

from __future__ import annotations

import functools
import random
from itertools import combinations
from typing import NamedTuple

import numpy as np

from prophunt_hpc.chips.chip import Chip, pair_of
from prophunt_hpc.codes.code import BASES
from prophunt_hpc.flip_rates import additive_rate
from prophunt_hpc.native import _core
from prophunt_hpc.noise.models import Noise
from prophunt_hpc.schedules.contraction.adapting import Adaptation
from prophunt_hpc.schedules.contraction.contraction_schedule import (
    ContractionRound,
    ContractionSchedule,
)
from prophunt_hpc.schedules.contraction.mid_cycle import Measured, MidCycleCode

_ANY_ROUND = -1


class CycleShape(NamedTuple):
    rounds: int
    layers: int


class FlipShares(NamedTuple):
    """The shares of a channel's probability that the score counts as one flip."""

    one_qubit: float
    gate: float
    result: float = 1.0  # This is for a wrong result that flips no qubit.


# One basis is flipped by 2 of a qubit's 3 errors. Each of a gate's three flips takes 4 of its 15.
EXACT_SHARES = FlipShares(2 / 3, 4 / 15)


class ScoredNoise(NamedTuple):
    noise: Noise
    shares: FlipShares
    rounds: int  # Preparation and readout are spread over so many. With 0 they are left out.
    factor: float = 1.0  # It multiplies every rate.


class ContractionKernel:
    """One code in one shape of cycle. The kernel numbers the code's qubits from zero."""

    def __init__(self, code: MidCycleCode, chip: Chip, shape: CycleShape) -> None:
        self.code, self.shape, self.qubits = code, shape, code.qubits
        self._index = index = {qubit: number for number, qubit in enumerate(self.qubits)}
        self._near = [[q for q in chip.neighbours[own] if q in index] for own in self.qubits]
        products: list[list[int]] = [[] for _ in code.operators]
        for number, factors in enumerate(code.products):
            for op in factors:
                products[op].append(number)
        operators = [
            (BASES.index(each.basis), self._forms(each), clashes, own)
            for each, clashes, own in zip(code.operators, code.clashes, products, strict=True)
        ]
        labels = [[0, 0] for _ in self.qubits]
        for side, basis in enumerate(BASES):
            for bit, logical in enumerate(each for each in code.logicals if each.basis == basis):
                for qubit in logical.qubits:
                    labels[index[qubit]][side] |= 1 << bit
        bases = [BASES.index(code.operators[factors[0]].basis) for factors in code.products]
        near = [[index[qubit] for qubit in own] for own in self._near]
        self._native = _core.MeasuredCode(*shape, near, operators, bases, labels)

    @functools.cached_property
    def has_trees(self) -> bool:
        """Whether each operator, taken alone, can be contracted in so few layers."""
        return self._native.find_trees()

    def following(self, schedule: ContractionSchedule, delay: int = 0) -> _core.Placer:
        """It has those of a schedule's gates, so many layers later, that contract its operators."""
        index, (rounds, layers) = self._index, self.shape
        gates = [
            (number, layer, index[control], index[target])
            for number, own in enumerate(schedule.cycle[:rounds])
            for layer, pairs in enumerate(own.layers, delay)
            for control, target in pairs
            if 0 <= layer < layers and control in index and target in index
        ]
        allowed = [_ANY_ROUND] * len(self.code.operators)
        if schedule.code == self.code:
            allowed = [0] * len(allowed)
            for number, own in enumerate(schedule.cycle):
                for op in own.measured:
                    allowed[op] |= 1 << number
        placer = _core.Placer(self._native)
        placer.adopt(gates, allowed)
        return placer

    def settled(
        self, placer: _core.Placer | None, placements: int, rng: random.Random
    ) -> _core.Placer | None:
        """Places what is missing, with so many tries for each operator. None if that fails."""
        if not self.has_trees:
            return None
        placer = placer or _core.Placer(self._native)
        order = self._spreading_order(rng)
        return (
            placer if placer.settle(order, placements * len(order), rng.getrandbits(63)) else None
        )

    def annealer(
        self,
        placer: _core.Placer,
        scored: ScoredNoise,
        resets: bool,
        wait_shares: list[float],
        non_edge_cost: float,
    ) -> _core.Annealer:
        rates = [
            _qubit_rates(scored, qubit, tuple(near), resets, self.shape.rounds)
            for qubit, near in zip(self.qubits, self._near, strict=True)
        ]
        return _core.ContractionAnnealer(placer, rates, wait_shares, non_edge_cost)

    def schedule(self, state: list[int], resets: bool, choices: Adaptation) -> ContractionSchedule:
        """A spare qubit that no operator has taken in is left out."""
        cells = len(self.qubits) * self.shape.rounds * self.shape.layers
        targets = np.array(state[:cells]).reshape(-1, *self.shape)
        masks, forms = state[cells::2], state[cells + 1 :: 2]
        operators, declined = [], set[tuple[int, ...]]()
        for each, form in zip(self.code.operators, forms, strict=True):
            taken = _subsets(each.spares)[form]
            operators.append(Measured(each.basis, each.qubits + taken, each.passage))
            declined.update((spare,) for spare in each.spares if spare not in taken)
        kept = [op for op, each in enumerate(operators) if each.qubits not in declined]
        renumbered = {op: number for number, op in enumerate(kept)}
        products = tuple(tuple(renumbered[op] for op in each) for each in self.code.products)
        code = MidCycleCode(tuple(operators[op] for op in kept), products, self.code.logicals)
        ids = np.array(self.qubits)
        cycle = tuple(
            ContractionRound(
                tuple(
                    tuple(zip(ids[own >= 0].tolist(), ids[own[own >= 0]].tolist(), strict=True))
                    for own in targets[:, number].T
                ),
                tuple(renumbered[op] for op in kept if masks[op] >> number & 1),
            )
            for number in range(self.shape.rounds)
        )
        return ContractionSchedule(code, cycle, resets, choices)

    def _forms(self, operator: Measured) -> list[tuple[list[int], list[int]]]:
        passage = [self._index[qubit] for qubit in operator.passage]
        return [
            ([self._index[qubit] for qubit in operator.qubits + taken], passage)
            for taken in _subsets(operator.spares)
        ]

    def _spreading_order(self, rng: random.Random) -> list[int]:
        """Operators from one place outwards, so that a pattern of trees can grow as one."""
        reached: dict[int, int] = {}
        for first in rng.sample(self.qubits, len(self.qubits)):
            queue = [first]
            for qubit in queue:
                if qubit not in reached:
                    reached[qubit] = len(reached)
                    queue += self._near[self._index[qubit]]
        operators = self.code.operators
        return sorted(
            range(len(operators)),
            key=lambda op: max(map(reached.__getitem__, operators[op].qubits)),
        )


@functools.lru_cache(maxsize=8)
def kernel_for(code: MidCycleCode, chip: Chip, shape: CycleShape) -> ContractionKernel:
    return ContractionKernel(code, chip, shape)


def _subsets(spares: tuple[int, ...]) -> list[tuple[int, ...]]:
    return [own for size in range(len(spares) + 1) for own in combinations(spares, size)]


@functools.lru_cache(maxsize=4096)
def _qubit_rates(
    scored: ScoredNoise, qubit: int, near: tuple[int, ...], resets: bool, cycle: int
) -> tuple[float, float, float, float, float, float, list[float]]:
    """They are in the order of the kernel's `QubitRates`."""
    noise, shares = scored.noise, scored.shares

    def rate(operation: str, share: float = 1.0) -> float:
        return scored.factor * additive_rate(share * noise.rate(operation, None, qubit))

    wait, measure, reset = rate("wait", shares.one_qubit), rate("measure"), rate("reset")
    bystander = wait + rate("measure_idle", shares.one_qubit)
    ends = (measure + reset) * cycle / scored.rounds if scored.rounds else 0.0
    on_couplers = (noise.rate("gate2", *pair_of(qubit, other)) for other in near)
    gates = [scored.factor * additive_rate(shares.gate * own) for own in on_couplers]
    if resets:  # A reset makes a wrong result the same as a flip before the measurement.
        return wait, 2 * bystander, 0.0, measure, reset, ends, gates
    return (
        wait,
        bystander,
        shares.result * measure,
        0.0,
        rate("after_measure", shares.one_qubit),
        ends,
        gates,
    )
