"""Two ranks against one, measured, and larger rank counts, projected from replayed task times.

For a projection, rank 0 runs here as it would on N ranks. Of each batch of tasks a few are run and
timed, and the rest copy their results and times. The times are then dealt to N ranks, on a virtual
clock that also counts all of rank 0's own work, pickling and a cost for each message.
"""

from __future__ import annotations

import argparse
import heapq
import importlib
import math
import pickle
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any
from unittest import mock

from common import ROOT, run_product, show

from prophunt_hpc.parallel.team import Team
from prophunt_hpc.runs.inputs import ConfigFile, opened_run
from prophunt_hpc.runs.reporting import write_report
from prophunt_hpc.runs.stages import runner
from prophunt_hpc.runs.stages.loop import run_stages

MESSAGE_SECONDS = 5e-5  # Rank 0's time for each result: assumed, not measured.
BROADCAST_SECONDS = 0.1  # Assumed: the longest that a waiting rank sleeps.
MEASURED_SECONDS, MEASURED_TASKS = 0.2, 2


class ReplayTeam(Team):
    def __init__(self, size: int, recordings: dict[Any, Any]) -> None:
        self.size, self.recordings = size, recordings
        super().__init__()
        self.parallel = self.work = self.measuring = 0.0
        self.began = time.monotonic()

    def serial(self) -> float:
        return time.monotonic() - self.began - self.measuring

    def monotonic(self) -> float:
        return self.began + self.serial() + self.parallel

    def measured(
        self, function: Callable[..., Any], context: Any, tasks: Sequence[Any]
    ) -> list[tuple[bytes, float]]:
        began, done = time.monotonic(), []
        for task in tasks:
            enough = len(done) >= MEASURED_TASKS and time.monotonic() - began > MEASURED_SECONDS
            # Scores and bounds belong to their own task, so those cannot be copied.
            if enough and function.__name__ not in ("_score", "_first_look"):
                break
            started = time.monotonic()
            done.append((pickle.dumps(function(context, task)), time.monotonic() - started))
        return done

    def spread(self, function: Callable[..., Any], context: Any, tasks: Sequence[Any]) -> list[Any]:
        pickle.dumps((function, context, tasks))
        began = time.monotonic()
        if effort := getattr(context, "effort", None):
            # Chains and trials run for a set time, whatever the number of ranks. So a recording
            # of about the same length is stretched to fit, which spares measuring it again.
            like = function.__name__, round(math.log(effort.seconds, 8))
            if like not in self.recordings:
                self.recordings[like] = effort.seconds, self.measured(function, context, tasks)
            seconds, done = self.recordings[like]
            done = [(result, took * effort.seconds / seconds) for result, took in done]
        else:
            done = self.measured(function, context, tasks)
        self.measuring += time.monotonic() - began
        free = [0.0] * self.size
        for index in range(len(tasks)):
            heapq.heapreplace(free, free[0] + done[index % len(done)][1])
        self.work += sum(free)
        self.parallel += max(free) + len(tasks) * MESSAGE_SECONDS + BROADCAST_SECONDS
        return [pickle.loads(done[index % len(done)][0]) for index in range(len(tasks))]


def project(
    name: str, ranks: int, seconds: float, recordings: dict[Any, Any], imports: float
) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        settings = [f"optimize.time_limit={seconds}", f"output={folder}", "evaluate=false"]
        file = ConfigFile.read(ROOT / "inputs" / f"{name}.yaml", settings)
        team = ReplayTeam(ranks, recordings)
        team.began -= imports
        with (
            mock.patch.object(runner, "time", team),
            opened_run(file.beginning, file.output, False) as (state, owned),
        ):
            run_stages(state, team, owned, lambda *_: None)
            write_report(state, file.output)
        wall = team.serial() + team.parallel
        return {
            "code": name,
            "ranks": ranks,
            "projected wall s": wall,
            "rank 0 serial s": team.serial(),
            "serial share": f"{team.serial() / wall:.1%}",
            "projected efficiency": f"{(team.work + team.serial()) / (ranks * wall):.0%}",
        }


def measure_two_ranks(name: str) -> dict[str, Any]:
    """The same work on both counts: with no time limit, the seed fixes every step."""
    code = ConfigFile.read(ROOT / "inputs" / f"{name}.yaml").beginning().subject.code
    matrices = {"hx": code.matrix("X").tolist(), "hz": code.matrix("Z").tolist()}
    config = {"code": matrices, "noise": {"p": 3e-3}, "evaluate": False}
    with tempfile.TemporaryDirectory() as folder:
        one, two = (run_product(Path(folder) / str(n), config, n) for n in (1, 2))
    assert one["best"]["score"] == two["best"]["score"]
    row = {"code": name, "1 rank s": one["wall"], "2 ranks s": two["wall"]}
    return row | {"speed-up": one["wall"] / two["wall"], "MB by rank": two["peak_mb"]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=("measure", "project"))
    parser.add_argument("--codes", nargs="+", default=["surface9", "bb144"])
    parser.add_argument("--ranks", nargs="+", type=int, default=[48, 192, 1024])
    parser.add_argument("--seconds", type=float, default=300, help="the projected run's time limit")
    options = parser.parse_args()
    if options.part == "measure":
        show([measure_two_ranks(name) for name in options.codes])
        return
    # Every real run pays for these imports, on rank 0 alone.
    began = time.monotonic()
    for module in ("qldpc", "matplotlib.figure"):
        importlib.import_module(module)
    imports = time.monotonic() - began
    for name in options.codes:
        recordings: dict[Any, Any] = {}
        show([project(name, n, options.seconds, recordings, imports) for n in options.ranks])


if __name__ == "__main__":
    main()
