"""Whole codes as Magma, CodingTheory.jl and codetables.de print them, with words around."""

from __future__ import annotations

import re

from prophunt_hpc.codes.formats.contents import Contents, Paulis
from prophunt_hpc.codes.formats.symplectic import split_symplectic
from prophunt_hpc.codes.matrices import binary_matrix
from prophunt_hpc.codes.paulis import X, Y, Z
from prophunt_hpc.errors import ProphuntError, excerpt

_TITLE = re.compile(r"\[\[\s*(\d{1,9})\s*,[\d,\s]+\]\](?:_(\d+))?[^\n]*\bcode\b", re.IGNORECASE)
_JULIA_HEADING = re.compile(
    r"^\s*([XZ]-)?(stabilizer|gauge)[a-z ]* matrix[^:\n]*: *(\d+) *[x\u00d7] *\d+\s*$",
    re.IGNORECASE | re.MULTILINE,
)
_MATRIX_HEADING = re.compile(r"stabili[sz]er matrix:", re.IGNORECASE)
_ROW = re.compile(r"\[((?:[^\[\]\n,:]|\n(?=[^\[\]]*\]))+)\](?!:)")
_ROOT = r"(?:\$\.1|[A-Za-z]\w{0,7}(?:\.1)?)"  # Magma's name for a generator of GF(4).
# With w for that root, an entry x + w z has those X and Z parts.
_GF4 = {"0": 0, "1": X, "w": Z, "w^2": Y}


def read_page(text: str) -> Contents | None:
    """None if it is no such thing."""
    title = _TITLE.search(text)
    if title and title[2] not in (None, "2"):
        raise ProphuntError(f"the code is over GF({title[2]}), and only qubit codes are supported")
    if _JULIA_HEADING.search(text):
        return _from_julia(text, int(title[1]) if title else None)
    # A page of codetables.de numbers the steps of its construction in brackets too.
    matrix = _MATRIX_HEADING.split(text)[-1]
    rows = [" ".join(row.split()) for row in _ROW.findall(matrix)]
    named = title and "GF(2^2)" in text
    if not (rows and (named or (_has_roots(rows) and not _ROW.sub("", text).strip()))):
        return None
    paulis = _with_bars(rows) if all("|" in row for row in rows) else _over_gf4(rows)
    if title and paulis.num_data != int(title[1]):
        raise ProphuntError(f"it declares {title[1]} qubits, but its rows have {paulis.num_data}")
    return paulis


def _has_roots(rows: list[str]) -> bool:
    cells = {cell for row in rows for cell in row.split()} - {"0", "1"}
    return bool(cells) and all(re.fullmatch(r"(\$\.1|[wa]|F4?\.1)(\^2)?", cell) for cell in cells)


def _bits(rows: list[str], where: str) -> list[list[int]]:
    for row in rows:
        if not re.fullmatch(r"[01\s]+", row):
            raise ProphuntError(f"{where} has a row that is not all 0 and 1: {excerpt(row)}")
    return [list(map(int, "".join(row.split()))) for row in rows]


def _with_bars(rows: list[str]) -> Paulis:
    for row in rows:
        left, _, right = ("".join(part.split()) for part in row.partition("|"))
        if len(left) != len(right):
            raise ProphuntError(f"the halves of the row {excerpt(row)} differ in length")
    joined = [row.replace("|", " ", 1) for row in rows]
    return split_symplectic(binary_matrix(_bits(joined, "the stabilizer matrix")))


def _over_gf4(rows: list[str]) -> Paulis:
    """Each row is one generator of the additive code, as Magma prints a quantum code's."""
    cells = [re.sub(_ROOT, "w", row).split() for row in rows]
    if len(set(map(len, cells))) > 1:
        raise ProphuntError("its rows have different lengths")
    for unknown in {cell for row in cells for cell in row} - _GF4.keys():
        raise ProphuntError(f"{excerpt(unknown)} is no element of GF(4)")
    operators = [
        tuple((q, _GF4[cell]) for q, cell in enumerate(row) if _GF4[cell]) for row in cells
    ]
    return Paulis(operators, len(cells[0]))


def _from_julia(text: str, num_data: int | None) -> Contents:
    _, *parts = _JULIA_HEADING.split(text)
    matrices = {}
    for kind, role, count, body in zip(*[iter(parts)] * 4, strict=True):
        if role.lower() == "gauge":
            raise ProphuntError("it is a subsystem code; give its gauge operators as code.gauge")
        lines = [re.sub(r"chi\(\d+\)", "", line) for line in body.splitlines() if line.strip()]
        name = f"the {kind or ''}stabilizer matrix"
        if len(lines) != int(count):
            raise ProphuntError(f"{name} declares {count} rows, but has {len(lines)}")
        matrices[(kind or "").lower()] = binary_matrix(_bits(lines, name))
    if set(matrices) == {"x-", "z-"}:
        return {"hx": matrices["x-"], "hz": matrices["z-"]}
    if set(matrices) != {""}:
        raise ProphuntError("it must have one stabilizer matrix, or one for X and one for Z")
    if matrices[""].shape[1] != 2 * (num_data or matrices[""].shape[1] // 2):
        raise ProphuntError(
            "CodingTheory.jl printed only the X half of these stabilizers; print stabilizers(S)"
        )
    return split_symplectic(matrices[""])
