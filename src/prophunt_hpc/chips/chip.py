"""A chip: which qubits can couple, which parts are dead, and how often each part fails."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from prophunt_hpc.errors import ProphuntError

CHIP_FORMAT = "prophunt-chip/1"
QUBIT_RATES = ("reset", "measure", "wait", "measure_idle", "after_measure")
NATIVE_GATES = ("cx", "cz")
_GATES_A_ROUND = 4  # A qubit has about so many.
_MOST_NAMED = 12  # A message names no more parts than this.

Pair = tuple[int, int]  # The lower qubit is first.
ChipPart = int | Pair


class Qubit(NamedTuple):
    id: int
    at: tuple[float, ...] = ()
    dead: bool = False
    rates: tuple[tuple[str, float], ...] = ()  # The noise model gives those that are not here.


class Coupler(NamedTuple):
    qubits: Pair
    dead: bool = False
    gate2: float | None = None


@dataclass(frozen=True, eq=False)
class Chip:
    """Qubits are named by their ids everywhere, in written circuits too.

    >>> chip = Chip.of_couplers([(0, 1), (1, 2), (2, 3)]).with_dead([3])
    >>> chip.neighbours
    {0: (1,), 1: (0, 2), 2: (1,)}
    """

    qubits: tuple[Qubit, ...]
    couplers: tuple[Coupler, ...]
    gate: str | None = None  # This is its native two-qubit gate, if that is CX or CZ.

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Chip) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    @staticmethod
    def of_couplers(pairs: Iterable[Iterable[int]]) -> Chip:
        couplers = sorted({pair_of(*each) for each in pairs})
        qubits = sorted({qubit for each in couplers for qubit in each})
        return Chip(tuple(map(Qubit, qubits)), tuple(map(Coupler, couplers)))

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(json.dumps(self.as_data()).encode()).hexdigest()

    @cached_property
    def by_id(self) -> dict[int, Qubit]:
        return {qubit.id: qubit for qubit in self.qubits}

    @cached_property
    def live_couplers(self) -> dict[Pair, Coupler]:
        return {
            each.qubits: each
            for each in self.couplers
            if not (each.dead or any(self.by_id[qubit].dead for qubit in each.qubits))
        }

    @cached_property
    def neighbours(self) -> dict[int, tuple[int, ...]]:
        """For each live qubit, those that a live coupler joins it to."""
        return _adjacency((each.id for each in self.qubits if not each.dead), self.live_couplers)

    @cached_property
    def designed_neighbours(self) -> dict[int, tuple[int, ...]]:
        """The same as if nothing were dead."""
        return _adjacency(self.by_id, (each.qubits for each in self.couplers))

    @property
    def dead_parts(self) -> list[ChipPart]:
        qubits: list[ChipPart] = [each.id for each in self.qubits if each.dead]
        return qubits + [each.qubits for each in self.couplers if each.dead]

    def noise_strength(self, qubit: int) -> float:
        """The sum of the rates that the chip states for a qubit, and of its gates' in a round."""
        pairs = (pair_of(qubit, other) for other in self.neighbours.get(qubit, ()))
        gates = [self.live_couplers[pair].gate2 or 0 for pair in pairs]
        own = sum(rate for _, rate in self.by_id[qubit].rates)
        return own + _GATES_A_ROUND * sum(gates) / max(len(gates), 1)

    @property
    def states_rates(self) -> bool:
        return any(own.rates for own in self.qubits) or any(own.gate2 for own in self.couplers)

    def with_dead(self, parts: Iterable[ChipPart]) -> Chip:
        dead = {each if isinstance(each, int) else pair_of(*each) for each in parts}
        if unknown := dead - self.by_id.keys() - {each.qubits for each in self.couplers}:
            raise ProphuntError(f"the chip has no {part_names(unknown)}")
        return replace(
            self,
            qubits=tuple(q._replace(dead=q.dead or q.id in dead) for q in self.qubits),
            couplers=tuple(c._replace(dead=c.dead or c.qubits in dead) for c in self.couplers),
        )

    def as_data(self) -> dict[str, Any]:
        """The content of a chip file."""

        def stated(**values: Any) -> dict[str, Any]:
            return {key: own for key, own in values.items() if own or isinstance(own, float)}

        return {
            "format": CHIP_FORMAT,
            **stated(gate=self.gate),
            "qubits": [
                {"id": each.id} | stated(at=list(each.at), dead=each.dead, **dict(each.rates))
                for each in self.qubits
            ],
            "couplers": [
                {"qubits": list(each.qubits)} | stated(dead=each.dead, gate2=each.gate2)
                for each in self.couplers
            ],
        }


def pair_of(first: int, second: int) -> Pair:
    return (first, second) if first < second else (second, first)


def part_names(parts: Iterable[ChipPart]) -> str:
    """Qubits come first.

    >>> part_names([(1, 2), 7, 3])
    'qubit 3, qubit 7, coupler 1-2'
    """
    ordered = sorted(parts, key=lambda each: (0, each, 0) if isinstance(each, int) else (1, *each))
    names = [
        f"qubit {each}" if isinstance(each, int) else f"coupler {each[0]}-{each[1]}"
        for each in ordered[:_MOST_NAMED]
    ]
    more = len(ordered) - len(names)
    return ", ".join(names) + f" and {more} more" * bool(more)


def _adjacency(qubits: Iterable[int], pairs: Iterable[Pair]) -> dict[int, tuple[int, ...]]:
    near: dict[int, list[int]] = {qubit: [] for qubit in qubits}
    for first, second in pairs:
        near[first].append(second)
        near[second].append(first)
    return {qubit: tuple(own) for qubit, own in near.items()}
