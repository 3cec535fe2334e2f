"""A run's output folder, while this job owns it."""

from __future__ import annotations

import contextlib
import json
from collections.abc import Iterable, Iterator
from pathlib import Path

from prophunt_hpc.analysis.error_rate.sinter_csv import sinter_csv
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.runs.store import checkpoint
from prophunt_hpc.runs.store.lease import NAME as LEASE
from prophunt_hpc.runs.store.lease import Lease
from prophunt_hpc.runs.store.run_points import evaluation_points
from prophunt_hpc.runs.store.state import RunState
from prophunt_hpc.runs.summary import summarize
from prophunt_hpc.textfiles import set_aside, write_whole

LADDER = Path("zne/ladder.json")
_CIRCUITS = ("circuit.stim", "circuit_x.stim", "circuit_z.stim")
_RESULTS = (
    "schedule.json",
    *_CIRCUITS,
    "contraction.json",
    "result_order.json",
    "summary.json",
    "sinter.csv",
)
_REPORT = (
    "report.html",
    "figures/chip.pdf",
    "figures/lightest_errors.pdf",
    "figures/error_rate.pdf",
    "figures/progress.pdf",
    "figures/schedule.pdf",
)
_CHECKPOINTS = (checkpoint.DAMAGED, checkpoint.PREVIOUS, checkpoint.CURRENT)


def require_no_results(path: Path, names: Iterable[str] = (*_RESULTS, *_REPORT)) -> None:
    for name in names:
        if (path / name).exists():
            raise ProphuntError(
                f"{path} has a {name} but no run to resume; choose another output, or pass "
                "--overwrite, which moves such files to a subfolder"
            )


def require_apart(source: Path, output: Path) -> None:
    own = [output, *(output / name for name in (*_RESULTS, *_REPORT))]
    if source.resolve() in [path.resolve() for path in own]:
        advice = (
            f"to carry on with that run, use: prophunt-hpc resume {output}. Else "
            * checkpoint.exists(output)
        )
        raise ProphuntError(
            f"the input {source} lies in the output folder, where the run would write over it; "
            f"{advice}choose another output"
        )


def require_no_run_file(output: Path) -> None:
    """A run's own files are written by the run alone."""
    for folder in list(output.resolve().parents)[:2]:
        own = [folder / name for name in (*_RESULTS, *_REPORT, *_CHECKPOINTS, LEASE, LADDER)]
        if checkpoint.exists(folder) and output.resolve() in own:
            raise ProphuntError(f"{output} belongs to the run in {folder}; choose another file")


def require_writable(output: Path, inputs: Iterable[Path]) -> None:
    """This comes before any work, so that a slip of the user's loses nothing."""
    require_no_run_file(output)
    for source in inputs:
        read = source / "schedule.json" if source.is_dir() else source
        if output.is_file() and read.is_file() and output.samefile(read):
            raise ProphuntError(f"{output} is an input of this command; choose another file")


class Folder:
    def __init__(self, path: Path, lease: Lease) -> None:
        self.path, self._lease = path, lease
        self._written: object = None
        self._summarized: tuple[object, ...] = ()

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
        """Removes a run's own files, the checkpoint last. With no run, they may be the user's."""
        if not checkpoint.exists(self.path):
            set_aside(self.path, [*_RESULTS, *_REPORT])
        # The ladder's scales are the old run's. Its values are the user's, and stay.
        set_aside(self.path / LADDER.parent, [LADDER.name])
        for name in (*_RESULTS, *_REPORT, *_CHECKPOINTS):
            (self.path / name).unlink(missing_ok=True)

    def make_room(self, names: list[str], overwrite: bool) -> None:
        """For a new run, whose files may have names that no other run's have."""
        if overwrite:
            set_aside(self.path, names)
        require_no_results(self.path, names)

    def save(self, state: RunState) -> None:
        """The best circuit is written too, because a kill may leave no time for that.

        Whenever a kill comes, no file claims to be finished beside a newer schedule.
        """
        self._lease.require_held()
        checkpoint.save(self.path, state)
        progress, best = state.progress, state.best
        running = progress.status == "running"
        if running and not self._summarized:
            for name in (*_REPORT, "sinter.csv"):
                (self.path / name).unlink(missing_ok=True)
        if (news := (progress.status, progress.stage, best)) != self._summarized:
            summary = summarize(state, fits=not running)
            write_whole(self.path / "summary.json", json.dumps(summary, indent=1) + "\n")
            self._summarized = news
        if best != self._written:
            for name, text in state.subject.files(state.config, best).items():
                write_whole(self.path / name, text)
            self._written = best
        if not running:
            self._write_counts(state)

    def _write_counts(self, state: RunState) -> None:
        rows = [
            (point, tally, labels | {"model": state.config.noise.model, "seed": state.config.seed})
            for point, labels in evaluation_points(state)
            if (tally := state.counts.tally(point)).shots
        ]
        if rows:
            write_whole(self.path / "sinter.csv", sinter_csv(rows))
