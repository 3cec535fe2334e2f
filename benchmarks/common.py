"""What the benchmarks share. Import it first: it keeps libraries to one thread."""

from __future__ import annotations

import csv
import json
import os
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

ROOT = Path(__file__).parents[1]
sys.path.append(str(ROOT / "tests"))  # The random chips are shared with the tests.
RESULTS = ROOT / "benchmarks" / "results"
BIN = Path(sys.executable).parent
Result = TypeVar("Result")


def timed(function: Callable[..., Result], *arguments: Any) -> tuple[Result, float]:
    """The result, and the processor seconds that it took."""
    began = time.process_time()
    return function(*arguments), time.process_time() - began


def show(rows: list[dict[str, Any]]) -> None:
    from prophunt_hpc.report.tables import table_text

    print(table_text(rows), end="\n\n", flush=True)


def record(name: str, rows: list[dict[str, Any]]) -> None:
    """Shows the rows, and keeps them as results/NAME.csv."""
    show(rows)
    with (RESULTS / f"{name}.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        for row in rows:
            writer.writerow({k: f"{v:.4g}" if isinstance(v, float) else v for k, v in row.items()})


def run_product(folder: Path, config: dict[str, Any], ranks: int) -> dict[str, Any]:
    """A run's summary, with its wall time and each rank's peak memory in MB."""
    import psutil

    folder.mkdir(parents=True, exist_ok=True)
    (folder / "config.yaml").write_text(json.dumps(config | {"output": "out"}))
    command = [BIN / "mpirun", "-n", str(ranks), BIN / "prophunt-hpc", folder / "config.yaml"]
    began, peaks = time.monotonic(), {}
    with (folder / "log.txt").open("w") as log:
        process = psutil.Popen(command, stdout=log)
        while process.poll() is None:
            try:
                for child in process.children(recursive=True):
                    status = Path(f"/proc/{child.pid}/status").read_text()
                    if "VmHWM" in status and "prophunt" in child.name():
                        peaks[child.pid] = int(status.split("VmHWM:")[1].split()[0]) // 1024
            except (OSError, psutil.Error):
                pass
            time.sleep(0.2)
    if process.returncode:
        raise RuntimeError(f"the run failed: see {folder}")
    summary = json.loads((folder / "out" / "summary.json").read_text())
    return summary | {
        "wall": time.monotonic() - began,
        "peak_mb": [peaks[p] for p in sorted(peaks)],
    }
