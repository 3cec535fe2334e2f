"""The things that may stand for a schedule or a circuit."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any, TypeAlias

import stim

from prophunt_hpc.api.schedule import Schedule, unwrapped
from prophunt_hpc.errors import ProphuntError, excerpt
from prophunt_hpc.runs.compare.as_is import checked
from prophunt_hpc.runs.compare.comparison import Compared, best_of_run, read_subject
from prophunt_hpc.runs.config.code_section import resolve_path
from prophunt_hpc.runs.store.state import RunState
from prophunt_hpc.schedules import ancilla_schedule as inner
from prophunt_hpc.schedules.from_stim.reading import schedule_from_stim


class StoredRun:
    """What a `Result` is to the functions that take one."""

    def __init__(self, state: RunState) -> None:
        self._state = state


PathLike = str | os.PathLike[str]
Source: TypeAlias = StoredRun | Schedule | stim.Circuit | stim.DetectorErrorModel | PathLike


def as_path(path: Any, expected: str = "a path") -> Path:
    if not isinstance(path, str | os.PathLike):
        raise ProphuntError(f"expected {expected}, not {excerpt(path)}")
    return resolve_path(os.fspath(path), Path())


def subject_of(source: Source, as_is: bool = False) -> tuple[Compared, RunState | None]:
    """Also the run that it comes from, if any."""
    if isinstance(source, Schedule):
        return unwrapped(source), None
    if isinstance(source, StoredRun):
        return best_of_run(source._state)
    if isinstance(source, stim.Circuit) and not as_is:
        return schedule_from_stim(source), None
    if isinstance(source, stim.Circuit | stim.DetectorErrorModel):
        return checked(source), None
    return read_subject(as_path(source, "a Result, a Schedule, a Stim circuit or a path"), as_is)


def schedule_of(source: Source) -> inner.AncillaSchedule:
    subject, _ = subject_of(source)
    if not isinstance(subject, inner.AncillaSchedule):
        raise ProphuntError(
            "an error model, an improved circuit or a chip's memory is no ancilla schedule"
        )
    return subject
