"""MatrixMarket, read by SciPy, with what QDistRnd adds: comments, a field, and complex entries."""

from __future__ import annotations

import io
import re

import numpy as np

from prophunt_hpc.codes.formats.contents import Paulis
from prophunt_hpc.codes.formats.symplectic import split_symplectic
from prophunt_hpc.codes.gf2 import Matrix
from prophunt_hpc.codes.matrices import binary_matrix, require_size
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.textfiles import reason


def read_matrix_market(text: str) -> Matrix | Paulis:
    """A complex matrix holds stabilizers, with X as the real part and Z as the imaginary one."""
    field = re.search(r"^\s*%.*Field:\s*GF\((\S+?)\)", text, re.MULTILINE)
    if field and field[1] != "2":
        raise ProphuntError(
            f"the matrix is over GF({field[1]}), and only qubit codes are supported"
        )
    values = _values(text)
    parts = [values.real, values.imag] if np.iscomplexobj(values) else [values]
    matrices = [binary_matrix(part % 2 if field else part) for part in parts]
    return split_symplectic(np.hstack(matrices)) if len(matrices) == 2 else matrices[0]


def _values(text: str) -> np.ndarray:
    import scipy.io

    # SciPy takes comments only above the size, and would cut 0.5 to 0 in an integer matrix.
    banner, *lines = text.lstrip().splitlines()
    banner = "%%MatrixMarket" + banner[len("%%MatrixMarket") :].lower().replace("integer", "real")
    content = "\n".join([banner, *(line.partition("%")[0] for line in lines), ""])
    try:
        rows, columns, entries, _, _, symmetry = scipy.io.mminfo(io.StringIO(content))
        require_size(rows, columns)
        if not rows * columns:  # SciPy would crash on this, and on the next.
            return np.zeros((rows, columns))
        if symmetry != "general" and rows != columns:
            raise ValueError(f"a {rows} x {columns} matrix cannot be {symmetry}")
        if entries > len(content):
            raise ValueError(f"it declares {entries} entries, but is too short for them")
        values = scipy.io.mmread(io.StringIO(content))
    except (ValueError, OverflowError, RuntimeError) as error:
        raise ProphuntError(f"not a valid MatrixMarket file: {reason(error)}") from None
    if not hasattr(values, "toarray"):
        return np.asarray(values)
    places, counts = np.unique(np.stack(values.coords), axis=1, return_counts=True)
    for row, column in places.T[counts > 1][:1] + 1:
        raise ProphuntError(f"the entry ({row}, {column}) is given twice")
    return np.asarray(
        values.astype(np.complex64 if np.iscomplexobj(values) else np.float32).toarray()
    )
