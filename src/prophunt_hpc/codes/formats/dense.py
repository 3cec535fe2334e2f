"""Dense text: CSV with any separator or none, and matrices as NumPy or MATLAB print them."""

from __future__ import annotations

import re

from prophunt_hpc.codes.css import binary_matrix, require_size
from prophunt_hpc.codes.gf2 import Matrix
from prophunt_hpc.errors import ProphuntError, excerpt

_BITS = {"0": 0, "1": 1, "false": 0, "true": 1}
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?])|%|//")  # But not a spreadsheet's #DIV/0!
_Row = tuple[int, list[str]]  # A line number, and its cells.


def read_dense(text: str) -> Matrix:
    if "..." in text and "[" in text:
        raise ProphuntError("NumPy left entries out as '...'; save the matrix with numpy.savetxt")
    lines = [
        (number, content)
        for number, line in enumerate(text.splitlines(), start=1)
        if (content := _COMMENT.split(line, maxsplit=1)[0]).strip(" \t,;|\"'")
    ]
    while lines and _is_title(lines[0][1]):
        del lines[0]
    if any("[" in line for _, line in lines):
        lines = _bracketed_rows(lines)
    rows = _without_labels([(number, _cells(line)) for number, line in lines])
    if not rows:
        raise ProphuntError("no matrix found in it")
    require_size(len(rows), len(rows[0][1]))
    for number, cells in rows:
        if len(cells) != len(rows[0][1]):
            raise ProphuntError(
                f"line {number} has {len(cells)} entries, "
                f"but line {rows[0][0]} has {len(rows[0][1])}"
            )
    return binary_matrix([[_bit(cell, number) for cell in cells] for number, cells in rows])


def _is_title(line: str) -> bool:
    """Mostly words. A damaged row is mostly bits, and must not be skipped in silence."""
    if re.search(r"\[[\s\[]*[01tf]\w*[\s,.\]]+[01tf]", line, re.IGNORECASE):
        return False
    plain = re.sub(r"(?i)true|false|(?<![\w.])[01][.,]0*(e[+-]?0+)?(?!\w)", "1", line)
    cells = re.split(r"[\s,;|\"']+", plain.strip())
    if 2 * sum(cell in ("0", "1") for cell in cells) >= len(cells) > 2:
        return False
    marks = re.sub(r"[\W_]", "", plain)
    if not marks:
        return "[" not in line
    return bool(re.search(r"[^\W\d]", marks)) and sum(map(marks.count, "01")) < 0.65 * len(marks)


def _bracketed_rows(lines: list[tuple[int, str]]) -> list[tuple[int, str]]:
    """NumPy's rows end at a bracket, even if wrapped. MATLAB's end at ';' or a line's end."""
    text = "\n".join(line for _, line in lines)
    if text.count("[") != text.count("]") or text.rindex("]") < text.index("["):
        raise ProphuntError("its brackets do not match; is the file cut off?")
    start, stop = text.index("["), text.rindex("]")
    if not re.fullmatch(r"[\s,;)]*((dtype|shape|order)\s*=.*\s*)*", text[stop + 1 :]):
        raise ProphuntError(f"unexpected text after the matrix: {excerpt(text[stop + 1 :])}")
    line, rows = text.count("\n", 0, start), []
    for piece in re.split(r"(\])" if text.count("[") > 1 else r"([;\n])", text[start:stop]):
        line += piece.count("\n")
        if content := re.sub(r"[\[\]\s;]+", " ", piece).strip(" ,"):
            rows.append((lines[line][0], content))
    return rows


def _cells(line: str) -> list[str]:
    line = re.sub(r"[\"']", "", line)
    separator = next((mark for mark in ";|\t,:&" if mark in line.strip()), None)
    if separator in (None, "\t") and " " in line.strip():
        separator = None
    cells = [cell.strip() for cell in line.rstrip(f" \t{separator or ''}").split(separator)]
    if separator == "|" and not cells[0]:
        del cells[0]
    if len(cells) == 1 and re.fullmatch(r"[01]+", cells[0]):
        return list(cells[0])
    return cells


def _without_labels(rows: list[_Row]) -> list[_Row]:
    """Drops a first line with the size, and the row and column numbers that pandas adds."""
    if len(rows) < 2:
        return rows
    head, body = rows[0][1], rows[1:]
    width = len(body[0][1])
    numbering = [str(index) for index in range(width)]
    if width > 2 and head in (numbering, [str(len(body)), str(width)]):
        return body
    if head == ["", *numbering[:-1]] and all(r[0] == str(i) for i, (_, r) in enumerate(body)):
        return [(number, cells[1:]) for number, cells in body]
    if all(cells[0] == "" for _, cells in rows):
        return [(number, cells[1:]) for number, cells in rows]
    return rows


def _bit(cell: str, line: int) -> int:
    if (bit := _BITS.get(cell.lower())) is not None:
        return bit
    if re.fullmatch(r"[+-]?[0-9]*[.,][0-9]*([eE][+-]?[0-9]+)?|[+-]?[01]([eE][+-]?0+)?", cell):
        try:
            if (value := float(cell.replace(",", "."))) in (0, 1):
                return int(value)
        except ValueError:
            pass
    raise ProphuntError(f"line {line}: {excerpt(cell) if cell else 'an empty cell'} is not 0 or 1")
