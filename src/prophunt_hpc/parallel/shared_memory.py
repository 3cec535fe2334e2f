"""Keeps a killed job's shared memory from breaking the job that resumes it."""

from __future__ import annotations

import contextlib
import re
from pathlib import Path

_MPICH_SEGMENT = re.compile(r"/dev/shm/mpich_shm_\w+$", re.MULTILINE)


def unlink_mpich_segments() -> None:
    """Call it once all ranks have started. The memory lasts for as long as any has it mapped.

    MPICH names a segment after the job, and removes it only on a clean exit. A job that Slurm
    requeues has the same name, so it would take in the stale segment and fail as it starts.
    """
    with contextlib.suppress(OSError):
        mapped = Path("/proc/self/maps").read_text(errors="replace")
        for path in set(_MPICH_SEGMENT.findall(mapped)):
            Path(path).unlink(missing_ok=True)
