"""The entry point: joins the team, runs a command on rank 0, and maps outcomes to exit statuses."""

from __future__ import annotations

import argparse
import contextlib
import importlib
import io
import os
import sys
import traceback
import warnings
from collections.abc import Sequence
from pathlib import Path

from prophunt_hpc.cli.arguments import parse
from prophunt_hpc.errors import DepthCapError, ProphuntError, RunFailedError
from prophunt_hpc.heartbeat import Stopped, listening
from prophunt_hpc.parallel.launch import is_follower, join_team
from prophunt_hpc.parallel.team import Team
from prophunt_hpc.stopping import RESUME_ME, StopRequest

_MODULES = {
    "run_commands": ("run", "improve", "resume", "check", "status", "report"),
    "batch_commands": ("table",),
    "circuit_commands": ("evaluate", "distance", "export"),
    "threshold_command": ("threshold",),
    "paper_commands": ("study", "zne"),
}
_PARALLEL = ("run", "improve", "resume", "evaluate", "distance", "threshold", "study", "zne")
_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "NUMBA_NUM_THREADS",
)
_LONGEST_STEP = 60.0  # Seconds between checkpoints, which bounds what a kill can cost.
_FAILURE, _BAD_INPUT, _DEPTH_NOT_MET = 1, 2, 3


def main(argv: Sequence[str] | None = None) -> int:
    stop = StopRequest()
    stop.catch_signals()
    # A rank is one core. These must be set before NumPy loads.
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))
    warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
    try:
        with contextlib.redirect_stdout(io.StringIO() if is_follower() else sys.stdout):
            arguments = parse(sys.argv[1:] if argv is None else argv)
    except SystemExit:  # This follows --help or --version.
        return 0
    except ProphuntError as error:
        if not is_follower():
            _say(f"error: {error}")
        return _BAD_INPUT
    if arguments.command not in _PARALLEL and is_follower():
        return 0
    try:
        team = join_team() if arguments.command in _PARALLEL else Team()
    except ProphuntError as error:
        _say(f"error: {error}")
        return _BAD_INPUT
    # Some MPI libraries install handlers of their own as they start.
    stop.catch_signals()
    try:
        if team.rank:
            return team.serve(stop.asked)
        status = _lead(arguments, team, stop)
        _record(status)
        team.dismiss(status)
    except (Exception, SystemExit) as error:  # A plug-in's library may call sys.exit.
        if not isinstance(error, ProphuntError | SystemExit):
            traceback.print_exc()
        _say(f"error on rank {team.rank}: {type(error).__name__}: {error}")
        team.abort(_FAILURE)
        return _FAILURE
    return status


def _lead(arguments: argparse.Namespace, team: Team, stop: StopRequest) -> int:
    arguments.after_stop = "nothing was changed"
    try:
        if getattr(arguments, "stop_after", None):
            stop.stop_after(arguments.stop_after)
        with listening(stop.check):
            _dispatch(arguments, team, stop)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _FAILURE
    except ProphuntError as error:
        _say(f"error: {error}")
        statuses: dict[type, int] = {DepthCapError: _DEPTH_NOT_MET, RunFailedError: _FAILURE}
        return statuses.get(type(error), _BAD_INPUT)
    except Stopped as cause:
        _say(f"stopped by {cause}; {arguments.after_stop}")
        return RESUME_ME
    return 0


def _dispatch(arguments: argparse.Namespace, team: Team, stop: StopRequest) -> None:
    [module] = [name for name, commands in _MODULES.items() if arguments.command in commands]
    arguments.longest_step = min(_LONGEST_STEP, stop.seconds_allowed / 3)
    getattr(importlib.import_module(f"prophunt_hpc.cli.{module}"), arguments.command)(
        arguments, team
    )


def _record(status: int) -> None:
    """A launcher that kills ranks on the first bad exit reports its own status, not ours."""
    if path := os.environ.get("PROPHUNT_STATUS_FILE"):
        with contextlib.suppress(OSError):
            Path(path).write_text(f"{status}\n")


def _say(message: str) -> None:
    sys.stderr.write(f"prophunt-hpc: {' '.join(message.splitlines())}\n")
    sys.stderr.flush()
