"""What the studies share: the paper's codes, checkpointed runs and error rates."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import stim

from prophunt_hpc.analysis.error_rate.counted import counted_rate
from prophunt_hpc.analysis.error_rate.jobs import Limits
from prophunt_hpc.analysis.error_rate.points import Point
from prophunt_hpc.analysis.error_rate.rates import rate_as_data
from prophunt_hpc.analysis.error_rate.sampling import measure
from prophunt_hpc.codes.code import Code
from prophunt_hpc.codes.light_logicals import distance_bound
from prophunt_hpc.decoders.choice import Decoder
from prophunt_hpc.noise.models import Noise
from prophunt_hpc.parallel.team import Team
from prophunt_hpc.runs.beginning import beginning
from prophunt_hpc.runs.config.code_section import build_code, check_code
from prophunt_hpc.runs.config.schema import parse_config
from prophunt_hpc.runs.inputs import opened_run
from prophunt_hpc.runs.stages.loop import run_stages
from prophunt_hpc.runs.store.state import RunState
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule
from prophunt_hpc.schedules.error_model import Conditions
from prophunt_hpc.schedules.from_stim.reading import schedule_from_stim
from prophunt_hpc.schedules.memories import Memories

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Row = dict[str, Any]
Outcome = tuple[list[Row], "Figure"]

_TANNER = {"family": "quantum_tanner", "group": "dihedral", "repetition": 3}
PAPER_CODES: dict[str, dict[str, Any]] = {
    **{f"surface{d}": {"family": "surface", "distance": d} for d in (3, 5, 7, 9)},
    "lp39": {"family": "lifted_product", "order": 3, "a": [[1, "1+x", 0], [0, 1, "1+x"]]},
    "rqt54": _TANNER | {"degree": 3, "seed": 1},
    "rqt60": _TANNER | {"group": "cyclic", "degree": 15, "repetition": 2, "seed": 8},
    "rqt108": _TANNER | {"degree": 6, "seed": 6},
}


@functools.cache
def paper_code(name: str) -> Code:
    return build_code(check_code(PAPER_CODES[name], "code"), Path())


def n_z_schedule(distance: int) -> AncillaSchedule:
    """The N-Z order, as Stim generates it."""
    task = "surface_code:rotated_memory_z"
    return schedule_from_stim(stim.Circuit.generated(task, distance=distance, rounds=2))


def _paper_decoder(code: Code) -> str:
    return "matching" if code.graphlike else "bplsd"


@functools.cache
def _rounds(code: Code) -> int:
    return distance_bound(code)


@dataclass(frozen=True)
class Lab:
    full: bool
    seed: int
    folder: Path
    team: Team
    tell: Callable[[str], None]

    @property
    def size(self) -> str:
        return "full" if self.full else "quick"

    def optimized(
        self, name: str, anneal: bool = False, start: int = 0, slow: bool = False
    ) -> RunState:
        """A run at p = 1e-3, kept on disk for other studies and for resuming.

        A `slow` hunt takes few samples an iteration, and so passes through many circuits.
        """
        code = paper_code(name)
        settings: dict[str, Any] = {"stages": ["hunt", "anneal"] if anneal else ["hunt"]}
        if slow:
            settings |= {"samples": 4, "iterations": 60 if self.full else 16}
        if not self.full:
            settings |= {"time_limit": (1 + len(code.gates) / 100) * (2 if anneal else 1)}
        data = {"code": PAPER_CODES[name], "decoder": _paper_decoder(code), "optimize": settings}
        config = parse_config(
            data
            | {
                "noise": {"model": "prophunt"},
                "evaluate": False,
                "distance_seconds": 0,
                "seed": self.seed + start,
            }
        )
        label = f"{name}-{settings['stages'][-1]}{'-slow' * slow}-seed{config.seed}"
        self.tell(f"optimizing {label}")
        path = self.folder / f"{self.size}-runs" / label
        with opened_run(lambda _: beginning(config, code, None), path, False) as run:
            run_stages(run[0], self.team, run[1], lambda *_: None)
        return run[0]

    def rates(self, cases: Sequence[tuple[AncillaSchedule, Row]]) -> list[Row]:
        """Each case's labels, which give `p` and perhaps `idle`, with its error rate added."""
        points = [
            Point(
                Memories(
                    schedule,
                    Conditions(
                        _rounds(schedule.code), Noise.of(labels["p"], labels.get("idle", 0))
                    ),
                ),
                Decoder.choose(schedule.code.graphlike, _paper_decoder(schedule.code)),
            )
            for schedule, labels in cases
        ]
        self.tell(f"evaluating {len(points)} points")
        seconds = len(points) * (300 if self.full else 1.5) / self.team.size
        limits = Limits(2000 if self.full else 200, 10**10, seconds, estimate=False)
        counts = measure(points, limits, self.seed, self.team)
        return [
            labels
            | {"depth": schedule.depth}
            | rate_as_data(counted_rate(counts.tally(point), point.rounds))
            | {"noise": "prophunt", "rounds": point.rounds, "decoder": point.decoder.name}
            for (schedule, labels), point in zip(cases, points, strict=True)
        ]
