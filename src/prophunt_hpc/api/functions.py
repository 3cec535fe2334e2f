"""Optimizing, loading and saving from Python, in this process and without MPI."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import stim

from prophunt_hpc.api.result import Result
from prophunt_hpc.codes.css import Code
from prophunt_hpc.codes.families import from_qldpc
from prophunt_hpc.config.schema import parse_config
from prophunt_hpc.errors import DepthCapError, ProphuntError
from prophunt_hpc.parallel.team import Team
from prophunt_hpc.report.page import write_report
from prophunt_hpc.run import checkpoint
from prophunt_hpc.run.inputs import opened_run, starting_schedule
from prophunt_hpc.run.loop import require_depth_met, run_stages
from prophunt_hpc.schedule import files
from prophunt_hpc.schedule.from_stim import schedule_from_stim
from prophunt_hpc.schedule.schedule import Schedule
from prophunt_hpc.textfiles import write_whole

PathLike = str | os.PathLike[str]


def optimize(
    code: Any = None,
    hz: Any = None,
    *,
    start: Schedule | stim.Circuit | PathLike | None = None,
    rounds: int | None = None,
    noise: Mapping[str, float | str] | None = None,
    decoder: str | Mapping[str, Any] = "auto",
    stages: Sequence[str] = ("hunt", "anneal"),
    max_depth: int | None = None,
    time_limit: float | None = None,
    seed: int = 1,
    output: PathLike | None = None,
    overwrite: bool = False,
    verbose: bool = False,
    **settings: Any,
) -> Result:
    """Finds a schedule for `optimize(hx, hz)` or `optimize(qldpc_css_code)`.

    Arguments mean what the config's keys do, and `settings` takes the other keys of its
    `optimize` section. With `output`, the run is checkpointed there and resumes from there.
    """
    settings |= {"stages": stages, "max_depth": max_depth, "time_limit": time_limit}
    keys = {"rounds": rounds, "noise": noise, "decoder": decoder, "seed": seed}
    config = parse_config({**keys, "optimize": settings, "evaluate": False, "output": output})
    if code is None and hz is None and start is None:
        raise ProphuntError("give hx and hz, a qldpc CSSCode, or a start")
    given = start if start is None or isinstance(start, Schedule) else read_schedule(start)
    first = starting_schedule(config, _as_code(code, hz), given)

    def tell(stage: str, share: float, news: str) -> None:
        if verbose and news:
            print(news, flush=True)

    path = None if output is None else Path(output)
    with opened_run(config, lambda _: first, path, overwrite) as (state, folder):
        run_stages(state, Team(), folder, tell)
        if folder:
            write_report(state, folder.path)
    try:
        require_depth_met(state)
    except DepthCapError as error:
        error.result = Result(state)
        raise
    return Result(state)


def load(folder: PathLike) -> Result:
    """A run from its output folder, finished or not."""
    return Result(checkpoint.load(Path(folder)))


def read_schedule(source: stim.Circuit | PathLike) -> Schedule:
    """A schedule from a schedule file, a run's folder, or a Stim circuit or its file."""
    if isinstance(source, stim.Circuit):
        return schedule_from_stim(source)
    return files.read_schedule(Path(source))


def write_schedule(schedule: Schedule, path: PathLike) -> None:
    write_whole(Path(path), files.schedule_text(schedule))


def _as_code(code: Any, hz: Any) -> Code | None:
    if hz is not None:
        return Code.from_matrices(code, hz)
    if hasattr(code, "shape") or isinstance(code, list | tuple):
        raise ProphuntError("give both matrices, as optimize(hx, hz); hz may be [] for no Z checks")
    return None if code is None else from_qldpc(code)
