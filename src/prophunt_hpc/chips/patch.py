"""A CSS code on a chip's qubits, as if nothing were dead."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from prophunt_hpc.chips.chip import Chip, part_names
from prophunt_hpc.codes.code import BASES, Code
from prophunt_hpc.codes.light_logicals import distance_bound
from prophunt_hpc.errors import ProphuntError

MOST_LOGICALS = 64  # The kernels keep a bit for each.


class CssOperator(NamedTuple):
    basis: str
    qubits: tuple[int, ...]


@dataclass(frozen=True)
class Patch:
    """A qubit that the chip lacks has a negative number, and counts as dead."""

    checks: tuple[CssOperator, ...]
    logicals: tuple[CssOperator, ...]
    distance: int  # This is an upper bound.
    label: str

    @property
    def num_logical(self) -> int:
        return len(self.logicals) // 2

    @cached_property
    def graphlike(self) -> bool:
        """Whether each error flips at most two checks, as matching needs."""
        lit = Counter((each.basis, qubit) for each in self.checks for qubit in each.qubits)
        return max(lit.values(), default=0) <= 2

    @staticmethod
    def from_data(data: dict[str, Any]) -> Patch:
        checks, logicals = (css_operators(data[key]) for key in ("checks", "logicals"))
        return Patch(checks, logicals, data["distance"], data["label"])


def css_operators(rows: list[Any]) -> tuple[CssOperator, ...]:
    return tuple(CssOperator(basis, tuple(qubits)) for basis, qubits in rows)


def patch_of(code: Code, chip: Chip) -> Patch:
    """The code's qubits are the chip's ids. One that is in no check is spare, and holds nothing."""
    if not code.is_plain_css or code.links or code.negative:
        raise ProphuntError("a chip needs a CSS code, whose checks are all X or all Z and unsigned")
    code, ids = _on_checked_qubits(code)
    if missing := set(ids) - chip.by_id.keys():
        raise ProphuntError(f"the code acts on {part_names(missing)}, which the chip does not have")
    if not 0 < code.num_logical <= MOST_LOGICALS:
        raise ProphuntError(
            f"on a chip, a code must have from 1 to {MOST_LOGICALS} logical qubits; "
            f"this has {code.num_logical}"
        )

    def on_chip(basis: str, row: Any) -> CssOperator:
        return CssOperator(basis, tuple(ids[qubit] for qubit in np.flatnonzero(row)))

    checks = tuple(on_chip(basis, row) for basis in BASES for row in code.matrix(basis))
    logicals = tuple(on_chip(basis, row) for basis in BASES for row in code.logicals[basis])
    return Patch(checks, logicals, distance_bound(code), "the given code")


def _on_checked_qubits(code: Code) -> tuple[Code, list[int]]:
    """The code without the qubits that nothing acts on, and the ids of those that are left."""
    operators = (*code.operators, *(code.protected or ()))
    ids = sorted({qubit for each in operators for qubit, _ in each})
    number = {qubit: index for index, qubit in enumerate(ids)}
    checks = tuple(tuple(number[qubit] for qubit in each) for each in code.checks)
    protected = code.protected and tuple(
        tuple((number[qubit], pauli) for qubit, pauli in each) for each in code.protected
    )
    return replace(code, num_data=len(ids), checks=checks, protected=protected), ids
