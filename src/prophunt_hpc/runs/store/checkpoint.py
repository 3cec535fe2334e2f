"""Keeps run.h5 whole through kills and full disks, with the one before it as a fallback."""

from __future__ import annotations

import contextlib
import os
import warnings
from pathlib import Path

from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.runs.store.checkpoint_format import DamagedError, decode, encode
from prophunt_hpc.runs.store.state import RunState
from prophunt_hpc.textfiles import read_bytes, write_whole

CURRENT, PREVIOUS, DAMAGED = "run.h5", "run.previous.h5", "run.damaged.h5"
_MOST_BYTES = 1 << 40


def exists(folder: Path) -> bool:
    return any((folder / name).exists() for name in (CURRENT, PREVIOUS))


def require_run(folder: Path) -> None:
    if not exists(folder):
        raise ProphuntError(f"{folder} holds no run: there is no {CURRENT}")


def save(folder: Path, state: RunState) -> None:
    current, link = folder / CURRENT, folder / f".{PREVIOUS}.part"
    if current.exists():
        try:
            link.unlink(missing_ok=True)
            os.link(current, link)
            link.replace(folder / PREVIOUS)
        except OSError:  # Some file systems have no hard links.
            write_whole(folder / PREVIOUS, read_bytes(current, _MOST_BYTES))
    write_whole(current, encode(state))
    # Without this, a power cut could undo the rename.
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def load(folder: Path, repair: bool = False) -> RunState:
    """With `repair`, a damaged run.h5 is set aside so that it cannot become the fallback."""
    require_run(folder)
    current = folder / CURRENT
    try:
        return _read(current)
    except DamagedError as damage:
        try:
            state = _read(folder / PREVIOUS)
        except DamagedError:
            raise ProphuntError(
                f"{damage}, and there is no good {PREVIOUS}; to go on, use its schedule.json as "
                "the start of a run in a new folder"
            ) from None
        warnings.warn(f"{damage}; using {PREVIOUS}", stacklevel=2)
    if repair and current.exists():
        current.replace(folder / DAMAGED)
    return state


def _read(path: Path) -> RunState:
    if not path.exists():
        raise DamagedError(f"{path} is missing")
    data = read_bytes(path, _MOST_BYTES)
    try:
        return decode(data)
    except DamagedError as error:
        raise DamagedError(f"{path} is damaged: {error}") from None
    except ProphuntError as error:
        raise ProphuntError(f"{path}: {error}") from None
