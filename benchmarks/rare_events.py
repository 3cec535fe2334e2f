"""Estimates of rare error rates against long direct counts that take over 30 times as long."""

import statistics
from concurrent.futures import ProcessPoolExecutor

from common import show
from published import ibm, n_z

from prophunt_hpc.codes.families import color
from prophunt_hpc.decode.choice import Decoder
from prophunt_hpc.evaluate.points import Point, compiled
from prophunt_hpc.evaluate.sampling import Limits, measure
from prophunt_hpc.faults.model import Experiment
from prophunt_hpc.faults.noise import Noise
from prophunt_hpc.parallel.team import Team
from prophunt_hpc.schedule.coloration import coloration
from prophunt_hpc.schedule.periods import overlapped

DIRECT_SECONDS, ESTIMATE_SECONDS, SEEDS = 45, 1.4, range(2, 6)


def coloured(code):
    return overlapped(coloration(code, 0), 2)


# Name, schedule, code distance, rounds, decoder, p. Each p leaves some hundreds of failures.
CASES = [
    ("surface3 N-Z", n_z(3), 3, 3, "matching", 3e-5),
    ("surface4 N-Z", n_z(4), 4, 4, "matching", 5e-5),
    ("surface5 N-Z", n_z(5), 5, 5, "matching", 2.5e-4),
    ("surface6 N-Z", n_z(6), 6, 6, "matching", 3.5e-4),
    ("surface7 N-Z", n_z(7), 7, 7, "matching", 8e-4),
    ("surface8 N-Z", n_z(8), 8, 8, "matching", 1.1e-3),
    ("surface9 N-Z", n_z(9), 9, 9, "matching", 1.7e-3),
    ("surface10 N-Z", n_z(10), 10, 10, "matching", 2e-3),
    ("unrotated5 N-Z", n_z(5, "unrotated"), 5, 5, "matching", 4e-4),
    ("surface7 coloration", coloured(n_z(7).code), 7, 7, "matching", 3.5e-4),
    ("surface3 N-Z", n_z(3), 3, 3, "relay", 4e-5),
    ("surface5 N-Z", n_z(5), 5, 5, "relay", 4e-4),
    ("color19 coloration", coloured(color(5)), 5, 5, "relay", 4e-5),
    ("color37 coloration", coloured(color(7)), 7, 7, "relay", 2.5e-4),
    ("bb72 IBM", ibm("bb72"), 6, 6, "relay", 1e-3),
    ("bb72 IBM", ibm("bb72"), 6, 2, "relay", 8e-4),
    ("bb72 coloration", coloured(ibm("bb72").code), 6, 3, "relay", 5e-4),
    ("bb90 IBM", ibm("bb90"), 10, 4, "relay", 2.5e-3),
    ("bb90 coloration", coloured(ibm("bb90").code), 10, 3, "relay", 1.7e-3),
    ("bb108 IBM", ibm("bb108"), 10, 3, "relay", 2.7e-3),
]


def compare(index):
    name, schedule, distance, rounds, decoder, p = CASES[index]
    experiment = Experiment(rounds, Noise.of(p, model="uniform"))
    point = Point(schedule, experiment, Decoder.choose(True, decoder), distance)

    def rate(limits, seed):
        compiled.cache_clear()
        return measure([point], limits, seed, 1, Team().spread).rate(point)

    truth = rate(Limits(10**9, 10**12, DIRECT_SECONDS, estimate=False), 0)
    rows = []
    for seed in SEEDS:
        estimate, low, high = rate(Limits(max_seconds=ESTIMATE_SECONDS), seed).sharpest
        row = {
            "case": name,
            "decoder": decoder,
            "p": p,
            "direct": truth.ler,
            "failures": truth.failures,
        }
        row |= {"seed": seed, "estimate": estimate, "low": low, "high": high}
        rows.append(row | {"covered": low <= truth.ler <= high})
    return rows


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        rows = [row for rows in pool.map(compare, range(len(CASES))) for row in rows]
    show(rows)
    for seed in SEEDS:
        own = [row for row in rows if row["seed"] == seed]
        width = statistics.median(row["high"] / row["low"] for row in own)
        print(
            f"covered {sum(row['covered'] for row in own)} of {len(own)}; median width {width:.2f}x"
        )
