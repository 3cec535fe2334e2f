"""What a reader gives back."""

from __future__ import annotations

from dataclasses import dataclass

from prophunt_hpc.codes.gf2 import Matrix
from prophunt_hpc.codes.paulis import Operator, X, Z
from prophunt_hpc.errors import ProphuntError


@dataclass(frozen=True)
class Alist:
    """The file does not say whether it lists columns or rows first. `matrix` assumes columns."""

    matrix: Matrix


@dataclass(frozen=True)
class SupportLists:
    rows: list[list[int]]
    num_data: int | None = None


@dataclass(frozen=True)
class Paulis:
    """Operators of any kind."""

    rows: list[Operator]
    num_data: int | None = None
    negative: tuple[int, ...] = ()  # The rows with a minus sign.


Checks = Matrix | Alist | SupportLists
# A file holds one matrix, "hx" and "hz", or operators.
Contents = Checks | dict[str, Checks] | Paulis


def is_css(paulis: Paulis) -> bool:
    return all({pauli for _, pauli in row} in (set(), {X}, {Z}) for row in paulis.rows)


def as_two_matrices(paulis: Paulis) -> dict[str, Checks]:
    """An empty row goes with the one before it."""
    if paulis.negative:
        raise ProphuntError("hx and hz cannot hold signs; give the code as code.stabilizers")
    rows: dict[int, list[list[int]]] = {X: [], Z: []}
    kind = X
    for index, row in enumerate(paulis.rows):
        if not is_css(Paulis([row])):
            raise ProphuntError(
                f"stabilizer {index} (from 0) is not all X or all Z; give the code as code.file"
            )
        kind = row[0][1] if row else kind
        rows[kind].append([qubit for qubit, _ in row])
    return {
        "hx": SupportLists(rows[X], paulis.num_data),
        "hz": SupportLists(rows[Z], paulis.num_data),
    }


def pick(contents: Contents, role: str) -> Checks:
    if isinstance(contents, Paulis):
        contents = as_two_matrices(contents)
    if not isinstance(contents, dict):
        return contents
    if role not in contents:
        raise ProphuntError(f"the file given for {role} holds no {role}")
    return contents[role]
