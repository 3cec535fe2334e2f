"""Linear algebra over GF(2), on the native elimination kernel."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from prophunt_hpc.native import _core

Matrix = NDArray[np.uint8]


def pack_words(matrix: Matrix) -> NDArray[np.uint64]:
    """Each row as 64-bit words, column 0 in the lowest bit."""
    packed = np.zeros((len(matrix), 8 * max(1, (matrix.shape[1] + 63) // 64)), dtype=np.uint8)
    packed[:, : (matrix.shape[1] + 7) // 8] = np.packbits(matrix, axis=1, bitorder="little")
    return packed.view(np.uint64)


def row_reduce(matrix: Matrix) -> tuple[Matrix, list[int]]:
    """The non-zero rows of the reduced echelon form, and their pivot columns."""
    words = pack_words(matrix)
    pivots = _core.row_reduce(words) if len(matrix) else []
    bits = np.unpackbits(words[: len(pivots)].view(np.uint8), axis=1, bitorder="little")
    return bits[:, : matrix.shape[1]], pivots


def nullspace(matrix: Matrix) -> Matrix:
    reduced, pivots = row_reduce(matrix)
    free = np.setdiff1d(np.arange(matrix.shape[1]), pivots)
    basis = np.zeros((len(free), matrix.shape[1]), dtype=np.uint8)
    basis[np.arange(len(free)), free] = 1
    basis[:, pivots] = reduced[:, free].T
    return basis


def independent_of(known: Matrix, rows: Matrix) -> Matrix:
    """Those of `rows` that extend the row space of `known`, taken greedily in order."""
    _, pivots = row_reduce(np.vstack([known, rows]).T)
    return rows[[pivot - len(known) for pivot in pivots if pivot >= len(known)]]


def rank(matrix: Matrix) -> int:
    return len(row_reduce(matrix)[1])
