"""The highest circuit distance that a run proves within a period, from shuffled matrices.

highest_distance.py bb144 9 --seconds 1200 --ranks 1
"""

import argparse
from pathlib import Path

from common import run_product, show
from published import BICYCLES, ibm, shuffled_code

from prophunt_hpc.analysis.distance.bounds import bounds_in_words

if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("code", choices=BICYCLES)
    parser.add_argument("period", type=int)
    parser.add_argument("--seconds", type=float, default=1200)
    parser.add_argument("--ranks", type=int, default=2)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--folder", type=Path, default=Path("runs"), help="for the run's own")
    options = parser.parse_args()
    config = {
        "code": shuffled_code(ibm(options.code).code, options.seed),
        "rounds": 6,
        "noise": {"model": "uniform", "p": 1e-3},
        "optimize": {
            "objective": "distance",
            "max_period": options.period,
            "time_limit": options.seconds,
        },
        "evaluate": False,
        "seed": options.seed,
    }
    folder = options.folder / f"{options.code}-period{options.period}-seed{options.seed}"
    summary = run_product(folder, config, options.ranks)
    best = summary["best"]
    row = {"code": options.code, "period": best["period"], "seconds": summary["wall"]}
    show([row | {"distance": bounds_in_words(best["distance"]), "run": str(folder / "out")}])
