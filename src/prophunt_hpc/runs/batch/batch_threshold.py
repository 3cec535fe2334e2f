"""The threshold of a batch whose config names several values of p."""

from __future__ import annotations

import contextlib
import json
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

from prophunt_hpc.analysis.threshold.threshold_study import THRESHOLD_FORMAT
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.parallel.team import Team
from prophunt_hpc.runs.batch.plan import THRESHOLD_FILE, Batch
from prophunt_hpc.runs.compare.comparison import Comparison, best_of_run
from prophunt_hpc.runs.compare.scaled_sizes import threshold_study
from prophunt_hpc.runs.store import checkpoint
from prophunt_hpc.runs.store.run_points import point_of
from prophunt_hpc.runs.store.state import RunState
from prophunt_hpc.textfiles import parse_json, read_text, write_whole

_MOST_SIZES = 12  # More runs are a survey, and no family of codes.


def threshold_of_batch(batch: Batch, team: Team) -> dict[str, Any] | None:
    """It takes as long as the runs' evaluations did together, and is kept while they stay."""
    evaluation, path = batch.file.config.evaluation, batch.file.output / THRESHOLD_FILE
    wanted = evaluation and len(set(evaluation.p or ())) > 1 and len(batch.entries) <= _MOST_SIZES
    # Chips that differ in their dead parts are no family of sizes.
    runs = _finished_runs(batch) if wanted and not batch.file.config.chips else {}
    points = {name: point_of(run, run.best) for name, run in runs.items()}
    # A given circuit's distance is not known beforehand.
    distances = {point.distance or name for name, point in points.items()}
    if not evaluation or len(distances) < 2:
        path.unlink(missing_ok=True)
        return None
    seconds = evaluation.max_seconds * len(runs)
    of = {"runs": {name: point.name for name, point in points.items()}, "seconds": seconds}
    if (stored := stored_threshold(path.parent)) and stored.get("of") == of:
        return stored
    path.unlink(missing_ok=True)
    first = next(iter(runs.values()))
    try:
        named = [(name, best_of_run(run)[0]) for name, run in runs.items()]
        keys = {"seed": first.config.seed, "noise": {"p": first.config.noise.p}}
        comparison = Comparison.of(best_of_run(first)[1], keys.__or__, first.config.may_import)
        study = threshold_study(named, comparison, team)
    except ProphuntError as error:
        warnings.warn(f"no threshold is given: {error}", stacklevel=1)
        return None
    study.run(seconds)
    data = study.as_data() | {"of": of}
    write_whole(path, json.dumps(data, indent=1) + "\n")
    return data


def stored_threshold(folder: Path) -> dict[str, Any] | None:
    with contextlib.suppress(ProphuntError):
        data = parse_json(read_text(folder / THRESHOLD_FILE))
        if isinstance(data, dict) and data.get("format") == THRESHOLD_FORMAT:
            return data
    return None


def _finished_runs(batch: Batch) -> dict[str, RunState]:
    """Of a code's budgets, the largest stands for it."""
    runs = {}
    for entry in (each for each in batch.entries if not each.fault):
        name, file = list(batch.runs_of(entry).items())[-1]
        with contextlib.suppress(ProphuntError):
            if (run := checkpoint.load(file.output)).progress.status == "finished":
                run.config = replace(run.config, may_import=file.config.may_import)
                runs[name] = run
    return runs
