"""Time and memory against code size, on 2 ranks, up to about 1,000 data qubits."""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from common import run_product, show

from prophunt_hpc.distance.bounds import bounds_in_words
from prophunt_hpc.evaluate.tally import gain_in_words


def bicycle(orders: list[int], a: str, b: str) -> dict[str, Any]:
    return {"family": "bivariate_bicycle", "orders": orders, "a": a, "b": b}


def random_product(bits: int) -> dict[str, Any]:
    """The hypergraph product of a random (3, 4)-regular code, which has no symmetry to use."""
    rng = np.random.default_rng(1)
    while True:
        matrix = np.zeros((3 * bits // 4, bits), dtype=int)
        np.add.at(matrix, (rng.permutation(3 * bits) // 4, np.arange(3 * bits) // 3), 1)
        if matrix.max() == 1:
            return {"family": "hypergraph_product", "a": matrix.tolist()}


# Each code with its time limit, and a p at which failures can be counted.
CASES = {
    "bb72": (bicycle([6, 6], "x^3+y+y^2", "y^3+x+x^2"), 20, 4e-3),
    "bb288": (bicycle([12, 12], "x^3+y^2+y^7", "y^3+x+x^2"), 30, 4e-3),
    "hgp400": (random_product(16), 30, 3e-3),
    "bb756": (bicycle([21, 18], "x^3+y^10+y^17", "y^5+x^3+x^19"), 30, 4e-3),
    "hgp900": (random_product(24), 30, 3e-3),
    "surface31": ({"family": "surface", "distance": 31}, 600, 9e-3),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(CASES), help=", ".join(CASES))
    parser.add_argument("--evaluate", type=float, default=0, help="seconds of Monte Carlo")
    options = parser.parse_args()
    rows = []
    for name in options.names:
        code, seconds, p = CASES[name]
        evaluate = bool(options.evaluate) and {"max_seconds": options.evaluate, "p": [p]}
        config = {"code": code, "rounds": 6, "noise": {"p": p}, "evaluate": evaluate}
        with tempfile.TemporaryDirectory() as folder:
            run = run_product(Path(folder), config | {"optimize": {"time_limit": seconds}}, 2)
        start, best = run["start"], run["best"]
        rows.append(
            {
                "code": name,
                "qubits": run["code"]["num_data"],
                "limit s": seconds,
                "wall s": round(run["wall"]),
                "MB by rank": run["peak_mb"],
                "score": best["scoring"].split()[0],
                "start / best score": (start["score"] or np.inf) / best["score"],
                "distance": " -> ".join(bounds_in_words(c["distance"]) for c in (start, best)),
                "measured gain": run["gain"] and gain_in_words(run["gain"]),
            }
        )
    show(rows)


if __name__ == "__main__":
    main()
