"""Moves a second, and how well the score ranks schedules against Monte Carlo."""

from __future__ import annotations

import math

from common import show, timed
from scipy.stats import spearmanr

from prophunt_hpc.analysis.error_rate.jobs import Limits
from prophunt_hpc.analysis.error_rate.points import Point
from prophunt_hpc.analysis.error_rate.sampling import measure
from prophunt_hpc.codes.light_logicals import distance_bound
from prophunt_hpc.decoders.choice import Decoder
from prophunt_hpc.noise.models import Noise
from prophunt_hpc.paper.studies.lab import paper_code
from prophunt_hpc.parallel.team import Team
from prophunt_hpc.schedules.ancilla_schedule import from_layers
from prophunt_hpc.schedules.error_model import Conditions
from prophunt_hpc.schedules.memories import Memories
from prophunt_hpc.schedules.placing.coloration import coloration
from prophunt_hpc.search.ancilla.ancilla_family import AncillaFamily
from prophunt_hpc.search.ancilla.ancilla_scores import annealer_for, score_of
from prophunt_hpc.search.scoring import Scoring

CASES = [
    ("surface5", "matching", 3e-3, Scoring("sets", 6)),
    ("surface7", "matching", 5e-3, Scoring("paths", 8)),
    ("lp39", "auto", 2e-3, Scoring("sets", 4)),
    ("lp39", "bplsd", 2e-3, Scoring("sets", 4)),
    ("rqt54", "auto", 2e-3, Scoring("sets", 4)),
]
SCHEDULES, FAILURES = 12, 150


def main() -> None:
    rows = []
    for name, decoder, p, scoring in CASES:
        code = paper_code(name)
        distance = distance_bound(code)
        experiment = Conditions(distance, Noise.of(p))
        problem = AncillaFamily(code, distance, experiment, Decoder.choose(code.graphlike, decoder))
        schedules, unit = [], 1 / len(code.gates)
        # From untouched colorations to well-annealed ones.
        for seed in range(SCHEDULES):
            annealer = annealer_for(problem, scoring, coloration(code, seed))
            work = 2e9 * (seed / SCHEDULES) ** 4 + 1
            moves, seconds = timed(
                annealer.cool, 3 * unit, unit / 5, math.inf, work, math.inf, seed
            )
            schedules.append(from_layers(code, annealer.best))
        scores = [score_of(problem, scoring, schedule) for schedule in schedules]
        points = [Point(Memories(schedule, experiment), problem.decoder) for schedule in schedules]
        counts = measure(points, Limits(FAILURES, max_seconds=120, estimate=False), 0, Team())
        rates = [counts.rate(point).ler for point in points]
        ratios = [score / rate for score, rate in zip(scores, rates, strict=True)]
        rows.append(
            {
                "code": name,
                "decoder": decoder,
                "score": str(scoring),
                "moves a second": round(moves / seconds),
                "rank correlation": spearmanr(scores, rates).statistic,
                "score / rate": f"{min(ratios):.2g} to {max(ratios):.2g}",
            }
        )
    show(rows)


if __name__ == "__main__":
    main()
