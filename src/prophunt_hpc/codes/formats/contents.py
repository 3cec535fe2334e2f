"""What a reader gives back."""

from __future__ import annotations

from dataclasses import dataclass

from prophunt_hpc.codes.gf2 import Matrix
from prophunt_hpc.errors import ProphuntError


@dataclass(frozen=True)
class Alist:
    """The file does not say whether it lists columns or rows first. `matrix` assumes columns."""

    matrix: Matrix


@dataclass(frozen=True)
class SupportLists:
    rows: list[list[int]]
    num_data: int | None = None


Checks = Matrix | Alist | SupportLists
Contents = Checks | dict[str, Checks]  # One matrix, or "hx" and "hz".


def pick(contents: Contents, role: str) -> Checks:
    if not isinstance(contents, dict):
        return contents
    if role not in contents:
        raise ProphuntError(f"the file given for {role} holds no {role}")
    return contents[role]
