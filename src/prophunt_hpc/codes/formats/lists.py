"""Checks as JSON or as lists in a config: dense rows, supports or Pauli strings."""

from __future__ import annotations

from typing import Any

from prophunt_hpc.codes.css import binary_matrix
from prophunt_hpc.codes.formats.contents import Checks, Contents, SupportLists
from prophunt_hpc.codes.formats.paulis import read_paulis
from prophunt_hpc.errors import ProphuntError, excerpt

_ROLES = {"hx": "hx", "h_x": "hx", "x_checks": "hx", "hz": "hz", "h_z": "hz", "z_checks": "hz"}


def role_of(key: str) -> str | None:
    return _ROLES.get(key.lower())


def read_lists(data: Any) -> Contents:
    if not isinstance(data, dict):
        if isinstance(data, list) and data and all(isinstance(row, str) for row in data):
            return read_paulis(data)
        return _checks(data, None)
    num_data = data.get("num_data", data.get("n"))
    if num_data is not None and type(num_data) is not int:
        raise ProphuntError(f"the number of qubits is {excerpt(num_data)}, not a whole number")
    found = {role: _checks(rows, num_data) for key, rows in data.items() if (role := role_of(key))}
    if not found:
        raise ProphuntError(f"expected the keys hx and hz, found {excerpt(list(data))}")
    return found


def _checks(rows: Any, num_data: int | None) -> Checks:
    if not isinstance(rows, list) or not all(isinstance(row, list) for row in rows):
        raise ProphuntError("expected a list with one list a check")
    for index, row in enumerate(rows):
        for value in row:
            if not isinstance(value, int | float) or not 0 <= value < 2**31 or value != int(value):
                raise ProphuntError(
                    f"check {index} holds {excerpt(value)}, not a whole number from 0"
                )
    # Only a dense row repeats a number, and only a support goes above 1.
    if not rows or any(len(set(row)) < len(row) and max(row) <= 1 for row in rows):
        return binary_matrix(rows)
    return SupportLists([[int(value) for value in row] for row in rows], num_data)
