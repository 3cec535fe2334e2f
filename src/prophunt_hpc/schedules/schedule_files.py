"""Schedule files, and Stim circuits in their place. docs/formats.md describes the formats."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from prophunt_hpc.codes.formats.pauli_strings import read_paulis
from prophunt_hpc.codes.paulis import LETTERS, in_letters
from prophunt_hpc.errors import ProphuntError, excerpt
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule, data_gate_order
from prophunt_hpc.schedules.from_stim.reading import schedule_from_stim_text
from prophunt_hpc.schedules.horizon import USUAL_ANCILLA_STEPS
from prophunt_hpc.schedules.numbering import numbering_from_data
from prophunt_hpc.schedules.periods import (
    busiest,
    least_period,
    longest_check,
    require_bounded,
)
from prophunt_hpc.schedules.timed_gates import from_timed_ancillas, from_timed_checks
from prophunt_hpc.textfiles import parse_json, read_text

FORMATS = tuple(f"prophunt-schedule/{version}" for version in (1, 2, 3, 4))
LOCKSTEP_FORMAT, OVERLAP_FORMAT, GENERAL_FORMAT, SIGNED_FORMAT = FORMATS
_SHAPES = {
    "x_checks": "[data qubit, layer] pairs",
    "z_checks": "[data qubit, layer] pairs",
    "ancillas": "[data qubit, Pauli, step] gates",
}


def schedule_text(schedule: AncillaSchedule) -> str:
    """JSON with one check a line, in the oldest format that holds it."""
    head: dict[str, object] = {"format": LOCKSTEP_FORMAT, "num_data": schedule.num_data}
    if schedule.period:
        head |= {"format": OVERLAP_FORMAT, "period": schedule.period}
        room = schedule.period - longest_check(schedule)
        if room < USUAL_ANCILLA_STEPS and not schedule.pooled:
            head["ancilla_steps"] = room
    if schedule.pooled:
        head["pooled"] = True
    code = schedule.code
    if code.is_two_matrices and not (schedule.pooled or code.negative):
        lists: dict[str, Any] = {"x_checks": schedule.x_checks, "z_checks": schedule.z_checks}
    else:
        head["format"] = SIGNED_FORMAT if code.negative else GENERAL_FORMAT
        lists = general_lists(schedule)

    def rows(items: Sequence[Any]) -> str:
        return "[" + ",".join(f"\n  {json.dumps(item)}" for item in items) + "]"

    body = "".join(f',\n "{key}": {rows(items)}' for key, items in lists.items())
    if schedule.numbering:
        body += f',\n "chip": {json.dumps(schedule.numbering.as_data())}'
    return f"{json.dumps(head)[:-1]}{body}}}\n"


def general_lists(schedule: AncillaSchedule) -> dict[str, Any]:
    """The lists of format 3, without those that are as by default."""
    code, layers = schedule.code, schedule.layers
    ancillas = [
        [
            (code.gates[gate][1], LETTERS[code.gate_paulis[gate]], layers[gate])
            for gate in data_gate_order(schedule, check)
        ]
        for check in range(len(code.checks))
    ]
    link_layers = layers[len(layers) - len(code.links) :]
    lists = {
        "links": [(*link, layer) for link, layer in zip(code.links, link_layers, strict=True)],
        "checks": code.products,
        "logicals": [in_letters(logical) for logical in code.protected or ()],
        "negative": code.negative,
    }
    return {"ancillas": ancillas} | {key: items for key, items in lists.items() if items}


def read_schedule(path: Path) -> AncillaSchedule:
    """A schedule file, a Stim circuit, or a run's folder for its best schedule."""
    if path.is_dir():
        path /= "schedule.json"
    text = read_text(path)
    try:
        if path.suffix.lower() == ".json" or text.lstrip().startswith(("{", "[")):
            return _from_data(parse_json(text))
        return schedule_from_stim_text(text, str(path))
    except ProphuntError as error:
        raise ProphuntError(f"{path}: {error}") from None


def _from_data(data: Any) -> AncillaSchedule:
    if not isinstance(data, dict):
        raise ProphuntError("a schedule is a JSON object with num_data, x_checks and z_checks")
    found = data.get("format", GENERAL_FORMAT if "ancillas" in data else LOCKSTEP_FORMAT)
    if found not in FORMATS:
        raise ProphuntError(
            f"the format is {excerpt(found)}; this version reads up to {FORMATS[-1]}"
        )
    general = found in (GENERAL_FORMAT, SIGNED_FORMAT)
    for key in ("num_data", *(["ancillas"] if general else ["x_checks", "z_checks"])):
        if key not in data:
            raise ProphuntError(f"the key {key} is missing")
    num_data = _index(data["num_data"], "num_data")
    if general:
        schedule = _general(data, num_data)
    else:
        schedule = from_timed_checks(num_data, _gates(data, "x_checks"), _gates(data, "z_checks"))
    schedule = replace(schedule, numbering=numbering_from_data(data.get("chip"), num_data))
    if data.get("period") is None and found != OVERLAP_FORMAT:
        return schedule
    ancilla_steps = _index(data.get("ancilla_steps", USUAL_ANCILLA_STEPS), "ancilla_steps")
    least = least_period(schedule, ancilla_steps)
    period = least if data.get("period") is None else _index(data["period"], "period")
    if not isinstance(pooled := data.get("pooled", False), bool):
        raise ProphuntError(f"pooled holds {excerpt(pooled)}, not true or false")
    schedule = replace(schedule, pooled=general and (pooled or period < least))
    if period < (least := least_period(schedule, ancilla_steps)):
        raise ProphuntError(
            f"its gates need a period of {least}, not {period}: {busiest(schedule, ancilla_steps)}"
        )
    require_bounded(schedule, period)
    return replace(schedule, period=period)


def _general(data: dict[str, Any], num_data: int) -> AncillaSchedule:
    links = _rows(data.get("links") or [], "links")
    if any(len(link) != 3 for link in links):
        raise ProphuntError("links must be a list of [ancilla, ancilla, step]")
    products = tuple(map(tuple, _rows(data.get("checks") or [], "checks"))) or None
    logicals = data.get("logicals") or None
    if logicals is not None:
        if not (isinstance(logicals, list) and all(isinstance(each, str) for each in logicals)):
            raise ProphuntError("logicals must be a list of Pauli strings")
        logicals = read_paulis(logicals).rows
    [negative] = _rows([data.get("negative", [])], "negative")
    ancillas = _gates(data, "ancillas")
    return from_timed_ancillas(num_data, ancillas, links, products, logicals, negative)


def _rows(rows: Any, key: str) -> list[list[int]]:
    if not (isinstance(rows, list) and all(isinstance(row, list) for row in rows)):
        raise ProphuntError(f"{key} must be a list of lists")
    return [[_index(value, f"{key}[{i}]") for value in row] for i, row in enumerate(rows)]


def _gates(data: dict[str, Any], key: str) -> list[list[list[int]]]:
    """The lists of gates under a key, with any Pauli as its number."""
    if not isinstance(data[key], list):
        raise ProphuntError(f"{key} must be a list of checks")
    checks, length = [], 3 if key == "ancillas" else 2
    for row, check in enumerate(data[key]):
        where = f"{key}[{row}]"
        if not isinstance(check, list) or any(
            not isinstance(gate, list) or len(gate) != length for gate in check
        ):
            raise ProphuntError(f"{where} must be a list of {_SHAPES[key]}")
        checks.append(
            [
                [
                    _index(qubit, where),
                    *(_pauli(each, where) for each in pauli),
                    _index(step, where),
                ]
                for qubit, *pauli, step in check
            ]
        )
    return checks


def _pauli(value: Any, where: str) -> int:
    if value not in ("X", "Y", "Z"):
        raise ProphuntError(f"{where} holds {excerpt(value)}, not X, Y or Z")
    return LETTERS.index(value)


def _index(value: Any, where: str) -> int:
    if type(value) not in (int, float) or not 0 <= value < 2**31 or value != int(value):
        raise ProphuntError(f"{where} holds {excerpt(value)}, not a whole number from 0")
    return int(value)
