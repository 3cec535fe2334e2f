"""Runs a batch. Each code is one long task, which ranks join as they run out of their own."""

from __future__ import annotations

import contextlib
import traceback
import warnings
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from prophunt_hpc.errors import DepthCapError, ProphuntError, RunFailedError
from prophunt_hpc.parallel.team import Team
from prophunt_hpc.runs.batch.batch_table import Row, failed_row, row_of, write_table
from prophunt_hpc.runs.batch.batch_threshold import threshold_of_batch
from prophunt_hpc.runs.batch.checking import checked_batch
from prophunt_hpc.runs.batch.plan import THRESHOLD_FILE, Batch, Entry, is_batch
from prophunt_hpc.runs.beginning import Beginning, resumed
from prophunt_hpc.runs.folder import Folder, require_no_results
from prophunt_hpc.runs.inputs import ConfigFile, opened_run
from prophunt_hpc.runs.reporting import write_report
from prophunt_hpc.runs.stages.loop import require_caps_met, run_stages
from prophunt_hpc.runs.store import checkpoint
from prophunt_hpc.runs.store.lease import Lease
from prophunt_hpc.runs.store.state import RunState
from prophunt_hpc.runs.subjects.memory import memory_of
from prophunt_hpc.search.ancilla.inheritance import inherited


@dataclass(frozen=True)
class _BatchJob:
    batch: Batch
    longest_step: float
    verbose: bool
    from_folder: bool  # Whether stored runs go on without their input files.


class BatchOutcome(NamedTuple):
    rows: list[Row]
    errors: list[Exception]  # Each run that did not end well has one.
    utilisation: list[float]  # Each rank was at work for this share of the runs' time.
    threshold: dict[str, Any] | None


def run_batch(
    batch: Batch,
    team: Team,
    overwrite: bool = False,
    longest_step: float = 60.0,
    verbose: bool = True,
    from_folder: bool = False,
) -> BatchOutcome:
    """Runs what is left of it, and writes its table.

    A run that fails gets a row that says why, and the rest go on.
    """
    output = batch.file.output
    if checkpoint.exists(output):
        raise ProphuntError(f"{output} holds a single run; choose another output for a batch")
    if not (overwrite or is_batch(output)):
        require_no_results(output, ("table.csv", "table.tex", "report.html"))
    if is_batch(output) and not overwrite:
        with contextlib.suppress(ProphuntError):
            config = batch.file.config.for_stored_run(Batch.stored(output).file.config)
            batch = replace(batch, file=replace(batch.file, config=config))
    batch = checked_batch(batch, team, overwrite, from_folder)
    for entry in (each for each in batch.entries if each.fault and verbose):
        print(f"{entry.name}: will not run: {entry.fault}", flush=True)
    with Lease(output).held():
        if overwrite:
            _clear(batch)
        batch.save()
        job = _BatchJob(batch, longest_step, verbose, from_folder)
        shared = team.share_out(_run_entry, job, batch.entries)
        outcomes = [outcome for own in shared.results for outcome in own]
        rows = [row for row, _ in outcomes]
        # A stop during the threshold study must not cost the table.
        write_table(rows, output)
        had_threshold = (output / THRESHOLD_FILE).exists()
        if (threshold := threshold_of_batch(batch, team)) or had_threshold:
            write_table(rows, output)
    errors = [error for _, error in outcomes if error]
    return BatchOutcome(rows, errors, shared.utilisation, threshold)


def _clear(batch: Batch) -> None:
    """All at once, so that a resumed batch cannot take an old run for one of its own."""
    for file in (own for entry in batch.entries for own in batch.runs_of(entry).values()):
        if file.output.is_dir():
            with Folder.owned(file.output) as folder:
                folder.clear()


def _run_entry(job: _BatchJob, entry: Entry, squad: Team) -> list[tuple[Row, Exception | None]]:
    outcomes, smaller = [], None
    for name, file in job.batch.runs_of(entry).items():
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("default")
            try:
                if entry.fault:
                    raise ProphuntError(entry.fault)
                smaller = _finished(job, file, smaller, squad)
                row, failure = _row_with_caps(name, smaller)
            except Exception as error:
                row = failed_row(name, _cause(error))
                kind = ProphuntError if isinstance(error, ProphuntError) else RunFailedError
                failure = kind(f"{name}: {row['note']}")
        outcomes.append((row, failure))
        for each in caught:
            warnings.warn(f"{name}: {each.message}", stacklevel=1)
        with contextlib.suppress(OSError):
            if job.verbose:
                print(f"{name}: {row['note'] or 'finished'}", flush=True)
    return outcomes


def _finished(job: _BatchJob, file: ConfigFile, smaller: RunState | None, squad: Team) -> RunState:
    """`smaller` is the run with the budget before this one."""

    def begin(stored: RunState | None) -> Beginning:
        if stored and job.from_folder:
            return resumed(stored, file.config)
        wanted = file.beginning(stored)
        if smaller and memory_of(wanted.subject).code != memory_of(smaller.subject).code:
            raise ProphuntError("the code has changed since the run with the budget before")
        return wanted

    before = checkpoint.load(file.output).config if checkpoint.exists(file.output) else None
    with opened_run(begin, file.output, overwrite=False) as (state, folder):
        unchanged = before and before.as_data() == state.config.as_data()
        reported = (file.output / "report.html").exists()
        if unchanged and reported and state.progress.status == "finished":
            return state
        if smaller and smaller.population and not state.progress.optimized:
            family = memory_of(state.subject).family(state.config)
            state.adopt(inherited(state.population, family, state.start, smaller.population))

        run_stages(state, squad, folder, lambda *_: None, job.longest_step)
        write_report(state, file.output)
    return state


def _row_with_caps(name: str, state: RunState) -> tuple[Row, Exception | None]:
    row = row_of(name, state)
    try:
        require_caps_met(state)
    except DepthCapError as error:
        return row | {"note": str(error)}, DepthCapError(f"{name}: {error}")
    return row, None


def _cause(error: Exception) -> str:
    if isinstance(error, ProphuntError):
        return str(error)
    traceback.print_exception(error)
    return f"failed with {type(error).__name__}: {error}"
