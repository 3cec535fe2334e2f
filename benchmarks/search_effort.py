"""What more core-seconds buy, and what each annealing strategy adds. One core a run, uniform noise.

search_effort.py scaling     error rate at 1, 4 and 16 times a budget
search_effort.py ablation    the best score with each strategy left out
"""

import argparse
import math
import statistics
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from unittest import mock

from common import show
from published import ibm, n_z

import prophunt_hpc
from prophunt_hpc.anneal.scoring import Scoring, score_of
from prophunt_hpc.anneal.strategies import STRATEGIES
from prophunt_hpc.codes.families import color
from prophunt_hpc.errors import DepthCapError
from prophunt_hpc.schedule.periods import least_period_of_code
from prophunt_hpc.studies.lab import paper_code

# The code, rounds, p, and the scoring by which results are compared.
CASES = {
    "rqt108": (lambda: paper_code("rqt108"), 4, 1e-3, Scoring("sets", 5)),
    "color37": (lambda: color(7), 7, 2e-3, Scoring("sets", 7)),
    "bb72": (lambda: ibm("bb72").code, 6, 2e-3, Scoring("sets", 6)),
    "bb90": (lambda: ibm("bb90").code, 6, 3e-3, Scoring("pool")),
    "lp39": (lambda: paper_code("lp39"), 3, 1e-3, Scoring("sets", 4)),
    "surface5": (lambda: n_z(5).code, 5, 3e-3, Scoring("sets", 6)),
}


def optimized(name, seconds, seed, max_period=None):
    make, rounds, p, _ = CASES[name]
    matrices = [make().matrix(basis) for basis in "XZ"]
    noise = {"model": "uniform", "p": p}
    return prophunt_hpc.optimize(
        *matrices,
        rounds=rounds,
        noise=noise,
        time_limit=seconds,
        max_period=max_period,
        seed=seed,
        distance_seconds=0,
        progress=False,
    )


def scaling(name, seconds, seed):
    result = optimized(name, seconds, seed)
    row = {"code": name, "core-seconds": seconds, "seed": seed, "period": result.schedule.period}
    return row | {"error rate": result.evaluate(max_errors=400, max_seconds=15, estimate=False)}


def ablation(name, left_out, seconds, seed):
    kept = {key: strategy for key, strategy in STRATEGIES.items() if key != left_out}
    # Scores compare well only within one period.
    period = least_period_of_code(CASES[name][0](), 2)
    with mock.patch.dict(STRATEGIES, kept, clear=True):
        try:
            state = optimized(name, seconds, seed, period)._state
        except DepthCapError:
            return math.inf
    best = state.population.leader
    return score_of(
        state.problem,
        CASES[name][3],
        best.schedule,
        state.population.groups[best.group],
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("part", choices=("scaling", "ablation"))
    parser.add_argument("--codes", nargs="+", default=["rqt108", "color37"], choices=CASES)
    parser.add_argument("--seconds", type=float, default=10, help="the budget of 1x")
    parser.add_argument("--seeds", type=int, default=1)
    options = parser.parse_args()
    seeds = range(1, options.seeds + 1)
    with ProcessPoolExecutor(2) as pool:
        if options.part == "scaling":
            runs = list(
                product([options.seconds * factor for factor in (16, 4, 1)], options.codes, seeds)
            )
            show(
                [
                    job.result()
                    for job in [pool.submit(scaling, name, s, seed) for s, name, seed in runs]
                ]
            )
        else:
            # `squeezed` serves only rounds in lockstep.
            names = [None, *(name for name in STRATEGIES if name != "squeezed")]
            jobs = {
                (left_out, code): [
                    pool.submit(ablation, code, left_out, options.seconds, seed) for seed in seeds
                ]
                for left_out, code in product(names, options.codes)
            }
            medians = {
                key: statistics.median(job.result() for job in each) for key, each in jobs.items()
            }
            show(
                [
                    {"without": name}
                    | {c: medians[name, c] / medians[None, c] for c in options.codes}
                    for name in names[1:]
                ]
            )
