"""qldpc's EdgeColoring and AlphaSyndrome beside our default run, judged by one noise model."""

from __future__ import annotations

import argparse
import time

import stim
from common import show
from qldpc import circuits, codes

import prophunt_hpc

P = 3e-3


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--iterations", type=int, default=40, help="a step of AlphaSyndrome")
    parser.add_argument("--shots", type=int, default=2000, help="an iteration of AlphaSyndrome")
    options = parser.parse_args()
    noise, rows = circuits.DepolarizingNoiseModel(P), []
    for name, code in (("surface3", codes.SurfaceCode(3)), ("toric4", codes.ToricCode(4))):
        began = time.monotonic()
        ours = prophunt_hpc.optimize(code, noise={"model": "prophunt", "p": P}, time_limit=5)
        entries = [("prophunt-hpc", ours.schedule, time.monotonic() - began)]
        alpha = circuits.AlphaSyndrome(
            noise, "pymatching", options.iterations, options.shots, verbose=False, seed=1
        )
        for strategy in (circuits.EdgeColoring(), alpha):
            began = time.monotonic()
            one_round: stim.Circuit = strategy.get_circuit(code)[0]
            seconds = time.monotonic() - began
            entries.append(
                (type(strategy).__name__, prophunt_hpc.read_schedule(one_round), seconds)
            )
        for method, schedule, seconds in entries:
            rate = ours.evaluate(schedule, max_errors=2000)
            row = {"code": name, "method": method, "error rate": rate}
            rows.append(row | {"depth": schedule.depth, "seconds": seconds})
    show(rows)


if __name__ == "__main__":
    main()
