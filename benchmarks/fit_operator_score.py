"""Fits the operator score's weights to Monte Carlo, on schedules of five codes.

It tries each weight on either side of its present value. The measure is the correlation of log
score and log error rate. A jackknife over the schedules gives the standard error of the mean gain.
"""

import os
import random
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from unittest import mock

import numpy as np
from common import record
from published import bicycle, ibm

from prophunt_hpc.analysis.error_rate.jobs import Limits
from prophunt_hpc.analysis.error_rate.sampling import measure
from prophunt_hpc.codes.named_codes import mirror
from prophunt_hpc.codes.symmetry import free_groups
from prophunt_hpc.decoders.choice import Decoder
from prophunt_hpc.noise.models import Noise
from prophunt_hpc.parallel.team import Team
from prophunt_hpc.schedules.error_model import Conditions
from prophunt_hpc.schedules.placing.relayer import any_schedule
from prophunt_hpc.search.ancilla import ancilla_scores
from prophunt_hpc.search.ancilla.ancilla_family import AncillaFamily
from prophunt_hpc.search.ancilla.ancilla_scores import OPERATOR_WEIGHTS, OPERATORS
from prophunt_hpc.search.ancilla.cooling import Cooling
from prophunt_hpc.search.effort import Effort

SCHEDULES, FAILURES, ROUNDS = 12, 400, 4
FACTORS = (0.5, 1.5)
# Each has its code, its distance, a period and a p. gb48 and gb46 are Panteleev and Kalachev's.
CASES = {
    "bb90": (ibm("bb90").code, 10, 8, 4e-3),
    "gb48": (bicycle(24, (0, 2, 8, 15), (0, 2, 12, 17)), 8, 10, 3e-3),
    "gb46": (bicycle(23, (0, 5, 8, 12), (0, 1, 5, 7)), 9, 10, 3.5e-3),
    "mirror36": (mirror([6, 6], [[0, 0], [5, 1], [1, 2]], [[5, 1], [4, 3], [0, 2]]), 6, 10, 3e-3),
    "mirror24": (mirror([4, 6], [[3, 1], [2, 5], [0, 3]], [[2, 5], [3, 4], [1, 0]]), 4, 10, 2e-3),
}


def family_of(name):
    code, distance, _, p = CASES[name]
    conditions = Conditions(ROUNDS, Noise.of(p, model="uniform"))
    return AncillaFamily(code, distance, conditions, Decoder.choose(False, "relay"), overlap=True)


def measured(name, seed):
    """A tied schedule with a random stagger, after no, little or much annealing, and its rate."""
    family, period, rng = family_of(name), CASES[name][2], random.Random(seed)
    # A mirror code has next to no valid schedule with a symmetry.
    group = free_groups(family.code, 0)[-1] if family.code.types else family.no_symmetry()
    effort = Effort(steps=[1, 30, 600][seed % 3] * (1 if family.code.types else 10))
    schedule = any_schedule(family.code, 0)
    run = Cooling(family, family.code, OPERATORS, group, schedule, effort, 1, rng)
    while schedule.period != period:
        horizon = family.horizon(rng.randint(period - 1, period + 3), period)
        schedule = run.cool(run.start_in(horizon), horizon, (2, 2), 1)
    point, limits = family.point(schedule), Limits(FAILURES, max_seconds=1e6, estimate=False)
    return schedule, group, measure([point], limits, seed, Team()).rate(point).ler


def log_scores(name, samples, grid):
    family, rows = family_of(name), []
    for weights in grid:
        with mock.patch.object(ancilla_scores, "OPERATOR_WEIGHTS", weights):
            rows.append([family.score(OPERATORS, each, group) for each, group, _ in samples])
    return np.log(rows)


def correlations(scores, rates, left_out=None):
    """For each code, and each point of the grid."""
    kept = np.arange(SCHEDULES) != left_out
    return np.array(
        [np.corrcoef(r[kept], s[:, kept])[0, 1:] for s, r in zip(scores, rates, strict=True)]
    )


if __name__ == "__main__":
    changes = {
        f"{name} {weight * factor:.3g}": OPERATOR_WEIGHTS._replace(**{name: weight * factor})
        for (name, weight), factor in product(OPERATOR_WEIGHTS._asdict().items(), FACTORS)
        if name != "skew_cost"  # It only steers annealing, so skew_cost.py measures it.
    }
    labels, grid = ["present", *changes], [OPERATOR_WEIGHTS, *changes.values()]
    with ProcessPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        samples = [list(pool.map(measured, [name] * SCHEDULES, range(SCHEDULES))) for name in CASES]
        scores = list(pool.map(log_scores, CASES, samples, [grid] * len(CASES)))
    rates = [np.log([rate for *_, rate in own]) for own in samples]
    whole, present = correlations(scores, rates), grid.index(OPERATOR_WEIGHTS)
    means = np.array([correlations(scores, rates, out).mean(axis=0) for out in range(SCHEDULES)])
    errors = (means - means[:, [present]]).std(axis=0) * np.sqrt(SCHEDULES - 1)
    record(
        "fit_operator_score",
        [
            {"weights": label, **dict(zip(CASES, whole[:, at], strict=True))}
            | {"gain": (whole[:, at] - whole[:, present]).mean(), "its error": errors[at]}
            for at, label in enumerate(labels)
        ],
    )
