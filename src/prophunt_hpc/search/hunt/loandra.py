"""Runs Loandra in a child process, where it can be timed out and where its leak stays."""

from __future__ import annotations

import atexit
import functools
import importlib.util
import json
import os
import select
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.heartbeat import beat
from prophunt_hpc.search.hunt.loandra_child import tie_to_parent
from prophunt_hpc.search.hunt.maxsat import Formula

# loandra_build/provide.py links a site's own executable here.
REGISTERED = Path(sys.prefix) / "share" / "prophunt-hpc" / "loandra"
_SOLVES_A_CHILD = 150  # hermax's Loandra leaks about 0.3 MB a solve.
_POLL_SECONDS = 0.005
_SIGNAL_SECONDS = 0.5


def executable() -> Path | None:
    if named := os.environ.get("PROPHUNT_LOANDRA"):
        return Path(named)
    return REGISTERED if REGISTERED.is_symlink() else None


def true_name() -> str:
    """hermax's binding runs Open-WBO's OLL search, not the core-boosted one that the paper used."""
    return "Loandra" if executable() else "Open-WBO's OLL, through hermax"


def require_available() -> None:
    if program := executable():
        if not (program.is_file() and os.access(program, os.X_OK)):
            raise ProphuntError(f"the Loandra at {program} is not an executable file")
    elif not importlib.util.find_spec("hermax"):
        raise ProphuntError(
            "solver loandra needs: pip install 'prophunt-hpc[loandra]', "
            "or a site's executable named in PROPHUNT_LOANDRA"
        )


def solve(formula: Formula, seconds: float) -> list[int] | None:
    """The true literals of an optimal model, or None if time ran out."""
    if program := executable():
        return _solve_with_executable(program, formula, seconds)
    return _server().solve(formula, seconds)


def _solve_with_executable(program: Path, formula: Formula, seconds: float) -> list[int] | None:
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as output:
        path = Path(folder) / "subgraph.wcnf"
        path.write_text(formula.wcnf())
        command = [str(program), "-print-model", str(path)]
        child = subprocess.Popen(
            command, stdout=output, stderr=output, start_new_session=True, preexec_fn=tie_to_parent
        )
        deadline = time.monotonic() + seconds
        try:
            while child.poll() is None:
                if time.monotonic() > deadline:
                    return None
                beat()
                time.sleep(_POLL_SECONDS)
        finally:
            child.kill()
            child.wait()
        output.seek(0)
        lines = output.read().decode(errors="replace").splitlines()
    if not any(line.startswith("s ") for line in lines):
        _await_stop()
        raise ProphuntError(f"{program} gave no answer (exit {child.returncode}): {lines[-1:]}")
    if not any(line.startswith("s OPTIMUM") for line in lines):
        return None
    words = [word for line in lines if line.startswith("v ") for word in line.split()[1:]]
    if len(words) == 1:
        return [index + 1 for index, bit in enumerate(words[0]) if bit == "1"]
    return [int(word) for word in words]


def _await_stop() -> None:
    """A scheduler signals every process of a job, and the solver may get it first."""
    for _ in range(int(_SIGNAL_SECONDS / _POLL_SECONDS)):
        beat()
        time.sleep(_POLL_SECONDS)


class _Server:
    """A child that solves one formula a line, replaced after a while or after a timeout."""

    def __init__(self) -> None:
        self._child: subprocess.Popen[bytes] | None = None
        self._solves = 0
        atexit.register(self.stop)

    def solve(self, formula: Formula, seconds: float) -> list[int] | None:
        try:
            reply = self._ask([formula.num_faults, formula.hard, seconds], seconds)
        except BaseException:
            self.stop()
            raise
        self._solves += 1
        if reply is None or self._solves >= _SOLVES_A_CHILD:
            self.stop()
        return reply

    def _ask(self, request: list[object], seconds: float) -> list[int] | None:
        if self._child is None:
            # Its own session keeps the launcher's signals from it: this rank ends it.
            self._child = subprocess.Popen(
                [sys.executable, "-m", "prophunt_hpc.search.hunt.loandra_child"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                start_new_session=True,
            )
            self._read(60)
        assert self._child.stdin
        self._child.stdin.write(json.dumps(request).encode() + b"\n")
        self._child.stdin.flush()
        return self._read(seconds)

    def _read(self, seconds: float) -> list[int] | None:
        assert self._child and self._child.stdout
        deadline = time.monotonic() + seconds
        while not select.select([self._child.stdout], [], [], min(seconds, _POLL_SECONDS))[0]:
            beat()
            if time.monotonic() > deadline:
                return None
        if not (line := self._child.stdout.readline()):
            _await_stop()
            raise ProphuntError(f"Loandra's process ended with status {self._child.wait()}")
        reply: list[int] | None = json.loads(line)
        return reply

    def stop(self) -> None:
        if self._child:
            self._child.kill()
            self._child.communicate()
        self._child, self._solves = None, 0


_server = functools.cache(_Server)
