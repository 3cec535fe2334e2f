"""A run's output folder, while this job owns it."""

from __future__ import annotations

import contextlib
import json
from collections.abc import Iterator
from pathlib import Path

from prophunt_hpc.codes.css import BASES
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.evaluate.sinter_csv import sinter_csv
from prophunt_hpc.faults.circuit import memory_text
from prophunt_hpc.run import checkpoint
from prophunt_hpc.run.lease import Lease
from prophunt_hpc.run.measure_stages import evaluation_points
from prophunt_hpc.run.state import RunState
from prophunt_hpc.run.summary import summarize
from prophunt_hpc.schedule.files import schedule_text
from prophunt_hpc.schedule.schedule import Schedule
from prophunt_hpc.textfiles import write_whole

_RESULTS = ("schedule.json", "circuit_x.stim", "circuit_z.stim", "summary.json", "sinter.csv")
_REPORT = ("report.html", "figures/error_rate.pdf", "figures/progress.pdf", "figures/schedule.pdf")


def require_no_results(path: Path) -> None:
    for name in (*_RESULTS, *_REPORT):
        if (path / name).exists():
            raise ProphuntError(
                f"{path} has a {name} but no run to resume; "
                "choose another output, or overwrite it (--overwrite)"
            )


class Folder:
    def __init__(self, path: Path, lease: Lease) -> None:
        self.path, self._lease = path, lease
        self._written: Schedule | None = None

    @staticmethod
    @contextlib.contextmanager
    def owned(path: Path) -> Iterator[Folder]:
        with Lease(path).held() as lease:
            yield Folder(path, lease)

    def stored_run(self) -> RunState | None:
        if checkpoint.exists(self.path):
            return checkpoint.load(self.path, repair=True)
        require_no_results(self.path)
        return None

    def clear(self) -> None:
        """Removes a run's own files, and no others. The checkpoint goes last."""
        for name in (
            *_RESULTS,
            *_REPORT,
            checkpoint.DAMAGED,
            checkpoint.PREVIOUS,
            checkpoint.CURRENT,
        ):
            (self.path / name).unlink(missing_ok=True)

    def save(self, state: RunState) -> None:
        """The best circuit is written too, because a kill may leave no time for that."""
        self._lease.require_held()
        checkpoint.save(self.path, state)
        if (best := state.best) != self._written:
            write_whole(self.path / "schedule.json", schedule_text(best))
            for basis in BASES:
                noise, both = state.config.noise.at(), state.config.both_detectors
                circuit = memory_text(best, basis, state.rounds, noise, both)
                write_whole(self.path / f"circuit_{basis.lower()}.stim", circuit)
            self._written = best

    def write_summary(self, state: RunState) -> None:
        write_whole(self.path / "summary.json", json.dumps(summarize(state), indent=1) + "\n")
        rows = [
            (point, state.tallies[point.name], labels)
            for point, labels in evaluation_points(state)
            if point.name in state.tallies
        ]
        if rows:
            write_whole(self.path / "sinter.csv", sinter_csv(rows))
