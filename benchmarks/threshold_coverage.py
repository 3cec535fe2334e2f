"""How often a threshold's interval holds the crossing of a long count, for N-Z at d = 3 and 5."""

import math
import statistics
import warnings
from concurrent.futures import ProcessPoolExecutor

from common import record
from published import n_z

import prophunt_hpc

SIZES = [prophunt_hpc.Schedule(n_z(distance)) for distance in (3, 5)]
SEEDS, SECONDS, LONG_FAILURES = range(1, 51), 4.0, 400_000


def short_study(seed):
    return prophunt_hpc.threshold(SIZES, time_limit=SECONDS, seed=seed)["threshold_interval"]


def log_ratio(p):
    """The larger memory's failures a shot over the smaller one's, by direct counts."""
    warnings.simplefilter("ignore")
    budget = {"max_errors": LONG_FAILURES, "max_seconds": 1e6, "estimate": False, "seed": 0}
    rates = [prophunt_hpc.error_rate(size, noise={"p": p}, **budget) for size in SIZES]
    small, large = (rate.ler * rate.rounds for rate in rates)
    return math.log(large / small)


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        intervals = [each for each in pool.map(short_study, SEEDS) if each]
        middle = statistics.median(math.sqrt(low * high) for low, high in intervals)
        lower, higher = middle / 1.04, middle * 1.04
        below, above = pool.map(log_ratio, (lower, higher))
    crossing = lower * (higher / lower) ** (below / (below - above))
    row = {
        "crossing of the long count": crossing,
        "studies": len(SEEDS),
        "with a threshold": len(intervals),
        "intervals that hold it": sum(low <= crossing <= high for low, high in intervals),
        "median ratio of their ends": statistics.median(high / low for low, high in intervals),
    }
    record("threshold_coverage", [row])
