"""A mirror code's error rate with and without the operator score's cost for checks out of step."""

import os
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from unittest import mock

from common import record

import prophunt_hpc
from prophunt_hpc.search.ancilla import ancilla_scores
from prophunt_hpc.search.ancilla.ancilla_scores import OPERATOR_WEIGHTS

MIRROR36 = {
    "family": "mirror",
    "orders": [6, 6],
    "a": [[0, 0], [5, 1], [1, 2]],
    "b": [[5, 1], [4, 3], [0, 2]],
}
SECONDS, SEEDS = 80, (1, 2)


def measured(seed, cost):
    with mock.patch.object(
        ancilla_scores, "OPERATOR_WEIGHTS", OPERATOR_WEIGHTS._replace(skew_cost=cost)
    ):
        result = prophunt_hpc.optimize(
            MIRROR36,
            noise={"model": "uniform", "p": 3e-3},
            rounds=4,
            time_limit=SECONDS,
            seed=seed,
            distance_seconds=0,
        )
    rate = result.evaluate(max_errors=1500, max_seconds=25, estimate=False)
    row = {"seed": seed, "skew_cost": cost, "period": result.schedule.period}
    return row | {"error rate": rate.ler, "low": rate.low, "high": rate.high}


if __name__ == "__main__":
    runs = product(SEEDS, (OPERATOR_WEIGHTS.skew_cost, 0.0))
    with ProcessPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        record("skew_cost", list(pool.map(measured, *zip(*runs, strict=True))))
