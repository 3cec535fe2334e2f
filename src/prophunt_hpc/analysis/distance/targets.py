"""What can have a distance: a circuit or a code.

A target is small enough to send to every rank, which builds the native search and keeps it.
"""

from __future__ import annotations

import bisect
import functools
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from prophunt_hpc.codes import gf2
from prophunt_hpc.codes.code import Code
from prophunt_hpc.codes.light_logicals import data_errors, data_faults, on_data_faults
from prophunt_hpc.codes.paulis import Operator
from prophunt_hpc.native import _core

Error = list[Any]  # A logical error is a list of the faults of its target's search.
Symmetries = Sequence[Sequence[int]]  # Each permutes the data qubits, and then the checks.

FIRST_WORK = 10_000_000  # A first look samples for about so many nanoseconds.


class Target(Protocol):
    @property
    def search(self) -> _core.CircuitSearch | _core.LogicalSearch:
        """The exhaustive search, which proves lower bounds."""

    def first_look(self) -> tuple[int, Error]:
        """A lower bound and a witness, as far as they come cheaply."""

    def sample(self, weight: int, work: int, seed: int) -> Error:
        """A logical error of at most about this weight, or an empty list."""


class CircuitTarget(Target, Protocol):
    @property
    def search(self) -> _core.CircuitSearch: ...

    @property
    def has_rounds(self) -> bool:
        """Whether its rounds are all alike, so that errors can be counted for one of them."""

    def described(self, error: Error) -> list[dict[str, Any]]:
        """Each fault's `detectors`, `observables` and `causes`."""

    def cannot_fail(self) -> bool:
        """After a first look that found no logical error, whether it is known that none exists."""


@dataclass(frozen=True)
class CodeTarget:
    code: Code
    basis: str
    symmetries: Symmetries = field(compare=False)
    code_logical: Operator = field(compare=False)

    @property
    def search(self) -> _core.LogicalSearch:
        return _code_search(self)

    def first_look(self) -> tuple[int, Error]:
        # Where all are edges, the logical operator came from a shortest cycle.
        proved = self.search.fault_list().graphlike and self.code.has_exact_labels
        errors = data_errors(self.code, self.basis)
        witness = [bisect.bisect_left(errors, factor) for factor in self.code_logical]
        return len(witness) if proved else 1, witness

    def sample(self, weight: int, work: int, seed: int) -> Error:
        return next(iter(self.search.fault_list().sample_logicals(0, 1, work, seed)), [])


def lightest(*errors: Error) -> Error:
    return min(filter(None, errors), key=len, default=[])


def sampled_error(search: _core.CircuitSearch, weight: int, work: int, seed: int) -> Error:
    """The lightest cores close a wide gap at once. Streaming is quicker at the last steps."""
    found = search.sample(weight, 1, work // 3, seed)
    return lightest(*(found or search.any_errors(weight, 1, 2 * work // 3, seed)))


@functools.lru_cache(maxsize=2)
def _code_search(target: CodeTarget) -> _core.LogicalSearch:
    code, paulis = target.code, target.code.errors_in(target.basis)
    columns = [lit for lit, _ in data_faults(code, target.basis).columns()]
    flips = np.stack([code.flips(pauli) for pauli in paulis], axis=1).reshape(len(columns), -1)
    symmetries = [on_data_faults(code, target.basis, each) for each in target.symmetries]
    return _core.LogicalSearch(columns, gf2.pack_words(flips), symmetries)
