"""What more core-seconds buy, and what each annealing strategy adds. One core a run.

search_effort.py scaling     error rate at 1, 4 and 16 times a budget
search_effort.py ablation    the best score with each strategy left out
"""

import argparse
import math
import os
import statistics
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from unittest import mock

from common import show
from published import ibm, n_z

import prophunt_hpc
from prophunt_hpc.codes.named_codes import color, mirror
from prophunt_hpc.codes.paulis import in_letters
from prophunt_hpc.errors import DepthCapError
from prophunt_hpc.paper.studies.lab import paper_code
from prophunt_hpc.schedules.horizon import PLAIN
from prophunt_hpc.search.ancilla.ancilla_scores import score_of
from prophunt_hpc.search.ancilla.strategies import STRATEGIES
from prophunt_hpc.search.scoring import Scoring


def uniform(p, rounds):
    return {"noise": {"model": "uniform", "p": p}, "rounds": rounds}


MIRROR_ELEMENTS = [[0, 0], [5, 1], [1, 2]], [[5, 1], [4, 3], [0, 2]]  # Drawn for a [[36,6,6]] code.
# The code, its settings, and for the ablation the scoring by which results compare.
CASES = {
    "rqt108": (lambda: paper_code("rqt108"), uniform(1e-3, 4), Scoring("sets", 5)),
    "color37": (lambda: color(7), uniform(2e-3, 7), Scoring("sets", 7)),
    "bb72": (lambda: ibm("bb72").code, uniform(2e-3, 6), Scoring("sets", 6)),
    "mirror36": (lambda: mirror([6, 6], *MIRROR_ELEMENTS), uniform(2e-3, 4), Scoring("operators")),
    "bb90": (lambda: ibm("bb90").code, uniform(3e-3, 6), Scoring("operators")),
    "lp39": (lambda: paper_code("lp39"), uniform(1e-3, 3), Scoring("sets", 4)),
    "surface7-lockstep": (
        lambda: n_z(7).code,
        {"max_depth": 4, "noise": {"model": "prophunt"}},
        Scoring("paths", 8),
    ),
}


def optimized(name, seconds, seed, max_period=None):
    make, settings, *_ = CASES[name]
    return prophunt_hpc.optimize(
        {"stabilizers": [in_letters(each) for each in make().operators]},
        **settings,
        time_limit=seconds,
        max_period=max_period,
        seed=seed,
        distance_seconds=0,
        progress=False,
    )


def rate_after(name, seconds, seed):
    result = optimized(name, seconds, seed)
    row = {"code": name, "core-seconds": seconds, "seed": seed, "period": result.schedule.period}
    return row | {"error rate": result.evaluate(max_errors=1000, max_seconds=8, estimate=False)}


def score_without(left_out, name, seconds, seed):
    make, settings, scoring = CASES[name]
    # Scores compare only within one cap. A case in lockstep brings its own.
    period = None if "max_depth" in settings else PLAIN.least_period(make())
    kept = {key: strategy for key, strategy in STRATEGIES.items() if key != left_out}
    with mock.patch.dict(STRATEGIES, kept, clear=True):
        try:
            state = optimized(name, seconds, seed, period)._state
        except DepthCapError:
            return math.inf
    best = state.population.leader
    return score_of(
        state.family,
        scoring,
        best.schedule,
        state.population.groups[best.group],
    )


def scaling(pool, names, seconds, seeds):
    runs = product([seconds * factor for factor in (16, 4, 1)], names, seeds)
    jobs = [pool.submit(rate_after, name, budget, seed) for budget, name, seed in runs]
    return [job.result() for job in jobs]


def ablation(pool, names, seconds, seeds):
    """Median scores over the seeds. Each code's are divided by its median over all rows."""
    rows = [None, *(name for name in STRATEGIES if name != "reflag")]  # No case has spare qubits.
    jobs = {
        (row, name): [pool.submit(score_without, row, name, seconds, seed) for seed in seeds]
        for row, name in product(rows, names)
    }
    scores = {key: statistics.median(job.result() for job in each) for key, each in jobs.items()}
    usual = {name: statistics.median(scores[row, name] for row in rows) for name in names}
    return [
        {"without": row or "nothing"} | {name: scores[row, name] / usual[name] for name in names}
        for row in rows
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("part", choices=("scaling", "ablation"))
    parser.add_argument("--codes", nargs="+", default=["rqt108", "color37"], choices=CASES)
    parser.add_argument("--seconds", type=float, default=8, help="the budget of 1x")
    parser.add_argument("--seeds", type=int, default=1)
    options = parser.parse_args()
    part = scaling if options.part == "scaling" else ablation
    with ProcessPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        show(part(pool, options.codes, options.seconds, range(1, options.seeds + 1)))
