"""Reads a chip from our own file or a vendor's, a Qiskit backend, or a list of couplers."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterable, Mapping
from numbers import Real
from pathlib import Path
from typing import Any

from prophunt_hpc.chips import vendors
from prophunt_hpc.chips.chip import (
    CHIP_FORMAT,
    NATIVE_GATES,
    QUBIT_RATES,
    Chip,
    ChipPart,
    Coupler,
    Pair,
    Qubit,
    pair_of,
    part_names,
)
from prophunt_hpc.chips.chip_noise import MOST_CHIP_RATE
from prophunt_hpc.errors import ProphuntError, excerpt, reason_for, suggestion
from prophunt_hpc.textfiles import parse_json, read_text

_LARGEST_NUMBER = 1e15
LARGEST_ID = 99_999  # Stim keeps a place for every number up to the largest.


def read_chip(path: Path) -> Chip:
    text = read_text(path)
    with reason_for(str(path)):
        return chip_from(parse_json(text))


def chip_from(source: Any) -> Chip:
    """Takes a path, the content of any chip file, a Qiskit backend, or pairs of coupled qubits.

    >>> chip_from({"qubits": [{"id": 0}, {"id": 4, "dead": True}], "couplers": []}).neighbours
    {0: ()}
    """
    if isinstance(source, str | os.PathLike):
        return read_chip(Path(source).expanduser())
    if isinstance(source, Mapping) and "couplers" in source:
        return _from_data(source)
    if (data := vendors.as_chip_data(source)) is not None:
        return _from_data(data)
    if isinstance(source, Mapping) or not isinstance(source, Iterable):
        raise ProphuntError(
            "it is no chip: ours has `qubits` and `couplers`, IBM's properties have `qubits` and "
            "`gates`, and Google's calibration has `metrics`"
        )
    if not (pairs := [_pair(each) for each in source]):
        raise ProphuntError("the chip has no couplers")
    return Chip.of_couplers(pairs)


def _from_data(data: Mapping[str, Any]) -> Chip:
    _require_keys(data, ("qubits", "couplers"), ("format", "gate", "name"), "the chip")
    if data.get("format", CHIP_FORMAT) != CHIP_FORMAT:
        raise ProphuntError(f"its format is {excerpt(data['format'])}; this reads {CHIP_FORMAT}")
    gate = None if data.get("gate") is None else str(data["gate"]).strip().lower()
    if gate not in (None, *NATIVE_GATES):
        raise ProphuntError(f"gate must be cx or cz, not {excerpt(data['gate'])}")
    if not all(isinstance(data[key], list) for key in ("qubits", "couplers")):
        raise ProphuntError("qubits and couplers must be lists")
    qubits, couplers = list(map(_qubit, data["qubits"])), list(map(_coupler, data["couplers"]))
    # Coupling maps often list each pair in both directions.
    couplers = list(dict.fromkeys(couplers))
    counts = Counter[ChipPart]([each.id for each in qubits] + [each.qubits for each in couplers])
    if twice := [part for part, count in counts.items() if count > 1]:
        raise ProphuntError(f"it lists {part_names(twice)} twice")
    if unlisted := {qubit for each in couplers for qubit in each.qubits} - counts.keys():
        raise ProphuntError(
            f"a coupler joins {part_names(unlisted)}, which is not among its qubits"
        )
    return Chip(tuple(sorted(qubits)), tuple(sorted(couplers)), gate)


def _qubit(data: Any) -> Qubit:
    _require_keys(data, ("id",), ("at", "dead", *QUBIT_RATES), "a qubit")
    number = _id(data["id"])
    with reason_for(f"qubit {number}"):
        at = data.get("at") or []
        if not (isinstance(at, list | tuple) and len(at) <= 3 and all(map(_is_number, at))):
            raise ProphuntError(f"at must be up to three numbers, not {excerpt(at)}")
        stated = [name for name in QUBIT_RATES if data.get(name) is not None]
        rates = tuple((name, _rate(data, name)) for name in stated)
        dead = _is_dead(data) or any(rate > MOST_CHIP_RATE for _, rate in rates)
        return Qubit(number, tuple(map(float, at)), dead, rates)


def _coupler(data: Any) -> Coupler:
    if not isinstance(data, Mapping):
        return Coupler(_pair(data))
    _require_keys(data, ("qubits",), ("dead", "gate2"), "a coupler")
    pair = _pair(data["qubits"])
    with reason_for(part_names([pair])):
        rate = None if data.get("gate2") is None else _rate(data, "gate2")
        return Coupler(pair, _is_dead(data) or (rate or 0) > MOST_CHIP_RATE, rate)


def _require_keys(data: Any, needed: tuple[str, ...], optional: tuple[str, ...], what: str) -> None:
    if not isinstance(data, Mapping):
        raise ProphuntError(f"{what} must be an object with {needed[0]}, not {excerpt(data)}")
    known = (*needed, *optional)
    for key in (each for each in data if each not in known):
        raise ProphuntError(f"{what} has the unknown key {excerpt(key)}; {suggestion(key, known)}")
    for key in (each for each in needed if each not in data):
        raise ProphuntError(f"{what} needs {key}: {excerpt(data)}")


def _is_number(value: Any) -> bool:
    real = isinstance(value, Real) and not isinstance(value, bool)
    return real and abs(value) < _LARGEST_NUMBER


def _id(value: Any) -> int:
    if not (_is_number(value) and value == int(value) and 0 <= int(value) <= LARGEST_ID):
        raise ProphuntError(
            f"a qubit's id must be a whole number from 0 to {LARGEST_ID}, not {excerpt(value)}"
        )
    return int(value)


def _pair(value: Any) -> Pair:
    ends = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else []
    if len(ends) != 2 or _id(ends[0]) == _id(ends[1]):
        raise ProphuntError(f"a coupler must join two different qubits, not {excerpt(value)}")
    return pair_of(*map(_id, ends))


def _rate(data: Mapping[str, Any], name: str) -> float:
    if not (_is_number(data[name]) and 0 <= data[name] <= 1):
        raise ProphuntError(f"{name} must be a probability, not {excerpt(data[name])}")
    return float(data[name])


def _is_dead(data: Mapping[str, Any]) -> bool:
    if (dead := data.get("dead")) not in (None, True, False):
        raise ProphuntError(f"dead must be true or false, not {excerpt(dead)}")
    return bool(dead)
