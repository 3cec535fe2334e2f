"""Dense text: CSV with any separator or none, and matrices as NumPy or MATLAB print them."""

from __future__ import annotations

import re

from prophunt_hpc.codes.formats.displays import plain_rows
from prophunt_hpc.codes.gf2 import Matrix
from prophunt_hpc.codes.matrices import binary_matrix, require_size
from prophunt_hpc.errors import ProphuntError, excerpt

_BITS = {"0": 0, "1": 1, "false": 0, "true": 1}
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?])|%|//")  # A spreadsheet's #DIV/0! is no comment.
_RULE = re.compile(r"\s*\|?(\s*:?-{2,}:?\s*\|?)+\s*")  # This lies under a Markdown header.
_PARAMETERS = re.compile(r"\[\[\s*\d\d+\s*,\s*\d+\s*,\s*\d+\s*\]\]")
# What may come before a matrix's first bracket: a name, and calls such as Matrix(GF(2),
_WRAPPER = re.compile(
    r"\s*([A-Za-z_]\w*\s*(:=|<-|=|:)\s*)?([A-Za-z_][\w.{}]*\s*\(\s*((GF\(2\)|[A-Za-z]\w*)\s*,\s*)?)*([A-Za-z]\w*\s*)?"
)
_LABEL = re.compile(r"(?!(?i:true|false|nan?|inf|null|none)$)[A-Za-z][\w ]{0,30}")
_Row = tuple[int, list[str]]  # A line number, and its cells.


def read_dense(text: str) -> Matrix:
    text, shape = plain_rows(text)
    matrix = _read_rows(text)
    if shape and shape != matrix.shape:
        raise ProphuntError(
            "it declares {} x {} entries, but holds {} x {}".format(*shape, *matrix.shape)
        )
    return matrix


def _read_rows(text: str) -> Matrix:
    lines = [
        (number, content)
        for number, line in enumerate(text.splitlines(), start=1)
        if (content := _COMMENT.split(line, maxsplit=1)[0]).strip(" \t,;|\"'")
        and not _RULE.fullmatch(content)
    ]
    titles = []
    while lines and _is_title(lines[0][1]):
        titles.append(lines.pop(0))
    if any("[" in line for _, line in lines):
        lines = _bracketed_rows(lines)
    header = _cells(titles[-1][1]) if titles else []
    rows = _without_labels([(number, _cells(line)) for number, line in lines], header)
    for number, title in titles if rows else ():
        if _longest_run(title) >= max(3, len(rows[0][1]) - 1):
            raise ProphuntError(
                f"line {number} has both words and what may be a row: {excerpt(title)}"
            )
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
    if re.search(
        r"\[[\s\[]*[01tf]\w*[\s,.\]]+[01tf]", line, re.IGNORECASE
    ) and not _PARAMETERS.search(line):
        return False
    if line.count("[") > line.count("]"):  # The line opens a matrix, as "Matrix([" does.
        return False
    plain = re.sub(r"(?i)true|false|(?<![\w.])[01][.,]0*(e[+-]?0+)?(?!\w)", "1", line)
    cells = re.split(r"[\s,;|\"']+", plain.strip())
    if 2 * sum(cell in ("0", "1") for cell in cells) >= len(cells) > 2:
        return False
    marks = re.sub(r"[\W_]", "", plain)
    if not marks:
        return "[" not in line
    return bool(re.search(r"[^\W\d]", marks)) and sum(map(marks.count, "01")) < 0.65 * len(marks)


def _longest_run(line: str) -> int:
    """The longest run of bits that stand apart from any word."""
    runs = re.findall(r"(?<![\w.])[01](?:[\s,;|]*[01])*(?!\w)", line)
    return max((len(re.findall("[01]", run)) for run in runs), default=0)


def _bracketed_rows(lines: list[tuple[int, str]]) -> list[tuple[int, str]]:
    """NumPy's rows end at a bracket, even if wrapped. MATLAB's end at ';' or a line's end."""
    text = "\n".join(line for _, line in lines)
    if text.count("[") != text.count("]") or text.rindex("]") < text.index("["):
        raise ProphuntError("its brackets do not match; is the file cut off?")
    start, stop = text.index("["), text.rindex("]")
    if not _WRAPPER.fullmatch(text[:start]):
        raise ProphuntError(f"unexpected text before the matrix: {excerpt(text[:start])}")
    if not re.fullmatch(r"[\s,;)]*((dtype|shape|order)\s*=[^\n'\[]*\s*)?", text[stop + 1 :]):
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
    if separator == "|" and cells and not cells[0]:
        del cells[0]
    if len(cells) == 1 and re.fullmatch(r"[01]+", cells[0]):
        return list(cells[0])
    return cells


def _without_labels(rows: list[_Row], header: list[str]) -> list[_Row]:
    """Drops a first line with the size, and the row and column labels that pandas and R add."""
    if not rows:
        return rows
    head, body = rows[0][1], rows[1:]
    width = len(body[0][1]) if body else 0
    numbering = [str(index) for index in range(width + 1)]
    from_zero, from_one = numbering[:-1], numbering[1:]
    if (width > 2 and head in (from_zero, from_one, [str(len(body)), str(width)])) or (
        width > 2 and head[head[0] == "" :] in (from_zero[:-1], from_one[:-1])
    ):
        header, rows = head, body
    labels = [cells[0] for _, cells in rows]
    counted = labels in ([str(first + i) for i in range(len(rows))] for first in (0, 1))
    # Labels of 0 and 1 could be entries, so the header must leave room for them.
    room = bool(header) and (
        header[0] == "" or (_is_header(header) and len(header) == len(rows[0][1]) - 1)
    )
    numbered = counted and (room or (_is_header(header) and len(rows) > 2))
    named = len(set(labels)) == len(labels) and all(_LABEL.fullmatch(label) for label in labels)
    if numbered or (named and (room or len(rows) > 1)) or not any(labels):
        return [
            (number, _cells(cells[1]) if len(cells) == 2 else cells[1:]) for number, cells in rows
        ]
    return rows


def _is_header(cells: list[str]) -> bool:
    """Numbered names, such as q0 q1 q2. A title's words could match the columns by chance."""
    return bool(cells) and all(cell[-1:].isdigit() for cell in cells[1:]) and len(cells) > 1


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
