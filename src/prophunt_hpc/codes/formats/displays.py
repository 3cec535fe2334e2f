"""Matrices as interpreters print them: with sizes, borders, dots, or in blocks of columns."""

from __future__ import annotations

import re

from prophunt_hpc.codes.formats.statements import from_entries
from prophunt_hpc.codes.gf2 import Matrix
from prophunt_hpc.errors import ProphuntError

Shape = tuple[int, int]
_ELLIPSIS = re.compile(
    "\\.\\.\\.(?!\\.)(?![ \\t]*$)|[\u2026\u22ee\u22f1\u2800-\u28ff]", re.MULTILINE
)
_SIZES = (
    # Julia and R, pandas, and Octave state the size in these ways.
    re.compile("^[ \\t]*(\\d{1,9}) ?[x\u00d7] ?(\\d{1,9}) +[A-Za-z].*$", re.MULTILINE),
    re.compile(r"^\[(\d{1,9}) rows x (\d{1,9}) columns\]$", re.MULTILINE),
    re.compile(r"^# rows: (\d{1,9})\n# columns: (\d{1,9})$", re.MULTILINE),
)
_BLOCK = re.compile(
    r"^[ \t]*(?:Columns? \d+(?: (?:through|and) \d+)?:?|(?:\[,\d+\][ \t]*)+)[ \t]*$", re.MULTILINE
)
_ENTRY = re.compile(r"\s*\((\d{1,9}), ?(\d{1,9})\)\s+([01])(?:\.0*)?\s*")
_SCIPY_HEAD = re.compile(
    r"\s*<[^<>]*sparse[^<>]*shape \((\d{1,9}), (\d{1,9})\)>\s*Coords\s+Values\s*\n"
)


def read_entry_list(text: str) -> Matrix | None:
    """What SciPy prints of a sparse matrix."""
    head = _SCIPY_HEAD.match(text)
    lines = [line for line in text[head.end() if head else 0 :].splitlines() if line.strip()]
    entries = [match for line in lines if (match := _ENTRY.fullmatch(line))]
    if not (head or len(entries) > len(lines) / 2):
        return None
    declared = re.search(r"with (\d+) stored", text)
    if not (head and declared):
        raise ProphuntError(
            "a printed sparse matrix tells neither its size nor whether it counts from 0; save it "
            "with scipy.sparse.save_npz, as a .mat file or as MatrixMarket"
        )
    if not len(entries) == len(lines) == int(declared[1]):
        raise ProphuntError("SciPy left entries out; save the matrix with scipy.sparse.save_npz")
    return from_entries(
        [(int(m[1]), int(m[2]), int(m[3])) for m in entries], int(head[1]), int(head[2])
    )


def plain_rows(text: str) -> tuple[str, Shape | None]:
    """The display as rows of cells, and the size that it declares, if any."""
    if "# type: sparse" in text:
        raise ProphuntError("Octave's sparse text is not supported; save the matrix with save -v7")
    rows = "\n".join(line for line in text.splitlines() if re.search(r"[01]\.?[\s,\]]|^\W*$", line))
    if (_ELLIPSIS.search(rows) and not re.fullmatch(r"[1.\s]*", rows)) or re.search(
        r"(?m)^\s*\.\.\.,?\s*$", text
    ):
        raise ProphuntError(
            "printing left entries out as '...'; save the matrix instead, as with numpy.savetxt"
        )
    shape = None
    for pattern in _SIZES:
        if len(found := pattern.findall(text)) == 1:
            shape, text = (int(found[0][0]), int(found[0][1])), pattern.sub("", text)
    text = re.sub("[\u23a1-\u23a6\u2502]", " ", text).replace("\u22c5", "0").replace("\u00b7", "0")
    text = re.sub(r"\.\.\.[ \t]*\n", " ", text)  # MATLAB continues a line so.
    text = re.sub(r"(?m)^[ \t]*\[\d+,\]", "", text)  # R numbers its rows so.
    # GAP and R print a dot for zero.
    text = re.sub(
        r"(?m)^[ \t]*[1.](?:[ \t]+[1.])+[ \t]*$", lambda row: row[0].replace(".", "0"), text
    )
    return _side_by_side(text), shape


def _side_by_side(text: str) -> str:
    """MATLAB and R print a wide matrix as blocks of columns, one below the other."""
    title, *blocks = _BLOCK.split(text)
    rows = [[line for line in block.splitlines() if line.strip()] for block in blocks]
    if len({len(block) for block in rows}) > 1:
        raise ProphuntError("its blocks of columns have different numbers of rows")
    return title + "\n".join(map(" ".join, zip(*rows, strict=True)))
