"""The commands on configs and run folders."""

from __future__ import annotations

import json
import os
import shlex
from argparse import Namespace
from pathlib import Path
from typing import Any

from prophunt_hpc.analysis.distance.bounds import bounds_in_words
from prophunt_hpc.analysis.error_rate.gains import gains_in_words
from prophunt_hpc.analysis.error_rate.rates import (
    figure_in_words,
    rate_of,
    remarks_on,
    setting_in_words,
)
from prophunt_hpc.cli import batch_commands
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.parallel.team import Team
from prophunt_hpc.runs.batch.batch_table import rows_in, write_table
from prophunt_hpc.runs.batch.plan import Batch, is_batch
from prophunt_hpc.runs.beginning import resumed
from prophunt_hpc.runs.config.overrides import with_overrides
from prophunt_hpc.runs.config.resuming import with_budgets
from prophunt_hpc.runs.folder import Folder
from prophunt_hpc.runs.inputs import ConfigFile, carry_on, checked_state, opened_run
from prophunt_hpc.runs.progress_bar import progress_display
from prophunt_hpc.runs.reporting import write_report
from prophunt_hpc.runs.stages.loop import require_caps_met, run_stages
from prophunt_hpc.runs.store import checkpoint, lease
from prophunt_hpc.runs.store.state import RunState
from prophunt_hpc.runs.summary import summarize


def run(arguments: Namespace, team: Team) -> None:
    _run_file(ConfigFile.read(arguments.config, arguments.set), arguments, team)


def improve(arguments: Namespace, team: Team) -> None:
    data = {
        "circuit": [str(each) for each in arguments.circuits],
        "noise": {"model": arguments.noise, "p": arguments.p},
        "optimize": {"time_limit": arguments.time_limit},
        "output": str(arguments.output or Path("runs", arguments.circuits[0].stem)),
    }
    _run_file(ConfigFile.of(with_overrides(data, arguments.set), Path()), arguments, team)


def _run_file(file: ConfigFile, arguments: Namespace, team: Team) -> None:
    if file.config.is_batch:
        return batch_commands.run(Batch.of(file), arguments, team)
    if is_batch(file.output):
        raise ProphuntError(f"{file.output} holds a batch; choose another output for a single run")
    if checkpoint.exists(file.output) and not arguments.overwrite:
        arguments.after_stop = "the stored run is as it was"
    with opened_run(file.beginning, file.output, arguments.overwrite) as (state, folder):
        assert folder
        _carry_out(state, folder, arguments, team)


def resume(arguments: Namespace, team: Team) -> None:
    if is_batch(arguments.folder):
        return batch_commands.resume(arguments, team)
    checkpoint.require_run(arguments.folder)
    with Folder.owned(arguments.folder) as folder:
        stored = checkpoint.load(folder.path, repair=True)
        wanted = resumed(stored, with_budgets(stored.config, arguments.set))
        _carry_out(carry_on(stored, wanted, folder.path), folder, arguments, team)


def check(arguments: Namespace, team: Team) -> None:
    file = ConfigFile.read(arguments.config, arguments.set)
    if file.config.is_batch:
        return batch_commands.check(Batch.of(file))
    state = checked_state(file)
    print(_heading(state))
    for note in state.progress.notes.values():
        print(f"note:  {note}")
    action = "resume" if checkpoint.exists(file.output) else "start"
    print(f"{arguments.config} is valid; it would {action} a run in {file.output}")


def status(arguments: Namespace, team: Team) -> None:
    if is_batch(arguments.folder):
        return batch_commands.status(arguments)
    state = checkpoint.load(arguments.folder)
    summary = summarize(state)
    if summary["status"] == "running" and not lease.in_use(arguments.folder):
        summary["status"] = "interrupted"
    if arguments.json:
        print(json.dumps(summary, indent=1))
        return
    print(_heading(state))
    print(
        f"{summary['status']} (stage: {summary['stage']}), after {summary['hunt_iterations']} hunt "
        f"iterations and {summary['anneal_generations']} anneal generations"
    )
    _print_results(summary)
    if shares := summary["rank_utilisation"]:
        print(
            f"rank utilisation: mean {sum(shares) / len(shares):.0%}, least {min(shares):.0%}, "
            f"rank 0 {shares[0]:.0%}, over {len(shares)} ranks; "
            f"{summary['core_hours']:.3g} core-hours"
        )


def report(arguments: Namespace, team: Team) -> None:
    if is_batch(arguments.folder):
        write_table(list(rows_in([arguments.folder])), arguments.folder)
    else:
        write_report(checkpoint.load(arguments.folder), arguments.folder)
    print(arguments.folder / "report.html")


def _carry_out(state: RunState, folder: Folder, arguments: Namespace, team: Team) -> None:
    resuming = f", resuming after {len(state.history)} iterations" if state.history else ""
    print(f"{_heading(state)}, {team.size} rank{'s' * (team.size > 1)}{resuming}", flush=True)
    arguments.after_stop = f"carry on with: prophunt-hpc resume {shlex.quote(str(folder.path))}"
    if named := state.family.decoder.module_function:
        arguments.after_stop += f" --custom-decoders-module-function {named}"
    with progress_display() as tell:
        run_stages(state, team, folder, tell, arguments.longest_step)
    write_report(state, folder.path)
    summary = summarize(state)
    _print_results(summary)
    where = os.path.normpath(folder.path)
    print(f"finished in {summary['core_hours']:.2g} core-hours; results are in {where}")
    require_caps_met(state)


def _heading(state: RunState) -> str:
    return state.subject.heading(state.config, state.progress.distances)


def _print_results(summary: dict[str, Any]) -> None:
    for name in ("start", "best"):
        circuit = summary[name]
        facts = [f"{circuit['qubits']} qubits"]
        facts += [f"{circuit['flags']} flags"] * bool(circuit["flags"])
        facts.append(
            f"period {circuit['period']}" if summary["overlap"] else f"depth {circuit['depth']}"
        )
        if "distance" in circuit:
            facts.append(f"distance {bounds_in_words(circuit['distance'])}")
        if rate := rate_of(circuit):
            facts.append(f"error rate {figure_in_words(rate)}")
        print(f"{name + ':':7}{', '.join(facts)}")
    if gain := gains_in_words(summary):
        print(f"gain:  {gain}")
    if rate := rate_of(summary["best"]):
        print("\n".join([setting_in_words(rate), *(f"note:  {each}" for each in remarks_on(rate))]))
    if (start := rate_of(summary["start"])) and start.decoder != summary["decoder"]:
        print(f"the start's decoder: {start.decoder}")
    if summary["converged"]:
        print("the search has converged, so it ended early")
    for note in summary["notes"]:
        print(f"note:  {note}")
