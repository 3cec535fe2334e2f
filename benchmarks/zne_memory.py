"""Extrapolation on a simulated logical memory that is built from a run's real ladder."""

from __future__ import annotations

import tempfile
from pathlib import Path

import numpy as np
from common import show

import prophunt_hpc
from prophunt_hpc.analysis.error_rate.jobs import Limits
from prophunt_hpc.analysis.error_rate.points import Point
from prophunt_hpc.analysis.error_rate.sampling import measure
from prophunt_hpc.paper.studies.lab import paper_code
from prophunt_hpc.paper.zne.extrapolation import Fit
from prophunt_hpc.paper.zne.ladder import build_ladder, export_ladder
from prophunt_hpc.parallel.team import Team
from prophunt_hpc.schedules.memories import Memories

SHOTS, REPEATS = 20_000, 40


def main() -> None:
    code, team = paper_code("surface3"), Team()
    matrices = code.matrix("X"), code.matrix("Z")
    settings = {"noise": {"p": 5e-3}, "rounds": 10, "samples": 4, "generations": 2, "steps": 5000}
    state = prophunt_hpc.optimize(*matrices, **settings)._state
    ladder, problem = (
        build_ladder(state, 4, "Z", 30, team),
        state.family,
    )
    seeds = iter(range(10**6))

    def logical_z(rung: int, shots: int) -> float:
        """The ideal value is 1."""
        point = Point(Memories(ladder[rung].schedule, problem.conditions), problem.decoder)
        tally = measure(
            [point], Limits(10**9, shots, 1e6, estimate=False), next(seeds), team
        ).tally(point)
        return 1 - 2 * tally.z_failures / shots

    estimates = {"unmitigated": [logical_z(0, SHOTS) for _ in range(REPEATS)]}
    for fit in map(Fit, ("linear", "polynomial", "exponential")):
        with tempfile.TemporaryDirectory() as folder:
            rungs = export_ladder(state, ladder, "Z", fit, SHOTS, Path(folder))
        scales, shots = (np.array([rung[key] for rung in rungs]) for key in ("scale", "shots"))
        estimates[fit.kind] = []
        for _ in range(REPEATS):
            values = np.array([logical_z(rung, int(count)) for rung, count in enumerate(shots)])
            estimates[fit.kind].append(
                fit.at_zero(scales, values, np.sqrt((1 - values**2) / shots))
            )
    print("scales:", scales.round(2))
    errors = {name: np.array(values) - 1 for name, values in estimates.items()}
    show(
        [
            {
                "estimate": name,
                "bias": e.mean(),
                "spread": e.std(),
                "RMS error": np.sqrt(e @ e / len(e)),
            }
            for name, e in errors.items()
        ]
    )


if __name__ == "__main__":
    main()
