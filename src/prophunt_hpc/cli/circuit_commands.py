"""The commands on schedules and circuits."""

from __future__ import annotations

import json
import sys
import warnings
from argparse import Namespace
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from prophunt_hpc.analysis.distance.bounds import Data, bounds_in_words, fault_in_words, parts_of
from prophunt_hpc.analysis.error_rate.counts import Counts, missing_points_in_words
from prophunt_hpc.analysis.error_rate.points import Point
from prophunt_hpc.analysis.error_rate.postselection import Postselection
from prophunt_hpc.analysis.error_rate.rates import SATURATION_WARNING
from prophunt_hpc.analysis.error_rate.sinter_csv import sinter_csv
from prophunt_hpc.analysis.given import GivenExperiment
from prophunt_hpc.circuits.stim_experiment import StimExperiment
from prophunt_hpc.codes.light_logicals import distance_bound
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.heartbeat import Stopped, uninterrupted
from prophunt_hpc.parallel.team import Team
from prophunt_hpc.report.tables import table_text
from prophunt_hpc.runs.compare.as_is import typical_rate
from prophunt_hpc.runs.compare.challenge import challenge_files
from prophunt_hpc.runs.compare.comparison import Comparison, Labelled, circuit_of_run, read_subject
from prophunt_hpc.runs.compare.exports import exported, exported_from_chip
from prophunt_hpc.runs.compare.rate_table import rate_rows, rates_in_words
from prophunt_hpc.runs.config.overrides import names_module, with_overrides
from prophunt_hpc.runs.config.schema import parse_config
from prophunt_hpc.runs.folder import Folder, require_writable
from prophunt_hpc.runs.reporting import write_report
from prophunt_hpc.runs.store import checkpoint
from prophunt_hpc.runs.store.run_points import point_of
from prophunt_hpc.runs.store.state import RunState
from prophunt_hpc.runs.subjects.chip_memory import OnChip
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule
from prophunt_hpc.schedules.error_model import in_words
from prophunt_hpc.textfiles import write_whole


def evaluate(arguments: Namespace, team: Team) -> None:
    if arguments.csv:
        require_writable(arguments.csv, arguments.schedules)
    subjects, runs = zip(
        *(read_subject(path, arguments.as_is) for path in arguments.schedules), strict=True
    )
    run = next(filter(None, runs), None)
    # Rates that are set alone go with one p, which must not depend on the order of --p.
    first = [f"noise.p={min(arguments.p)}"] if arguments.p else []
    first += [f"decoder={arguments.decoder}"] if arguments.decoder else []
    postselection = Postselection.of(arguments.postselect)
    comparison = replace(comparison_of(run, arguments, first), postselection=postselection)
    if not run:
        codes = (each.code for each in subjects if isinstance(each, AncillaSchedule))
        comparison = replace(comparison, calibrated_for=next(codes, None))
    noises = _noises(comparison, arguments.p, arguments.idle)
    labelled = [
        each
        for path, subject, own in zip(arguments.schedules, subjects, runs, strict=True)
        for each in comparison.points(str(path), subject, noises, own)
    ]
    counts = Counts()
    try:
        comparison.evaluate([point for point, _ in labelled], counts, team)
    except Stopped:
        with uninterrupted():
            _show_rates(arguments, comparison, labelled, counts)
        arguments.after_stop = "any rates above are from the shots so far"
        raise
    _show_rates(arguments, comparison, labelled, counts)


def distance(arguments: Namespace, team: Team) -> None:
    subject, run = read_subject(arguments.schedule, arguments.as_is)

    describe = in_words if isinstance(subject, AncillaSchedule) else fault_in_words

    def show(bounds: Data) -> None:
        print(
            json.dumps(bounds, indent=1)
            if arguments.json
            else "\n".join(_distance_lines(bounds, describe))
        )
        arguments.after_stop = "the bounds above hold"
        own = run and point_of(run, run.best).experiments.name
        if run and own == comparison.experiments(subject).name:
            _tell_the_run(arguments.schedule, run.best, bounds)

    comparison = comparison_of(run, arguments)
    show(comparison.distance(subject, arguments.time_limit, team, arguments.count, show))


def _tell_the_run(path: Path, schedule: Any, bounds: Data) -> None:
    """Its summary and its report then say what is known."""
    try:
        with Folder.owned(path) as folder:
            state = checkpoint.load(path)
            if state.learn_distance(schedule, bounds):
                folder.save(state)
                if (path / "report.html").exists():
                    write_report(state, path)
    except ProphuntError as error:
        warnings.warn(f"the run does not get these bounds: {error}", stacklevel=1)


def export(arguments: Namespace, team: Team) -> None:
    if arguments.output:
        require_writable(arguments.output, [arguments.schedule])
    schedule, run = read_subject(arguments.schedule)
    if arguments.circuit:
        schedule = circuit_of_run(run, arguments.circuit)
    if isinstance(schedule, StimExperiment):
        raise ProphuntError(
            f"{arguments.schedule} is an error model or an improved circuit, and no schedule"
        )
    last = ["both_detectors=true"] if arguments.both_detectors else []
    last += [f"gates={arguments.gates}"] if arguments.gates else []
    comparison = comparison_of(run, arguments, last=last)
    if isinstance(schedule, OnChip):
        text = exported_from_chip(schedule, arguments.format, arguments.basis, comparison.for_chip)
        return _put(text, arguments.output)
    if arguments.format == "challenge":
        return _export_challenge(schedule, comparison.rounds(schedule.code), run, arguments, team)
    if arguments.format != "json" or arguments.set:  # A plain conversion changes no timing.
        schedule = comparison.timed(schedule)
    conditions = comparison.conditions(schedule)
    text = exported(schedule, arguments.format, arguments.basis, conditions, comparison.config)
    _put(text, arguments.output)


def _put(text: str, output: Path | None) -> None:
    if output:
        write_whole(output, text)
    else:
        sys.stdout.write(text)


def _export_challenge(
    schedule: AncillaSchedule, rounds: int, run: RunState | None, arguments: Namespace, team: Team
) -> None:
    if not arguments.output:
        raise ProphuntError("the challenge takes several files, so name a folder for them with -o")
    least = (
        run.subject.rounds(replace(run.config, rounds=None))
        if run
        else distance_bound(schedule.code)
    )
    if arguments.rounds and rounds < least:
        warnings.warn(f"the challenge asks for d rounds, and d may be {least}", stacklevel=1)
    rounds = arguments.rounds or max(rounds, least)
    for name, text in challenge_files(schedule, rounds, least, arguments.time_limit, team).items():
        require_writable(arguments.output / name, [arguments.schedule])
        write_whole(arguments.output / name, text)
        print(arguments.output / name)


def comparison_of(
    run: RunState | None, arguments: Namespace, first: Sequence[str] = (), last: Sequence[str] = ()
) -> Comparison:
    overrides = [*first, *arguments.set, *last]
    overrides += [] if arguments.rounds is None else [f"rounds={arguments.rounds}"]
    return Comparison.of(run, lambda data: with_overrides(data, overrides), names_module(overrides))


def _noises(
    comparison: Comparison, ps: list[float] | None, idles: list[str] | None
) -> list[tuple[float, float]]:
    given = [f"evaluate.p={ps or [1e-3]}", f"evaluate.idle=[{', '.join(idles or [])}]"]
    asked = parse_config(with_overrides({}, given)).evaluation
    assert asked
    own = comparison.evaluation.noise_points(comparison.config.noise)
    strengths = dict.fromkeys(ps or [p for p, _ in own])
    return [
        (p, idle) for idle in dict.fromkeys(asked.idle or [i for _, i in own]) for p in strengths
    ]


def _show_rates(
    arguments: Namespace, comparison: Comparison, labelled: list[Labelled], counts: Counts
) -> None:
    rows = rate_rows(labelled, counts)
    if any(row.get("saturated") for row in rows):
        warnings.warn(SATURATION_WARNING, stacklevel=1)
    if missing := missing_points_in_words(labelled, counts):
        warnings.warn(missing, stacklevel=1)
    if arguments.json:
        print(json.dumps(rows, indent=1))
    elif rows:
        print(rates_in_words(rows, table_text, arguments.observables))
    if arguments.csv and rows:
        counted = [
            (point, counts.tally(point), labels | _noise_labels(point, comparison))
            for point, labels in labelled
        ]
        write_whole(arguments.csv, sinter_csv(row for row in counted if row[1].shots))


def _noise_labels(point: Point, comparison: Comparison) -> dict[str, Any]:
    if isinstance(point.experiments, GivenExperiment):
        return {"model": "as is", "p": typical_rate(point.part(0))}
    return {"model": comparison.config.noise.model}


def _distance_lines(bounds: Data, describe: Callable[[Data], str]) -> list[str]:
    def counted(part: Data) -> str:
        return f", with {part['count']} lightest errors a round" if part.get("count") else ""

    if "witness" in bounds:
        faults = [f"  {fault_in_words(fault)}" for fault in bounds["witness"]]
        return [f"distance as it stands: {bounds_in_words(bounds)}", *faults]
    lines = [
        f"effective distance over {bounds['rounds']} rounds: "
        f"{bounds_in_words(bounds)}{counted(bounds)}"
    ]
    if "code" in bounds:
        lines.append(f"the code's own distance: {bounds_in_words(bounds['code'])}")
    for basis in parts_of(bounds):
        lines.append(
            f"{basis.upper()} memory: {bounds_in_words(bounds[basis])}{counted(bounds[basis])}"
        )
        lines += [f"  {line}" for line in sorted(map(describe, bounds[basis]["witness"]))]
    return lines
