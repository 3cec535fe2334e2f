"""The commands on batches, and on tables of runs."""

from __future__ import annotations

import json
import shlex
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace

from prophunt_hpc.errors import DepthCapError, ProphuntError, RunFailedError
from prophunt_hpc.parallel.team import Team
from prophunt_hpc.report.table_text import printed
from prophunt_hpc.report.tables import table_text
from prophunt_hpc.report.threshold_report import threshold_in_words
from prophunt_hpc.runs.batch.batch_table import Row, require_room_for_table, rows_in, write_table
from prophunt_hpc.runs.batch.plan import Batch
from prophunt_hpc.runs.batch.running import run_batch
from prophunt_hpc.runs.config.resuming import with_budgets
from prophunt_hpc.runs.inputs import checked_state


def run(batch: Batch, arguments: Namespace, team: Team, from_folder: bool = False) -> None:
    output, count = batch.file.output, sum(len(batch.runs_of(each)) for each in batch.entries)
    print(f"{count} runs, on {team.size} rank{'s' * (team.size > 1)}", flush=True)
    arguments.after_stop = f"carry on with: prophunt-hpc resume {shlex.quote(str(output))}"
    overwrite = not from_folder and arguments.overwrite
    rows, errors, utilisation, threshold = run_batch(
        batch, team, overwrite, arguments.longest_step, from_folder=from_folder
    )
    _show(rows)
    if threshold:
        print(threshold_in_words(threshold))
    if team.size > 1:
        mean = sum(utilisation) / team.size
        print(f"rank utilisation: mean {mean:.0%}, least {min(utilisation):.0%}")
    print(f"table.csv, table.tex and report.html are in {output}")
    for kind in (RunFailedError, ProphuntError, DepthCapError):  # The gravest sets the status.
        for error in (each for each in errors if type(each) is kind):
            raise kind(f"{len(errors)} of {len(rows)} runs did not end well, such as {error}")


def resume(arguments: Namespace, team: Team) -> None:
    batch = Batch.stored(arguments.folder)
    file = replace(batch.file, config=with_budgets(batch.file.config, arguments.set))
    run(replace(batch, file=file), arguments, team, from_folder=True)


def check(batch: Batch) -> None:
    faults = []
    for entry in batch.entries:
        for name, file in batch.runs_of(entry).items():
            try:
                if entry.fault:
                    raise ProphuntError(entry.fault)
                state = checked_state(file)
                print(f"{name}: {state.subject.heading(state.config, state.progress.distances)}")
            except ProphuntError as error:
                print(f"{name}: {error}")
                faults.append(name)
    if faults:
        raise ProphuntError(f"{len(faults)} of the runs could not begin, the first {faults[0]}")
    print(f"the config is valid; its runs would be in {batch.file.output}")


def status(arguments: Namespace) -> None:
    _show(list(rows_in([arguments.folder])), arguments.json)


def table(arguments: Namespace, team: Team) -> None:
    if arguments.output:
        require_room_for_table(arguments.output)
    rows = list(rows_in(arguments.folders))
    if arguments.output:
        write_table(rows, arguments.output)
    _show(rows, arguments.json)


def _show(rows: Sequence[Row], as_json: bool = False) -> None:
    cells, legend = printed(rows)
    print(json.dumps(rows, indent=1) if as_json else f"{table_text(cells)}\n{legend}")
