"""The command that finds a threshold."""

from __future__ import annotations

import json
from argparse import Namespace
from itertools import count
from pathlib import Path

from prophunt_hpc.analysis.threshold.threshold_study import ThresholdStudy
from prophunt_hpc.cli.circuit_commands import comparison_of
from prophunt_hpc.heartbeat import Stopped, uninterrupted
from prophunt_hpc.parallel.team import Team
from prophunt_hpc.report.threshold_report import (
    picture_kind,
    threshold_in_words,
    write_threshold_plot,
)
from prophunt_hpc.runs.compare.comparison import read_subject
from prophunt_hpc.runs.compare.scaled_sizes import threshold_study
from prophunt_hpc.runs.folder import require_writable
from prophunt_hpc.runs.progress_bar import progress_display


def threshold(arguments: Namespace, team: Team) -> None:
    plot = arguments.output or _unused_name()
    picture_kind(plot)
    require_writable(plot, arguments.schedules)
    read = [read_subject(path, arguments.as_is) for path in arguments.schedules]
    first = [f"noise.p={arguments.p}"] if arguments.p is not None else []
    first += [f"decoder={arguments.decoder}"] if arguments.decoder else []
    comparison = comparison_of(next((run for _, run in read if run), None), arguments, first)
    named = [(str(path), own) for path, (own, _) in zip(arguments.schedules, read, strict=True)]
    study = threshold_study(named, comparison, team)
    try:
        with progress_display(False if arguments.json else None, lines=False) as tell:
            study.run(arguments.time_limit, lambda share: tell("threshold", share, ""))
    except Stopped:
        with uninterrupted():
            _show(study, plot, arguments.json)
        arguments.after_stop = "the figures above are from the shots so far"
        raise
    _show(study, plot, arguments.json)


def _unused_name() -> Path:
    """A plot that nobody named must not replace an earlier one."""
    names = (Path(f"threshold{f'-{copy}' * (copy > 1)}.pdf") for copy in count(1))
    return next(path for path in names if not path.exists())


def _show(study: ThresholdStudy, plot: Path, as_json: bool) -> None:
    data = study.as_data()
    print(json.dumps(data, indent=1) if as_json else threshold_in_words(data), flush=True)
    if any(size["points"] for size in data["sizes"]):
        write_threshold_plot(data, plot)
        if not as_json:
            print(f"the plot is {plot}")
