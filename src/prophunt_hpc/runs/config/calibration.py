"""A calibration: rates for single gates and qubits, from a CSV file or from a mapping."""

from __future__ import annotations

import csv
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from prophunt_hpc.codes.code import Code
from prophunt_hpc.errors import ProphuntError, excerpt
from prophunt_hpc.noise.models import CALIBRATED
from prophunt_hpc.runs.config.checks import number, one_of, refuse, whole
from prophunt_hpc.runs.config.code_section import resolve_path
from prophunt_hpc.textfiles import read_text

FROM_START = "from_start"
MOST_RATE = 0.4
_COLUMNS = ("operation", "check", "qubit", "rate")
_DELIMITERS = ",;\t"
# A row looks so without its spaces and quotes.
_LIKE_A_ROW = re.compile(r"\w+([,;\t])\d*\1\d*\1[\d.,]*\d")
_INDEX = whole(0, 2**31 - 1)


class Row(NamedTuple):
    operation: str
    check: int | None
    qubit: int | None
    rate: float
    origin: str  # Errors name the row by this, such as "line 4".


def check_calibration(value: Any, key: str) -> tuple[Row, ...] | str:
    """A file, lists of rows by their operation, or a list of whole rows."""
    if isinstance(value, str) and value == FROM_START:
        return value
    if isinstance(value, str | os.PathLike):
        return read_calibration(resolve_path(os.fspath(value), Path()))
    if isinstance(value, Mapping) and all(isinstance(own, list | tuple) for own in value.values()):
        named = [({"operation": name}, row) for name, rows in value.items() for row in rows]
    elif isinstance(value, list | tuple):
        named = [({}, row) for row in value]
    else:
        raise refuse(key, "a CSV file, or a mapping from operations to lists of rates", value)
    rows = []
    for place, (known, row) in enumerate(named, start=1):
        if isinstance(row, list | tuple) and len(row) <= len(Row._fields) - len(known):
            row = dict(zip(Row._fields[len(known) :], row, strict=False))
        if not isinstance(row, Mapping) or not set(row) <= set(Row._fields):
            raise refuse(f"{key}, entry {place},", "a check, a qubit and a rate", row)
        try:
            rows.append(_row({"origin": f"entry {place}", **row, **known}))
        except ProphuntError as error:
            raise ProphuntError(f"{key}, entry {place}: {error}") from None
    return tuple(rows)


def read_calibration(path: Path) -> tuple[Row, ...]:
    rows: list[Row] = []
    columns: list[str] = []
    for line, cells in _cells(read_text(path), path):
        try:
            if not columns:
                columns = _header(cells)
                continue
            if len(cells) < len(columns) or any(cells[len(columns) :]):
                raise ProphuntError(f"it has {len(cells)} cells, but the header has {len(columns)}")
            named = dict(zip(columns, cells, strict=False))
            named["rate"] = named["rate"].replace(",", ".")  # No rate has thousands.
            numbers = {name: _number(named[name]) for name in _COLUMNS[1:]}
            rows.append(
                _row(numbers | {"operation": named["operation"].lower(), "origin": f"line {line}"})
            )
        except ProphuntError as error:
            raise ProphuntError(f"{path}, line {line}: {error}") from None
    if not columns:
        raise ProphuntError(f"{path} is empty; it needs the columns {', '.join(_COLUMNS)}")
    return tuple(rows)


def require_in_range(rows: Sequence[Row], code: Code) -> None:
    for row in rows:
        cause = None
        if row.check is not None and row.check >= len(code.checks):
            cause = f"there is no check {row.check}; they count from 0 to {len(code.checks) - 1}"
        elif row.qubit is not None and row.qubit >= code.num_data:
            cause = f"there is no data qubit {row.qubit}; they count from 0 to {code.num_data - 1}"
        if cause:
            raise ProphuntError(f"noise.calibration, {row.origin}: {cause}")


def unused_rows(rows: Sequence[Row], code: Code) -> list[Row]:
    """Those for a gate that the code does not have. A chip's table may list more than it uses."""
    return [
        row
        for row in rows
        if row.check is not None
        and row.qubit is not None
        and row.qubit not in code.checks[row.check]
    ]


def _cells(text: str, path: Path) -> Iterator[tuple[int, list[str]]]:
    """Each row that has any, with its line."""
    lines = ["" if line.lstrip().startswith("#") else line for line in text.split("\n")]
    lines = _without_titles(lines)
    header = next(filter(str.strip, lines), "")
    reader = csv.reader(
        lines, delimiter=max(_DELIMITERS, key=header.count), skipinitialspace=True, strict=True
    )
    try:
        for row in reader:
            if any(cells := [cell.strip() for cell in row]):
                yield reader.line_num, cells
    except csv.Error as error:
        raise ProphuntError(f"{path}, line {reader.line_num}: {error}") from None


def _without_titles(lines: list[str]) -> list[str]:
    """Blanks what a spreadsheet puts above the header, unless that could be a row of rates."""
    for place, line in enumerate(lines):
        words = set(re.findall(r"\w+", line.lower()))
        if words >= set(_COLUMNS):
            return [""] * place + lines[place:]
        if words & set(CALIBRATED) or _LIKE_A_ROW.match(re.sub('[ "]', "", line)):
            break
    return lines


def _header(cells: Sequence[str]) -> list[str]:
    columns = [cell.lower() for cell in cells]
    while not columns[-1]:
        columns.pop()
    if any(columns.count(name) != 1 for name in _COLUMNS):
        wanted = ", ".join(_COLUMNS)
        raise ProphuntError(
            f"the header must name {wanted}, once each, not {excerpt(','.join(cells))}"
        )
    return columns


def _number(cell: str) -> float | str | None:
    """Or the text as it is, for the error."""
    try:
        return float(cell) if cell.isascii() and "_" not in cell else cell
    except ValueError:
        return cell or None


def _row(cells: Mapping[str, Any]) -> Row:
    operation = one_of(CALIBRATED)(cells.get("operation"), "the operation")
    check, qubit = (
        None if cells.get(name) is None else _INDEX(cells[name], f"the {name}")
        for name in ("check", "qubit")
    )
    if qubit is not None and operation in ("reset", "measure"):
        raise ProphuntError(f"{operation} is of an ancilla, so it takes a check and no qubit")
    if None not in (check, qubit) and operation == "wait":
        raise ProphuntError("wait takes a check, for its ancilla, or a data qubit, but not both")
    if cells.get("rate") is None:
        raise ProphuntError("it has no rate")
    rate = number(0, MOST_RATE)(cells.get("rate"), "the rate")
    return Row(operation, check, qubit, rate, str(cells["origin"]))
