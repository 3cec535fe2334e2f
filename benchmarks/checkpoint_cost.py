"""The time to write a checkpoint as a run's history grows."""

from __future__ import annotations

import tempfile
import time
from pathlib import Path

from common import show

import prophunt_hpc
from prophunt_hpc.paper.studies.lab import paper_code
from prophunt_hpc.runs.store import checkpoint


def main() -> None:
    code = paper_code("rqt108")
    result = prophunt_hpc.optimize(
        code.matrix("X"), code.matrix("Z"), stages=["hunt"], iterations=1, steps=1
    )
    state, rows = result._state, []
    [iteration] = state.history
    with tempfile.TemporaryDirectory() as folder:
        for length in (10, 100, 1000, 10_000):
            state.history, began = [iteration] * length, time.monotonic()
            for _ in range(5):
                checkpoint.save(Path(folder), state)
            seconds = (time.monotonic() - began) / 5
            row = {"iterations": length, "MB": (Path(folder) / "run.h5").stat().st_size / 1e6}
            rows.append(
                row | {"ms": 1e3 * seconds, "of an iteration": seconds / iteration.stats["seconds"]}
            )
    show(rows)


if __name__ == "__main__":
    main()
