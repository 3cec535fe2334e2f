"""The orders of a round's gates that keep what it does.

Two gates commute if they control or apply the same Pauli on each qubit that they share. Swapping
two that do not adds a gate between their other qubits. If each of those qubits has only one Pauli
in its block, as an ancilla has, then two such swaps between the same two blocks cancel.
"""

from __future__ import annotations

import functools
from collections import defaultdict
from dataclasses import dataclass
from itertools import combinations, pairwise, product

from prophunt_hpc.heartbeat import beat
from prophunt_hpc.native import _core
from prophunt_hpc.schedules.rewrites.rounds import Round, WireRound
from prophunt_hpc.schedules.rewrites.unrolling import PlacedOperation, Role

Block = tuple[int, int]  # This has a wire, and the block's place on it.
Pairs = list[tuple[int, int]]
_PAULIS = {f"{a}C{b}".removeprefix("Z"): a + b for a, b in product("XYZ", repeat=2)}


def pauli_on(gate: PlacedOperation, wire: int) -> str | None:
    """The Pauli that it commutes with there, if it is a controlled Pauli."""
    paulis = _PAULIS.get(gate.operation.name) if gate.role is Role.GATE else None
    return paulis and paulis[gate.wires.index(wire)]


def has_one_pauli(round_: Round, wire: int, block: list[int]) -> bool:
    paulis = {pauli_on(round_.gates[gate], wire) for gate in block}
    return len(paulis) == 1 and None not in paulis


def steps_at_ends(wire: WireRound) -> int:
    return wire.interludes[0].steps + wire.interludes[-1].steps * bool(wire.blocks)


@dataclass(frozen=True)
class KindRules:
    round: Round
    orders: list[Pairs]  # In each list, an even number of pairs may be reversed.
    gaps: dict[tuple[int, int], int]  # The second gate must be so many steps after the first.

    @functools.cached_property
    def least_depth(self) -> int:
        return max(map(_steps_within, self.round.wires.values()))

    @functools.cached_property
    def least_period(self) -> int:
        return max(_steps_within(each) + steps_at_ends(each) for each in self.round.wires.values())

    @functools.cached_property
    def lockstep_overhead(self) -> int:
        """The steps of a round in lockstep that hold no gate."""
        ends = [(w.interludes[0], w.interludes[-1]) for w in self.round.wires.values() if w.blocks]
        return sum(max((own[end].steps for own in ends), default=0) for end in (0, 1))

    def allows_order_of(self, other: Round) -> bool:
        """The other round must have the same signature. It then does just what this one does."""
        place = {gate: at for at, gate in enumerate(other.operations)}
        times = [place[gate] for gate in other.gates]
        return all(sum(times[a] > times[b] for a, b in pairs) % 2 == 0 for pairs in self.orders)

    def period_of(self, steps: list[int], lockstep: bool) -> int:
        """The least that these steps allow between two such rounds."""
        if lockstep:
            return max(steps, default=-1) + 1 + self.lockstep_overhead
        periods = []
        for wire in self.round.wires.values():
            own = [steps[gate] for block in wire.blocks for gate in block]
            periods.append(max(own, default=-1) - min(own, default=0) + 1 + steps_at_ends(wire))
        return max(periods)

    def within(self, depth: int, period: int | None) -> _core.OrderRules:
        """With no period, the rounds are in lockstep."""
        neighbours: list[list[tuple[list[int], int, int]]] = [[] for _ in self.round.gates]
        for wire in self.round.wires.values():
            gates = [gate for block in wire.blocks for gate in block]
            window = period - steps_at_ends(wire) if period else depth
            for gate in gates:
                neighbours[gate].append(([each for each in gates if each != gate], 1, window - 1))
        for (first, second), gap in self.gaps.items():
            neighbours[first].append(([second], gap, depth))
            neighbours[second].append(([first], gap, depth))
        return _core.OrderRules(neighbours, self.orders, depth)


def _steps_within(wire: WireRound) -> int:
    return sum(map(len, wire.blocks)) + sum(each.steps for each in wire.interludes[1:-1])


@functools.lru_cache(maxsize=256)
def rules_of(round_: Round) -> KindRules:
    controls: dict[tuple[int, int], Block] = {
        (gate, wire): (wire, place)
        for wire, own in round_.wires.items()
        for place, block in enumerate(own.blocks)
        if has_one_pauli(round_, wire, block)
        for gate in block
    }

    def control_of(gate: int, target: int) -> Block | None:
        return controls.get((gate, sum(round_.gates[gate].wires) - target))

    fixed: set[tuple[int, int]] = set()
    swappable: defaultdict[frozenset[Block], Pairs] = defaultdict(list)
    gaps: dict[tuple[int, int], int] = {}
    for wire, own in round_.wires.items():
        beat()
        for (earlier, later), between in zip(
            pairwise(own.blocks), own.interludes[1:-1], strict=True
        ):
            for pair in product(earlier, later):
                fixed.add(pair)
                if between.steps:
                    gaps[pair] = max(gaps.get(pair, 0), 1 + between.steps)
        for pair in (each for block in own.blocks for each in combinations(block, 2)):
            paulis = [pauli_on(round_.gates[gate], wire) for gate in pair]
            if all(paulis) and paulis[0] == paulis[1]:
                continue
            blocks = frozenset(filter(None, (control_of(gate, wire) for gate in pair)))
            if all(paulis) and len(blocks) == 2:
                swappable[blocks].append(pair)
            else:
                fixed.add(pair)
    return KindRules(round_, [*([pair] for pair in sorted(fixed)), *swappable.values()], gaps)
