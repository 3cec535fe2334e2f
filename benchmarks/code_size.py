"""Time and memory against code size, with the default stages and evaluation."""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from common import run_product, show

from prophunt_hpc.analysis.distance.bounds import bounds_in_words
from prophunt_hpc.analysis.error_rate.gains import gains_in_words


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


# Each code with its time limit.
CASES = {
    "bb108": (bicycle([9, 6], "x^3+y+y^2", "y^3+x+x^2"), 30),
    "hgp900": (random_product(24), 30),
    "hgp10000": (random_product(80), 120),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(CASES), help=", ".join(CASES))
    parser.add_argument("--ranks", type=int, default=2)
    options, rows = parser.parse_args(), []
    for name in options.names:
        code, seconds = CASES[name]
        config = {"code": code, "noise": {"model": "uniform"}, "optimize": {"time_limit": seconds}}
        with tempfile.TemporaryDirectory() as folder:
            run = run_product(Path(folder), config, options.ranks)
        start, best = run["start"], run["best"]
        rows.append(
            {
                "code": name,
                "qubits": run["code"]["num_data"],
                "limit s": seconds,
                "wall s": round(run["wall"]),
                "MB by rank": run["peak_mb"],
                "score": best["scoring"].split()[0],
                "start / best score": (start["score"] or np.inf) / (best["score"] or np.nan),
                "distance": " -> ".join(bounds_in_words(c["distance"]) for c in (start, best)),
                "period": f"{start['period']} -> {best['period']}",
                "measured gain": gains_in_words(run),
                "notes": "; ".join(run["notes"]),
            }
        )
    show(rows)


if __name__ == "__main__":
    main()
