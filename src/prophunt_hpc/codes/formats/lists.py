"""Checks as JSON or as lists in a config: dense rows, supports or Pauli strings."""

from __future__ import annotations

import ast
import json
import re
from collections.abc import Iterable
from typing import Any

from prophunt_hpc.codes.formats.contents import Checks, Contents, Paulis, SupportLists, pick
from prophunt_hpc.codes.formats.pauli_strings import read_paulis
from prophunt_hpc.codes.matrices import binary_matrix
from prophunt_hpc.codes.paulis import LETTERS, Operator, product
from prophunt_hpc.errors import ProphuntError, excerpt

_ROLE = re.compile(
    r"(?:h|s|g|matrix|checks?|stabili[sz]ers?)?_?([xz])(?:_?(?:checks?|stabs?|stabili[sz]ers?|matrix))?"
)
_CONTAINERS = (
    "s",
    "checks",
    "stabilizers",
    "stabilisers",
    "generators",
    "gauge",
    "code",
    "matrices",
)


def role_of(key: str) -> str | None:
    """ "hx" or "hz", for the names that people give those."""
    match = _ROLE.fullmatch(key.lower())
    return match and f"h{match[1]}"


def by_role(keys: Iterable[str]) -> dict[str, str]:
    """The key for each of "hx" and "hz" that there is one for. Those two names come first."""
    found: dict[str, list[str]] = {}
    for key in keys:
        if role := role_of(key):
            found.setdefault(role, []).append(key)
    chosen = {}
    for role, names in found.items():
        plain = [
            name for name in names if name.lower().replace("_", "") in (role, f"{role[1]}checks")
        ]
        if len(plain or names) > 1:
            raise ProphuntError(f"both {names[0]} and {names[1]} could be {role}")
        [chosen[role]] = plain or names
    return chosen


def read_lists(data: Any, num_data: int | None = None) -> Contents:
    if isinstance(data, list) and data and all(isinstance(row, dict) for row in data):
        return Paulis([_from_supports(row) for row in data], num_data)
    if not isinstance(data, dict):
        strings = isinstance(data, list) and data and all(isinstance(row, str) for row in data)
        if strings and not all(re.fullmatch("[01]+", row) for row in data):
            return read_paulis(data, num_data)
        return _checks(
            [list(map(int, row)) for row in data] if strings else data, num_data, bool(strings)
        )
    num_data = data.get("num_data", data.get("n", data.get("num_qubits", num_data)))
    if num_data is not None and type(num_data) is not int:
        raise ProphuntError(f"the number of qubits is {excerpt(num_data)}, not a whole number")
    if keys := by_role(map(str, data)):
        return {
            role: pick(read_lists(_rows(data[key]), num_data), role) for role, key in keys.items()
        }
    inner = [
        data[key]
        for key in data
        if str(key).lower() in _CONTAINERS and isinstance(data[key], list | dict)
    ]
    if len(inner) != 1:
        raise ProphuntError(f"expected the keys hx and hz, found {excerpt(list(data))}")
    return read_lists(inner[0], num_data)


def parse_python(text: str) -> Any:
    """A printed list, tuple or dict, as JSON would give it, or None. Nothing is run."""
    try:
        return json.loads(json.dumps(ast.literal_eval(text.strip())))
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        return None


def _from_supports(row: dict[str, Any]) -> Operator:
    """One stabilizer as the qLDPC challenge writes it: the qubits of its X part and its Z part."""
    if not row.keys() <= {"X", "Y", "Z"}:
        raise ProphuntError(
            f"a stabilizer has the keys X and Z, not {excerpt(list(row))}; if the file is a list "
            "of codes, name one with code.entry"
        )
    for qubits in row.values():
        whole = isinstance(qubits, list) and all(type(q) is int and q >= 0 for q in qubits)
        if not whole or len(set(qubits)) < len(qubits):
            raise ProphuntError(f"{excerpt(qubits)} is no list of different qubits")
    return product(((q, LETTERS.index(letter)),) for letter, own in row.items() for q in own)


def _rows(value: Any) -> list[Any]:
    if not isinstance(value, list):
        raise ProphuntError("expected a list with one list a check")
    return value


def _checks(rows: Any, num_data: int | None, dense: bool = False) -> Checks:
    if not isinstance(rows, list) or not all(isinstance(row, list) for row in rows):
        raise ProphuntError("expected a list with one list a check")
    for index, row in enumerate(rows):
        for value in row:
            if not isinstance(value, int | float) or not 0 <= value < 2**31 or value != int(value):
                raise ProphuntError(
                    f"check {index} holds {excerpt(value)}, not a whole number from 0"
                )
    # Only a dense row repeats a number, and only a support goes above 1.
    if dense or not rows or any(len(set(row)) < len(row) and max(row) <= 1 for row in rows):
        matrix = binary_matrix(rows)
        if rows and num_data not in (None, matrix.shape[1]):
            raise ProphuntError(
                f"it declares {num_data} qubits, but its rows have {matrix.shape[1]}"
            )
        return matrix
    return SupportLists([[int(value) for value in row] for row in rows], num_data)
