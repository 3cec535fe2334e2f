"""Tells a file's format by its content, and puts the two matrices together as a code."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from prophunt_hpc.codes.checked import css_code
from prophunt_hpc.codes.code import Code
from prophunt_hpc.codes.formats import matlab
from prophunt_hpc.codes.formats.alist import looks_like_alist, read_alist
from prophunt_hpc.codes.formats.arrays import PICKLE_REFUSAL, read_arrays
from prophunt_hpc.codes.formats.contents import Alist, Checks, Contents, Paulis, SupportLists, pick
from prophunt_hpc.codes.formats.dense import read_dense
from prophunt_hpc.codes.formats.displays import read_entry_list
from prophunt_hpc.codes.formats.lists import parse_python, read_lists
from prophunt_hpc.codes.formats.matrix_market import read_matrix_market
from prophunt_hpc.codes.formats.pages import read_page
from prophunt_hpc.codes.formats.pauli_strings import looks_like_paulis, read_pauli_text
from prophunt_hpc.codes.formats.statements import (
    read_constructor,
    sections,
    with_plain_bits,
    without_gap_marks,
)
from prophunt_hpc.codes.formats.symplectic import split_symplectic, without_bars
from prophunt_hpc.codes.gf2 import Matrix
from prophunt_hpc.codes.matrices import matrix_of
from prophunt_hpc.codes.paulis import Operator
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.textfiles import decode, parse_json, read_bytes

ALIST_ORDERS = ("columns-first", "rows-first")
_FOREIGN = {
    b"\x1f\x8b": "it is compressed with gzip; unpack it, or from R use write.csv and not saveRDS",
    b"x\x9c": "it is compressed, as Sage's .sobj files are; from Sage, print the matrix to a file",
    b"\xd0\xcf\x11\xe0": "it is a spreadsheet; save the sheet as CSV",
    b"HDF5-based Julia": "it is a JLD file; from Julia, use DelimitedFiles.writedlm",
    b"PAR1": "it is a Parquet file; from pandas, use to_csv",
}


def read_contents(path: Path) -> Contents:
    data = read_bytes(path)
    try:
        return _parse(data, path.suffix.lower())
    except ProphuntError as error:
        raise ProphuntError(f"{path}: {error}") from None


def _parse(data: bytes, suffix: str) -> Contents:
    if data.startswith((b"\x93NUMPY", b"PK\x03\x04", b"PK\x05\x06")):
        return read_arrays(data)
    if re.match(rb"\x80[\x02-\x05]", data) or suffix in (".pkl", ".pickle"):
        raise ProphuntError(PICKLE_REFUSAL)
    if data.startswith(matlab.MARKS) or matlab.is_version_4(data):
        return matlab.read_matlab(data)
    for mark, advice in _FOREIGN.items():
        if data.startswith(mark):
            raise ProphuntError(advice)
    text = decode(data)
    start = text.lstrip()
    if not start:
        raise ProphuntError("the file is empty")
    if start[:14].lower() == "%%matrixmarket":
        return read_matrix_market(text)
    if suffix == ".alist" or looks_like_alist(text):
        return read_alist(text)
    if suffix == ".json" or start.startswith("{"):
        return read_lists(_json_or_python(text))
    if suffix in (".mtx", ".mm") and not re.match(r"[01\s]+\Z", text):
        raise ProphuntError("its first line must start with %%MatrixMarket")
    if page := read_page(text):
        return page
    text = without_gap_marks(text)
    if named := sections(text):
        return {role: pick(_parse_text(part), role) for role, part in named.items()}
    return _parse_text(text)


def _json_or_python(text: str) -> Any:
    try:
        return parse_json(text)
    except ProphuntError:
        if '"' in text or (data := parse_python(text)) is None:
            raise
        return data


def _parse_text(text: str) -> Contents:
    if looks_like_paulis(text):
        return read_pauli_text(text)
    text = with_plain_bits(text)
    for reader in (read_constructor, read_entry_list):
        if (matrix := reader(text)) is not None:
            return matrix
    if text.lstrip().startswith(("[", "(")):
        try:
            lists = _json_or_python(text)
        except ProphuntError:
            pass  # NumPy prints brackets too.
        else:
            return read_lists(lists)
    if joined := without_bars(text):
        return split_symplectic(read_dense(joined))
    return read_dense(text)


def assemble(
    checks: Mapping[str, Checks],
    num_data: int | None = None,
    first_index: int | None = None,
    alist: str | None = None,
) -> Code:
    """The code of checks["hx"] and checks["hz"]. The options settle what files leave open."""
    plain = _with_supports_expanded(checks, num_data, first_index)
    if not any(isinstance(each, Alist) for each in plain.values()):
        return css_code(plain.get("hx"), plain.get("hz"))
    codes, errors = set(), []
    for order in [alist] if alist else ALIST_ORDERS:
        matrices = {role: oriented(each, order) for role, each in plain.items()}
        try:
            codes.add(css_code(matrices.get("hx"), matrices.get("hz")))
        except ProphuntError as error:
            errors.append((sum(len(matrix) for matrix in matrices.values()), str(error)))
    if len(codes) > 1:
        raise ProphuntError(
            "the alist gives a valid code whether it lists columns or rows first; "
            "set code.alist to columns-first (MacKay's order) or rows-first"
        )
    if not codes:
        raise ProphuntError(min(errors)[1])
    return codes.pop()


def operators_of(
    paulis: Paulis, num_data: int | None = None, first_index: int | None = None
) -> tuple[list[Operator], int]:
    """Counted from 0, and with the number of qubits."""
    supports = SupportLists([[qubit for qubit, _ in row] for row in paulis.rows], paulis.num_data)
    first, width = _numbering({"code": supports}, [], num_data, first_index)
    return [tuple((q - first, pauli) for q, pauli in row) for row in paulis.rows], width["code"]


def oriented(checks: Matrix | Alist, order: str) -> Matrix:
    if not isinstance(checks, Alist):
        return checks
    return checks.matrix if order == ALIST_ORDERS[0] else checks.matrix.T


def _with_supports_expanded(
    checks: Mapping[str, Checks], num_data: int | None, first_index: int | None
) -> dict[str, Matrix | Alist]:
    lists = {role: each for role, each in checks.items() if isinstance(each, SupportLists)}
    plain = {role: each for role, each in checks.items() if not isinstance(each, SupportLists)}
    known = [each.shape[1] for each in plain.values() if not isinstance(each, Alist)]
    first, widths = _numbering(lists, known, num_data, first_index)
    for role, each in lists.items():
        rows = [[qubit - first for qubit in row] for row in each.rows]
        plain[role] = matrix_of(rows, widths[role])
    return plain


def _numbering(
    lists: Mapping[str, SupportLists],
    known: list[int],
    num_data: int | None,
    first_index: int | None,
) -> tuple[int, dict[str, int]]:
    """The first qubit's number, and how many qubits each list has. `known` are others' widths."""
    used = {qubit for each in lists.values() for row in each.rows for qubit in row}
    declared = [each.num_data for each in lists.values()] + known
    num_data = num_data or next(filter(None, declared), None)
    if first_index is None and num_data is None and used and 0 not in used:
        raise ProphuntError(
            "no check names qubit 0, so the supports may count from 1; "
            "set code.first_index to 0 or 1"
        )
    first, widths = first_index or 0, {}
    for role, each in lists.items():
        width = widths[role] = each.num_data or num_data or max(used, default=-1) + 1 - first
        for index, row in enumerate(each.rows):
            if len(set(row)) < len(row):
                raise ProphuntError(f"{role}: check {index} names a qubit twice")
            for qubit in row:
                if not first <= qubit < width + first:
                    raise ProphuntError(
                        f"{role}: check {index} names qubit {qubit}, but the {width} qubits "
                        f"count from {first} (see code.first_index)"
                    )
    return first, widths
