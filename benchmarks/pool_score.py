"""The pool score against Monte Carlo, on period-8 schedules of bb90 from random to annealed."""

import os
import random
from concurrent.futures import ProcessPoolExecutor

from common import show
from published import ibm
from scipy.stats import spearmanr

from prophunt_hpc.analysis.error_rate.jobs import Limits
from prophunt_hpc.analysis.error_rate.sampling import measure
from prophunt_hpc.codes.symmetry import free_groups
from prophunt_hpc.decoders.choice import Decoder
from prophunt_hpc.noise.models import Noise
from prophunt_hpc.parallel.team import Team
from prophunt_hpc.schedules.error_model import Conditions
from prophunt_hpc.search.ancilla.ancilla_family import AncillaFamily
from prophunt_hpc.search.ancilla.ancilla_scores import score_of
from prophunt_hpc.search.ancilla.cooling import Run
from prophunt_hpc.search.effort import Effort
from prophunt_hpc.search.scoring import Scoring

SCHEDULES, FAILURES, P, PERIOD = 24, 500, 3.5e-3, 8
RIVAL, POOL = ibm("bb90"), Scoring("operators")
EXPERIMENT = Conditions(6, Noise.of(P, model="uniform"))
PROBLEM = AncillaFamily(RIVAL.code, 10, EXPERIMENT, Decoder.choose(False, "relay"), overlap=True)


def measured(seed):
    """One of the two largest symmetries, a random stagger, and no, little or much annealing."""
    rng = random.Random(seed)
    groups = [group for group in free_groups(RIVAL.code, 0) if len(group) >= 15]
    effort = Effort(steps=[1, 100, 3000][seed % 3])
    run, schedule = (
        Run(PROBLEM, PROBLEM.code, POOL, rng.choice(groups), RIVAL, effort, 1, rng),
        None,
    )
    while not schedule or schedule.period != PERIOD:
        horizon = PROBLEM.horizon(rng.randint(7, 11), PERIOD)
        schedule = run.cool(run.start_in(horizon), horizon, (2, 2), 1)
    point = PROBLEM.point(schedule)
    limits = Limits(FAILURES, max_seconds=1e6, estimate=False)
    rate = measure([point], limits, seed, 1, Team().spread).rate(point)
    row = {
        "depth": schedule.depth,
        "symmetry": len(run.group),
        "score": score_of(PROBLEM, POOL, schedule),
    }
    return row | {"error rate": rate.ler, "failures": rate.failures}


if __name__ == "__main__":
    with ProcessPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        rows = sorted(pool.map(measured, range(SCHEDULES)), key=lambda row: row["score"])
    show(rows)
    correlation = spearmanr(range(SCHEDULES), [row["error rate"] for row in rows]).statistic
    print(f"rank correlation: {correlation:.2f}")
