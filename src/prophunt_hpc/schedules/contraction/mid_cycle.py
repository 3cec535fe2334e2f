"""The code that a chip's qubits are in between two rounds, as the operators that are measured."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

from prophunt_hpc.chips.patch import CssOperator


class Measured(NamedTuple):
    """A stabilizer or a gauge operator, which a round contracts onto one qubit."""

    basis: str
    qubits: tuple[int, ...]
    passage: tuple[int, ...] = ()  # Its gates also go through these, to join its qubits.
    spares: tuple[int, ...] = ()  # The search may add any of these to its qubits.


@dataclass(frozen=True)
class MidCycleCode:
    operators: tuple[Measured, ...]
    products: tuple[tuple[int, ...], ...]  # These gauge operators multiply to a stabilizer.
    logicals: tuple[CssOperator, ...]  # They commute with every operator.

    @cached_property
    def clashes(self) -> list[list[int]]:
        return anticommuting(self.operators)

    @cached_property
    def stabilizers(self) -> list[tuple[int, ...]]:
        """The sets of operators that give detectors."""
        alone = [(number,) for number, clashes in enumerate(self.clashes) if not clashes]
        return [*alone, *self.products]

    @cached_property
    def qubits(self) -> list[int]:
        own = {qubit for each in self.operators for qubit in (*each.qubits, *each.passage)}
        return sorted(own.union(*(each.qubits for each in self.logicals)))


class HasSupport(Protocol):
    @property
    def basis(self) -> str: ...

    @property
    def qubits(self) -> tuple[int, ...]: ...


def other_basis(basis: str) -> str:
    return "Z" if basis == "X" else "X"


def anticommuting(
    operators: Sequence[HasSupport], others: Sequence[HasSupport] | None = None
) -> list[list[int]]:
    """For each operator, those of the others that it anticommutes with. By default, of its own."""
    on_qubit = defaultdict(list)
    for number, each in enumerate(operators if others is None else others):
        for qubit in each.qubits:
            on_qubit[other_basis(each.basis), qubit].append(number)
    return [
        sorted(odd_ones(on_qubit.get((each.basis, qubit), ()) for qubit in each.qubits))
        for each in operators
    ]


def odd_ones(groups: Iterable[Iterable[int]]) -> set[int]:
    """Those that are in an odd number of the groups."""
    odd: set[int] = set()
    for each in groups:
        odd.symmetric_difference_update(each)
    return odd
