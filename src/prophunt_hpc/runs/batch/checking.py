"""Checks a batch's codes, and its config against the runs that it has, before any is written."""

from __future__ import annotations

import warnings
from dataclasses import replace

from prophunt_hpc.chips.chip_files import read_chip
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.parallel.team import Team
from prophunt_hpc.runs.batch.plan import Batch, Entry
from prophunt_hpc.runs.beginning import code_for_chip, resumed
from prophunt_hpc.runs.config.code_section import build_code, resolve_path
from prophunt_hpc.runs.inputs import ConfigFile, carry_on
from prophunt_hpc.runs.store import checkpoint
from prophunt_hpc.runs.store.state import RunState


def checked_batch(batch: Batch, team: Team, overwrite: bool, from_folder: bool) -> Batch:
    """With the cause on each entry whose code cannot be read. A clash with a stored run raises."""
    outcomes = team.spread(_check, (batch, overwrite, from_folder), batch.entries)
    for entry, (_, clash) in zip(batch.entries, outcomes, strict=True):
        if clash:
            raise ProphuntError(f"{entry.name}: {clash}".removeprefix(": "))
    pairs = zip(batch.entries, outcomes, strict=True)
    return replace(batch, entries=tuple(replace(each, fault=fault) for each, (fault, _) in pairs))


def _check(job: tuple[Batch, bool, bool], entry: Entry) -> tuple[str | None, str | None]:
    """Why the entry has no code, and how it clashes with its stored runs."""
    batch, overwrite, from_folder = job
    if entry.fault and not (entry.code or entry.circuit):
        return entry.fault, None
    files = list(batch.runs_of(entry).values())
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # The run itself gives them.
        try:
            stored = [(file, run) for file in files if not overwrite and (run := _stored(file))]
            needs_files = not from_folder or len(stored) < len(files)
            if entry.chip and entry.code and not stored:
                read_chip(resolve_path(entry.chip, batch.file.folder))
                code_for_chip(entry.code, batch.file.folder)
            elif entry.code and not stored:
                build_code(entry.code, batch.file.folder)
            wanted = [
                file.beginning(run) if needs_files else resumed(run, file.config)
                for file, run in stored
            ]
        except ProphuntError as error:
            return str(error), None
    try:
        for (_, run), beginning in zip(stored, wanted, strict=True):
            carry_on(run, beginning, batch.file.output)
    except ProphuntError as error:
        return None, str(error)
    return None, None


def _stored(file: ConfigFile) -> RunState | None:
    return checkpoint.load(file.output) if checkpoint.exists(file.output) else None
