"""The cost of a solved sample against the authors' code, and the three solvers side by side."""

from __future__ import annotations

import statistics
import time

from common import show, timed

from prophunt_hpc.codes.light_logicals import distance_bound
from prophunt_hpc.noise.models import Noise
from prophunt_hpc.paper.studies.lab import paper_code
from prophunt_hpc.schedules.error_model import Conditions
from prophunt_hpc.schedules.placing.coloration import coloration
from prophunt_hpc.search.hunt.iteration import Hunt
from prophunt_hpc.search.hunt.samples import take_samples
from prophunt_hpc.search.hunt.solvers import SOLVERS, Solver

# Seconds a sample for jviszlai/PropHunt on one core of the machine in docs/benchmarks.md.
AUTHORS_SECONDS = {"surface5": 0.92, "lp39": 1.8, "rqt54": 1.9}
ITERATIONS, SAMPLES, COMPARED = 10, 500, 40


def hunt_for(name: str) -> tuple[int, Hunt]:
    """Whole iterations: the model, sampling, solving, pruning and applying."""
    code = paper_code(name)
    schedule, solved = coloration(code, 1), 0
    experiment = Conditions(distance_bound(code), Noise.of(1e-3))
    for seed in range(ITERATIONS):
        hunt = Hunt(schedule, experiment, Solver(), seed)
        schedule, stats = hunt.applied(take_samples(hunt, range(SAMPLES)))
        solved += stats["errors_found"]
    return solved, hunt


def main() -> None:
    speeds, solvers = [], []
    for name, baseline in AUTHORS_SECONDS.items():
        paper_code(name)
        (solved, hunt), seconds = timed(hunt_for, name)
        each = seconds / solved
        speeds.append({"code": name, "ms a sample": 1e3 * each, "speed-up": round(baseline / each)})
        problems = [hunt.subgraph(index)[2] for index in range(COMPARED)]
        weights = set()
        for solver in map(Solver, SOLVERS):
            solver.solve(problems[0])
            times, found = [], []
            for problem in problems:
                began = time.perf_counter()
                found.append(len(solver.solve(problem).faults or ()))
                times.append(1e3 * (time.perf_counter() - began))
            weights.add(tuple(found))
            row = {"code": name, "solver": solver.name, "median ms": statistics.median(times)}
            solvers.append(row | {"max ms": max(times), "same weights": len(weights) == 1})
    show(speeds)
    show(solvers)


if __name__ == "__main__":
    main()
