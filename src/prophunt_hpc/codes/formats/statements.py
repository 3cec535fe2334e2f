"""Matrices as Python, Sage, SymPy, Magma, GAP, MATLAB, Julia and R spell them in source."""

from __future__ import annotations

import re

import numpy as np

from prophunt_hpc.codes.formats.lists import role_of
from prophunt_hpc.codes.gf2 import Matrix
from prophunt_hpc.codes.matrices import binary_matrix, require_size
from prophunt_hpc.errors import ProphuntError, excerpt

_FIELD = r"(?:GF|FiniteField|GaloisField|Integers|Zmod)\(\s*(\d+)\s*\)"
_NUMBER = r"\s*(\d{1,9})L?\s*"
# A name that starts a line and ends in a sign or the line, or the name in Octave's text files.
# A Pauli string such as _X_X is no name.
_HEADING = re.compile(
    r"^[ \t]*(?:# name: )?(?![IXYZ_]{3,}$)(\w{1,12})[ \t]*(?::=|<-|=|:|$)", re.MULTILINE
)
_SHAPED = re.compile(
    rf"(?:[KR]?Matrix(?:Space)?)\((?:\s*(?:{_FIELD}|[A-Za-z]\w*)\s*,)?{_NUMBER},{_NUMBER}(?:,|\)\s*[!(])\s*"
    r"\[([^\[\]]*)\]\s*\)?",
    re.IGNORECASE,
)
_R_VECTOR = re.compile(r"(matrix|structure)\(\s*(?:data\s*=\s*)?c\(([^()]*)\)\s*,(.*)\)", re.DOTALL)
_JULIA_SPARSE = re.compile(
    rf"sparse\(\s*\[([^\[\]]*)\]\s*,\s*\[([^\[\]]*)\]\s*,\s*\w*\[([^\[\]]*)\]\s*,{_NUMBER},{_NUMBER}\)"
)
_BEFORE = re.compile(r"\s*(?:[A-Za-z_]\w*\s*(?::=|<-|=)\s*)?")


def sections(text: str) -> dict[str, str] | None:
    """The texts of hx and hz, if a file names both."""
    headings = [match for match in _HEADING.finditer(text) if role_of(match[1])]
    roles = [role_of(match[1]) or "" for match in headings]
    if set(roles) != {"hx", "hz"}:
        return None
    if len(roles) > 2:
        raise ProphuntError(f"it names {max(roles, key=roles.count)} more than once")
    first, second = headings
    preamble = re.sub(r"(?m)(#|%|//).*", "", text[: first.start()])
    if re.search(r"[01][\s,;]*[01][\s,;]*[01]", preamble):
        raise ProphuntError(f"there is data before {first[1]}: {excerpt(preamble.strip())}")
    return {roles[0]: text[first.end() : second.start()], roles[1]: text[second.end() :]}


def without_gap_marks(text: str) -> str:
    """GAP breaks a long line with a backslash. A record's matrices become statements."""
    text = re.sub(r"\\[ \t]*\n", "", text) if re.search(r"[01.,^]\s?\\[ \t]*\n", text) else text
    record = re.fullmatch(r"\s*(?:\w+\s*:=|return)?\s*rec\((.*)\)\s*;*\s*", text, re.DOTALL)
    if not record:
        return text
    _, *parts = re.split(r"(?:^|,)\s*(\w+)\s*:=", record[1].strip())
    fields = zip(parts[::2], parts[1::2], strict=True)
    return "\n".join(f"{name} := {value}" for name, value in fields if role_of(name)) or text


def with_plain_bits(text: str) -> str:
    """The text without the spellings of the two-element field."""
    for order in (
        re.findall(_FIELD, text)
        + re.findall(r"\bZ\((\d+)", text)
        + re.findall(r"\border\s*=\s*(\d+)", text)
    ):
        if order != "2":
            raise ProphuntError(
                f"the matrix is over GF({order}), and only qubit codes are supported"
            )
    unit = r"(?:Z\(2\)(?:\^0)?|One\(GF\(2\)\))"
    text = re.sub(rf"(?<=\])\s*\*\s*{unit}|{unit}\s*\*\s*(?=\[)", "", text)
    return re.sub(unit, "1", re.sub(rf"\b0\s*\*\s*{unit}", "0", text))


def read_constructor(text: str) -> Matrix | None:
    """A flat list of entries, with the shape beside it."""
    text = re.sub(r"(?m)(#|//).*", "", text).strip().rstrip(";").strip()
    before = _BEFORE.match(text)
    text = text[before.end() if before else 0 :]
    if match := _SHAPED.fullmatch(text):
        return _reshaped(_numbers(match[4]), int(match[2]), int(match[3]), by_row=True)
    if match := _R_VECTOR.fullmatch(text):
        return _from_r(match[1], _numbers(match[2]), match[3])
    if match := _JULIA_SPARSE.fullmatch(text):
        rows, columns, values = (_numbers(match[part]) for part in (1, 2, 3))
        if not len(rows) == len(columns) == len(values):
            raise ProphuntError("its lists of rows, columns and values differ in length")
        entries = [(i - 1, j - 1, value) for i, j, value in zip(rows, columns, values, strict=True)]
        return from_entries(entries, int(match[4]), int(match[5]))
    return None


def from_entries(entries: list[tuple[int, int, int]], rows: int, columns: int) -> Matrix:
    require_size(rows, columns)
    if len({entry[:2] for entry in entries}) < len(entries):
        raise ProphuntError("it gives an entry twice")
    matrix = np.zeros((rows, columns), np.uint8)
    for row, column, value in entries:
        if not (0 <= row < rows and 0 <= column < columns and value in (0, 1)):
            raise ProphuntError(
                f"an entry is not 0 or 1, or lies outside the {rows} x {columns} matrix"
            )
        matrix[row, column] = value
    return matrix


def _from_r(function: str, values: list[int], arguments: str) -> Matrix:
    """R fills a matrix column by column, unless it is told otherwise."""
    if function == "structure":
        if not (shape := re.match(rf"\s*\.?[dD]im\s*=\s*c\({_NUMBER},{_NUMBER}\)", arguments)):
            raise ProphuntError("the R structure has no dim")
        return _reshaped(values, int(shape[1]), int(shape[2]), by_row=False)
    parts = [[word.strip() for word in part.split("=")] for part in arguments.split(",")]
    given = {part[0]: part[-1] for part in parts if len(part) == 2}
    unnamed = [name for name in ("nrow", "ncol", "byrow") if name not in given]
    given |= dict(zip(unnamed, (part[0] for part in parts if len(part) == 1), strict=False))
    by_row = given.pop("byrow", "F")
    if not given or given.keys() - {"nrow", "ncol"} or by_row not in ("T", "TRUE", "F", "FALSE"):
        raise ProphuntError(f"cannot follow the R arguments {excerpt(arguments)}")
    sizes = {name: max(_numbers(size), default=0) for name, size in given.items()}
    other = len(values) // max(1, *sizes.values())
    return _reshaped(values, sizes.get("nrow", other), sizes.get("ncol", other), by_row[0] == "T")


def _reshaped(values: list[int], rows: int, columns: int, by_row: bool) -> Matrix:
    require_size(rows, columns)
    if len(values) != rows * columns:
        raise ProphuntError(
            f"a {rows} x {columns} matrix needs {rows * columns} entries, not {len(values)}"
        )
    return binary_matrix(np.reshape(values, (rows, columns), order="C" if by_row else "F"))


def _numbers(text: str) -> list[int]:
    numbers = []
    for word in re.split(r"\s*,\s*|\s+", text.strip().rstrip(",").strip()):
        plain = {"true": "1", "false": "0"}.get(word.lower(), word)
        if not (match := re.fullmatch(r"([0-9]{1,9})(L|\.0*)?", plain)):
            raise ProphuntError(f"{excerpt(word)} is not a whole number")
        numbers.append(int(match[1]))
    return numbers
