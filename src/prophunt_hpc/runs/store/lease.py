"""Keeps two jobs out of one folder, without file locks, which cluster file systems may lack.

The owner's name is in a file that it touches as it works. Another job takes over only when the
owner is known to be dead, or has not touched the file for a while. An owner checks that the file
is still its own before each write.
"""

from __future__ import annotations

import contextlib
import json
import os
import socket
import time
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.heartbeat import beat, listening
from prophunt_hpc.textfiles import reason, write_whole

NAME = "run.lock"
TOUCH_SECONDS = 2.0
STALE_SECONDS = 30.0
UNREADABLE_SECONDS = 8.0
_SETTLE_SECONDS = 0.05


class Lease:
    def __init__(self, folder: Path) -> None:
        self._path = folder / NAME
        self._text = json.dumps({**_identity(), "token": uuid.uuid4().hex})
        self._touched = 0.0

    @contextlib.contextmanager
    def held(self) -> Iterator[Lease]:
        self._acquire()
        try:
            with listening(self._touch):
                yield self
        finally:
            if _read(self._path) == self._text:
                self._path.unlink()

    def require_held(self) -> None:
        # A network file system may fail a read for a moment, which is no sign of another owner.
        began = time.monotonic()
        while not (text := _read(self._path)) and time.monotonic() - began < UNREADABLE_SECONDS:
            time.sleep(_SETTLE_SECONDS)
        if not text:
            raise ProphuntError(f"cannot read {self._path}, so another job may own the folder")
        if text != self._text:
            raise ProphuntError(f"another job has taken over {self._path.parent}")

    def _touch(self) -> None:
        if time.monotonic() - self._touched > TOUCH_SECONDS:
            self._touched = time.monotonic()
            with contextlib.suppress(OSError):
                os.utime(self._path)

    def _acquire(self) -> None:
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            if not self._create():
                self._outlast_owner()
                write_whole(self._path, self._text)
                # Of two jobs that take over at once, the later one stays.
                time.sleep(_SETTLE_SECONDS)
        except OSError as error:
            raise ProphuntError(f"cannot write in {self._path.parent}: {reason(error)}") from None
        self.require_held()

    def _create(self) -> bool:
        try:
            with self._path.open("x") as file:
                file.write(self._text)
        except FileExistsError:
            return False
        return True

    def _outlast_owner(self) -> None:
        """Clocks differ between machines, so this watches for a touch and never reads its time."""
        began, seen = time.monotonic(), _touch_time(self._path)
        while time.monotonic() - began < STALE_SECONDS and self._path.exists():
            owner = _owner(self._path)
            alive = _is_alive(owner)
            # An empty file is from a job that was killed as it began.
            if alive is False or (not owner and time.monotonic() - began > 1):
                return
            # A process that was just killed needs a moment to go.
            lingers = alive and time.monotonic() - began > 1
            if owner and (lingers or _touch_time(self._path) not in (seen, None)):
                raise ProphuntError(
                    f"{self._path.parent} is in use by process {owner.get('pid')} on "
                    f"{owner.get('host')}; wait for it, or choose another output"
                )
            beat()
            time.sleep(_SETTLE_SECONDS)


def in_use(folder: Path) -> bool:
    touched, alive = _touch_time(folder / NAME), _is_alive(_owner(folder / NAME))
    if touched is None or alive is not None:
        return bool(alive)
    return time.time() - touched / 1e9 < 2 * STALE_SECONDS


def _read(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""


def _owner(path: Path) -> dict[str, Any]:
    with contextlib.suppress(ValueError):
        if isinstance(owner := json.loads(_read(path)), dict):
            return owner
    return {}


def _touch_time(path: Path) -> int | None:
    try:
        with path.open() as file:  # Opening makes NFS drop its cached times.
            return os.fstat(file.fileno()).st_mtime_ns
    except OSError:
        return None


def _identity() -> dict[str, Any]:
    pids = Path("/proc/self/ns/pid")
    boot = _read(Path("/proc/sys/kernel/random/boot_id")).strip()
    return {
        "host": socket.gethostname(),
        "pid_space": f"{boot} {pids.readlink() if pids.is_symlink() else ''}",
        "pid": os.getpid(),
        "started": _start_time(os.getpid()),
        "job": os.environ.get("SLURM_JOB_ID"),
        "restart": os.environ.get("SLURM_RESTART_COUNT", "0"),
    }


def _start_time(pid: int) -> str | None:
    """Process numbers are reused, but not with the same start time. A dead one gives None."""
    if not Path("/proc/self/stat").exists():
        try:
            os.kill(pid, 0)
        except ProcessLookupError:
            return None
        except PermissionError:
            pass
        return "unknown"
    fields = _read(Path(f"/proc/{pid}/stat")).rpartition(")")[2].split()
    return fields[19] if fields and fields[0] not in "ZX" else None


def _is_alive(owner: dict[str, Any]) -> bool | None:
    """None if it cannot be told from here."""
    own = _identity()
    if all(owner.get(key) == own[key] for key in ("host", "pid_space")):
        return bool(_start_time(owner["pid"]) == owner["started"])
    if own["job"] and owner.get("job") == own["job"] and owner.get("restart") != own["restart"]:
        return False
    return None
