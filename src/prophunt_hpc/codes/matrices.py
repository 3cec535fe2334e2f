"""Binary check matrices, within the limits of size."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from prophunt_hpc.codes.gf2 import Matrix
from prophunt_hpc.errors import ProphuntError

MAX_QUBITS = 20_000
MAX_CHECKS = 40_000
MAX_GATES = 1_000_000

Supports = tuple[tuple[int, ...], ...]


def require_size(rows: int, columns: int) -> None:
    if not (0 <= rows <= MAX_CHECKS and 0 <= columns <= MAX_QUBITS):
        raise ProphuntError(
            f"a {rows} x {columns} matrix is outside the limits of "
            f"{MAX_CHECKS} checks and {MAX_QUBITS} qubits"
        )


def binary_matrix(values: Any) -> Matrix:
    """Any array-like or SciPy sparse matrix of zeros and ones."""
    if hasattr(values, "toarray"):
        require_size(values.shape[0], values.shape[-1])
        values = values.toarray()
    try:
        array = np.asarray(values)
    except ValueError:
        raise ProphuntError("the rows have different lengths") from None
    if array.ndim == 1:
        array = array.reshape(min(array.size, 1), array.size)
    if array.ndim != 2 or array.dtype.kind not in "biuf":
        raise ProphuntError(f"expected a matrix of numbers, not {array.ndim}-d {array.dtype} data")
    require_size(*array.shape)
    for row, column in np.argwhere((array != 0) & (array != 1))[:1]:
        raise ProphuntError(
            f"row {row}, column {column} (from 0) holds {array[row, column]}, not 0 or 1"
        )
    return array.astype(np.uint8)


def supports_of(matrix: Matrix) -> Supports:
    return tuple(tuple(np.flatnonzero(row).tolist()) for row in matrix)


def matrix_of(supports: Sequence[Sequence[int]], width: int) -> Matrix:
    require_size(len(supports), width)
    matrix = np.zeros((len(supports), width), dtype=np.uint8)
    for row, support in enumerate(supports):
        matrix[row, list(support)] = 1
    return matrix
