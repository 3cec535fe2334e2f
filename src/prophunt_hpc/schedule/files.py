"""Schedule files, and Stim circuits in their place."""

from __future__ import annotations

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from prophunt_hpc.errors import ProphuntError, excerpt
from prophunt_hpc.schedule.from_stim import schedule_from_stim_text
from prophunt_hpc.schedule.periods import (
    USUAL_ANCILLA_STEPS,
    busiest,
    least_period,
    longest_check,
    require_bounded,
)
from prophunt_hpc.schedule.schedule import Schedule, TimedChecks, from_timed_checks
from prophunt_hpc.textfiles import parse_json, read_text

LOCKSTEP_FORMAT, OVERLAP_FORMAT = "prophunt-schedule/1", "prophunt-schedule/2"
_KEYS = ("num_data", "x_checks", "z_checks")


def schedule_text(schedule: Schedule) -> str:
    """JSON with one check a line."""

    def rows(checks: TimedChecks) -> str:
        return "[" + ",".join(f"\n  {json.dumps(check)}" for check in checks) + "]"

    head: dict[str, object] = {"format": LOCKSTEP_FORMAT, "num_data": schedule.num_data}
    if schedule.period:
        head |= {"format": OVERLAP_FORMAT, "period": schedule.period}
        if (room := schedule.period - longest_check(schedule)) < USUAL_ANCILLA_STEPS:
            head["ancilla_steps"] = room
    return (
        f"{json.dumps(head)[:-1]},\n"
        f' "x_checks": {rows(schedule.x_checks)},\n "z_checks": {rows(schedule.z_checks)}}}\n'
    )


def read_schedule(path: Path) -> Schedule:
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


def _from_data(data: Any) -> Schedule:
    if not isinstance(data, dict):
        raise ProphuntError("a schedule is a JSON object with num_data, x_checks and z_checks")
    if (found := data.get("format", LOCKSTEP_FORMAT)) not in (LOCKSTEP_FORMAT, OVERLAP_FORMAT):
        raise ProphuntError(
            f"the format is {excerpt(found)}; this version reads up to {OVERLAP_FORMAT}"
        )
    for key in _KEYS:
        if key not in data:
            raise ProphuntError(f"the key {key} is missing")
    schedule = from_timed_checks(
        _index(data["num_data"], "num_data"), _checks(data, "x_checks"), _checks(data, "z_checks")
    )
    if data.get("period") is None and found == LOCKSTEP_FORMAT:
        return schedule
    ancilla_steps = _index(data.get("ancilla_steps", USUAL_ANCILLA_STEPS), "ancilla_steps")
    least = least_period(schedule, ancilla_steps)
    period = least if data.get("period") is None else _index(data["period"], "period")
    if period < least:
        raise ProphuntError(
            f"its gates need a period of {least}, not {period}: {busiest(schedule, ancilla_steps)}"
        )
    require_bounded(schedule, period)
    return replace(schedule, period=period)


def _checks(data: dict[str, Any], key: str) -> TimedChecks:
    if not isinstance(data[key], list):
        raise ProphuntError(f"{key} must be a list of checks")
    checks = []
    for row, check in enumerate(data[key]):
        pairs = isinstance(check, list) and all(isinstance(g, list) and len(g) == 2 for g in check)
        if not pairs:
            raise ProphuntError(f"{key}[{row}] must be a list of [data qubit, layer] pairs")
        checks.append([[_index(value, f"{key}[{row}]") for value in gate] for gate in check])
    return checks


def _index(value: Any, where: str) -> int:
    if type(value) not in (int, float) or not 0 <= value < 2**31 or value != int(value):
        raise ProphuntError(f"{where} holds {excerpt(value)}, not a whole number from 0")
    return int(value)
