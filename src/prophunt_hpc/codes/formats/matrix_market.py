"""MatrixMarket. SciPy's reader refuses the comment and blank lines that QDistRnd writes."""

from __future__ import annotations

import re

import numpy as np

from prophunt_hpc.codes.gf2 import Matrix
from prophunt_hpc.codes.matrices import require_size
from prophunt_hpc.errors import ProphuntError, excerpt


def read_matrix_market(text: str) -> Matrix:
    banner = next(line for line in text.splitlines() if line.strip()).lower().split()
    if len(banner) < 5 or banner[2] not in ("coordinate", "array"):
        raise ProphuntError(
            "the first line must be like: %%MatrixMarket matrix coordinate integer general"
        )
    layout, kind, symmetry = banner[2:5]
    if kind == "complex":
        raise ProphuntError(
            "a complex matrix holds a general stabilizer code; give hx and hz apart"
        )
    if symmetry not in ("general", "symmetric"):
        raise ProphuntError(f"a check matrix cannot be {excerpt(symmetry)}")
    field = re.search(r"^\s*%.*Field:\s*GF\((\S+?)\)", text, re.MULTILINE)
    if field and field[1] != "2":
        raise ProphuntError(
            f"the matrix is over GF({field[1]}), and only qubit codes are supported"
        )
    lines = [
        (number, [_whole(word, number) for word in words])
        for number, line in enumerate(text.splitlines(), start=1)
        if (words := line.partition("%")[0].split())
    ]
    if not lines or len(lines[0][1]) != (3 if layout == "coordinate" else 2):
        raise ProphuntError("the line with the matrix's size is missing or malformed")
    (_, (rows, columns, *declared)), entries = lines[0], lines[1:]
    require_size(rows, columns)
    if symmetry == "symmetric" and rows != columns:
        raise ProphuntError(f"a {rows} x {columns} matrix cannot be symmetric")
    if layout == "array":
        declared = [rows * columns if symmetry == "general" else rows * (rows + 1) // 2]
    if len(entries) != declared[0]:
        raise ProphuntError(f"it declares {declared[0]} entries but has {len(entries)}")
    if layout == "array":
        lower = symmetry == "symmetric"
        places = ([i + 1, j + 1] for j in range(columns) for i in range(j * lower, rows))
        entries = [(n, at + value) for (n, value), at in zip(entries, places, strict=True)]
    elif kind == "pattern":
        entries = [(number, [*entry, 1]) for number, entry in entries]
    matrix = _filled(rows, columns, entries, modulo_two=bool(field))
    return matrix | matrix.T if symmetry == "symmetric" else matrix


def _filled(
    rows: int, columns: int, entries: list[tuple[int, list[int]]], modulo_two: bool
) -> Matrix:
    matrix = np.zeros((rows, columns), dtype=np.uint8)
    seen = set()
    for number, entry in entries:
        if len(entry) != 3:
            raise ProphuntError(f"line {number} has the wrong number of values for an entry")
        row, column, value = entry
        if not (1 <= row <= rows and 1 <= column <= columns):
            raise ProphuntError(
                f"line {number}: ({row}, {column}) is outside the {rows} x {columns} matrix, "
                "whose indices start at 1"
            )
        if (row, column) in seen:
            raise ProphuntError(f"line {number}: ({row}, {column}) is given twice")
        if value not in (0, 1) and not modulo_two:
            raise ProphuntError(f"line {number}: the value {value} is not 0 or 1")
        seen.add((row, column))
        matrix[row - 1, column - 1] = value % 2
    return matrix


def _whole(word: str, line: int) -> int:
    try:
        if (value := float(word)).is_integer():
            return int(value)
    except ValueError:
        pass
    raise ProphuntError(f"line {line}: {excerpt(word)} is not a whole number")
