"""Stabilizers as rows [X part | Z part]."""

from __future__ import annotations

import re

import numpy as np

from prophunt_hpc.codes.formats.contents import Paulis
from prophunt_hpc.codes.gf2 import Matrix
from prophunt_hpc.codes.paulis import from_symplectic
from prophunt_hpc.errors import ProphuntError

COLUMN_ORDERS = ("halves", "interleaved")
_TWO_HALVES = re.compile(r"[^|01]*([01][01.,\s]*[01])[\s,]*\|[\s,]*([01][01.,\s]*[01])[^|01]*")


def without_bars(text: str) -> str | None:
    """If rows have one bar, with several entries on each side: the text with those bars removed."""
    lines = text.splitlines()
    halves = [_TWO_HALVES.fullmatch(line) for line in lines]
    if not any(halves):
        return None
    for number, (line, match) in enumerate(zip(lines, halves, strict=True)):
        if match:
            left, right = (len(re.findall("[01]", half)) for half in match.groups())
            if left != right:
                raise ProphuntError(
                    f"line {number + 1} has {left} entries before its bar, and {right} after"
                )
            separator = next((mark for mark in ", " if mark in match[1]), "")
            lines[number] = line[: match.end(1)] + separator + line[match.start(2) :]
    # Sage rules a line between the X rows and the Z rows.
    return "\n".join("" if re.fullmatch(r"\s*\[?[-+]+\]?\s*", line) else line for line in lines)


def is_symplectic(matrix: Matrix) -> bool:
    """For a matrix with no bar: whether its halves are CSS rows, or else commute as X and Z."""
    if matrix.shape[1] % 2:
        return False
    x, z = np.split(matrix, 2, axis=1)
    has_x, has_z = x.any(axis=1), z.any(axis=1)
    if not (has_x.any() and has_z.any()):
        return False
    return not (has_x & has_z).any() or _commute(matrix)


def split_symplectic(matrix: Matrix) -> Paulis:
    return Paulis(from_symplectic(matrix), matrix.shape[1] // 2)


def in_halves(matrix: Matrix, order: str | None) -> Matrix:
    """The rows as [X part | Z part]. QDistRnd may also put each qubit's X and Z side by side.

    With no `order` given, it is the one under which the rows commute.
    """
    if matrix.shape[1] % 2:
        return matrix
    regrouped = np.hstack([matrix[:, 0::2], matrix[:, 1::2]])
    if order is None and _commute(regrouped) and not np.array_equal(regrouped, matrix):
        if _commute(matrix):
            raise ProphuntError(
                "its rows commute both as [X part | Z part] and with X and Z columns alternating; "
                "set code.columns to halves or interleaved"
            )
        order = "interleaved"
    return regrouped if order == "interleaved" else matrix


def _commute(matrix: Matrix) -> bool:
    x, z = np.split(matrix.astype(np.float32), 2, axis=1)
    crossings = x @ z.T
    return not ((crossings + crossings.T) % 2).any()
