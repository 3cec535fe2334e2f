"""The commands for the paper's experiments and for zero-noise extrapolation."""

from __future__ import annotations

import json
import warnings
from argparse import Namespace
from dataclasses import replace

from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.paper.studies.catalogue import run_study
from prophunt_hpc.paper.studies.lab import Lab
from prophunt_hpc.paper.zne.extrapolation import Fit
from prophunt_hpc.paper.zne.ladder import (
    LADDER,
    VALUES,
    build_ladder,
    export_ladder,
    keep_measured_values,
)
from prophunt_hpc.paper.zne.measured_values import extrapolate_file
from prophunt_hpc.parallel.team import Team
from prophunt_hpc.report.tables import table_text
from prophunt_hpc.runs.store import checkpoint
from prophunt_hpc.runs.store.run_points import point_of
from prophunt_hpc.runs.subjects.memory import memory_of
from prophunt_hpc.schedules.memory_circuit import chosen_memory


def study(arguments: Namespace, team: Team) -> None:
    def tell(news: str) -> None:
        print(news, flush=True)

    lab = Lab(arguments.size == "full", arguments.seed, arguments.output, team, tell)
    arguments.after_stop = "its finished runs are kept, so the same command carries on"
    rows, files = run_study(arguments.name, lab)
    print(table_text(rows))
    print("wrote", ", ".join(map(str, files)))


def zne(arguments: Namespace, team: Team) -> None:
    folder, fit = arguments.folder / "zne", Fit(arguments.fit, arguments.order)
    if arguments.values:
        result = extrapolate_file(folder, arguments.values, fit)
        words = (
            "{value:.6g} +/- {stderr:.2g} at zero noise ({fit} fit); unmitigated {unmitigated:.6g}"
        )
        print(json.dumps(result) if arguments.json else words.format(**result))
        return
    if (folder / LADDER).exists() and not arguments.overwrite:
        raise ProphuntError(
            f"{folder} holds a ladder; extrapolate with --values, or export anew with "
            "--overwrite, which keeps measured values"
        )
    if arguments.rungs <= fit.degree:
        raise ProphuntError(f"this fit needs --rungs of at least {fit.degree + 1}")
    state = checkpoint.load(arguments.folder)
    if arguments.module_function == state.family.decoder.module_function:
        state.config = replace(state.config, may_import=True)
    if arguments.basis != "both":
        chosen_memory(memory_of(state.subject).code, arguments.basis)
    ladder = build_ladder(state, arguments.rungs, arguments.basis, arguments.time_limit, team)
    if kept := keep_measured_values(folder):
        warnings.warn(f"the earlier ladder and its measured values are now in {kept}", stacklevel=1)
    rows = export_ladder(state, ladder, arguments.basis, fit, arguments.shots, folder)
    if arguments.json:
        print(json.dumps(rows, indent=1))
        return
    print(table_text(rows))
    point = point_of(state, state.best)
    print(f"noise: {point.noise_name}; {point.rounds} rounds; decoder: {point.decoder}")
    if len(rows) < arguments.rungs:
        print(f"only {len(rows)} of the run's circuits have error rates that can be told apart")
    print(f"fill in {folder / VALUES}, then pass it as --values")
