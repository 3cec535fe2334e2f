"""Reads the expectation values that a user brings back, and extrapolates them."""

from __future__ import annotations

import csv
import math
from pathlib import Path
from typing import Any

from prophunt_hpc.errors import ProphuntError, excerpt
from prophunt_hpc.paper.zne.extrapolation import Fit, extrapolate
from prophunt_hpc.paper.zne.ladder import FORMAT, LADDER
from prophunt_hpc.textfiles import parse_json, read_text

_MOST_BYTES = 1 << 20


def extrapolate_file(folder: Path, path: Path, fit: Fit) -> dict[str, Any]:
    if not (folder / LADDER).exists():
        raise ProphuntError(
            f"there is no {folder / LADDER}; values belong to the ladder that they were measured "
            "with, and this run has none"
        )
    ladder = parse_json(read_text(folder / LADDER))
    if not isinstance(ladder, dict) or ladder.get("format") != FORMAT:
        raise ProphuntError(f"{folder / LADDER} is not in the format {FORMAT}")
    text = read_text(path, _MOST_BYTES)
    try:
        measured = _measurements(text, [rung["shots"] for rung in ladder["rungs"]])
    except (ProphuntError, csv.Error) as error:
        raise ProphuntError(f"{path}: {error}") from None
    rungs = [ladder["rungs"][index] for index in measured]
    values, sigmas = zip(*measured.values(), strict=True)
    scales, scale_sigmas = ([rung[key] for rung in rungs] for key in ("scale", "scale_sigma"))
    value, sigma = extrapolate(fit, scales, scale_sigmas, values, sigmas)
    return {"fit": fit.kind, "value": value, "stderr": sigma, "unmitigated": values[0]}


def _measurements(text: str, planned_shots: list[int]) -> dict[int, tuple[float, float]]:
    """Each rung's value and standard error, in the ladder's order."""
    lines = text.splitlines()
    top = next((i for i, line in enumerate(lines) if {"rung", "value"} <= set(_names(line))), None)
    if top is None:
        raise ProphuntError("it needs a header line with the columns rung and value")
    header, measured = _names(lines[top]), {}
    for number, line in enumerate(lines[top + 1 :], start=top + 2):
        cells = _cells(line, lines[top])
        if not any(cells) or line.lstrip().startswith("#"):
            continue
        if any(cells[len(header) :]):
            raise ProphuntError(f"line {number} has more cells than the header")
        row = {name: _number(cell, name, number) for name, cell in zip(header, cells, strict=False)}
        rung, value = row.get("rung"), row.get("value")
        if rung is None or rung not in range(len(planned_shots)) or rung in measured:
            raise ProphuntError(
                f"line {number}: rungs go from 0 to {len(planned_shots) - 1}, once each"
            )
        if value is None:
            raise ProphuntError(f"line {number} has no value; fill it in or remove the line")
        sigma, shots = row.get("stderr"), row.get("shots") or planned_shots[int(rung)]
        if sigma is None and abs(value) <= 1 <= shots:
            # A mean of +1 and -1, as if with one more of each, so that the error is never zero.
            sigma = math.sqrt((1 - (value * shots / (shots + 2)) ** 2) / shots)
        if sigma is None or sigma <= 0:
            raise ProphuntError(f"line {number} needs a stderr above 0, or a value from -1 to 1")
        measured[int(rung)] = value, sigma
    if not measured:
        raise ProphuntError("it holds no values")
    return dict(sorted(measured.items()))


def _cells(line: str, header: str) -> list[str]:
    separator = next((mark for mark in ";\t|," if mark in header), " ")
    [cells] = csv.reader([line], delimiter=separator, skipinitialspace=True)
    return [cell.strip() for cell in cells]


def _names(line: str) -> list[str]:
    return [cell.lower() for cell in _cells(line, line)]


def _number(cell: str, column: str, line: int) -> float | None:
    if not cell or column not in ("rung", "shots", "value", "stderr"):
        return None
    # In a count, "5,000" and "5.000" may both mean five thousand.
    ambiguous = column == "shots" and cell[-4:-3] in (",", ".")
    try:
        value = float(cell.replace(",", ".").replace("\u2212", "-"))
        if math.isfinite(value) and not ambiguous:
            return value
    except ValueError:
        pass
    raise ProphuntError(f"line {line}: the {column} {excerpt(cell)} is not a plain number")
