"""Our circuits from shuffled matrices beside IBM's and the N-Z order, under uniform noise.

hand_designs.py surface5 bb72    these rows of docs/benchmarks.md
hand_designs.py --ibm-fit        IBM's bb72 beside the fit in its paper
"""

import math

from common import show
from published import ibm, n_z
from rivals import compare, parser_for

import prophunt_hpc
from prophunt_hpc.runs.config.overrides import with_overrides

# The rival, rounds, p, and seconds on 2 ranks.
CASES = {
    "surface5": (lambda: n_z(5), 5, 3e-3, 20),
    "bb72": (lambda: ibm("bb72"), 6, 2e-3, 240),
    "bb90": (lambda: ibm("bb90"), 6, 3e-3, 300),
    "bb144": (lambda: ibm("bb144"), 6, 4e-3, 600),
}


def match(name, options):
    make, rounds, p, seconds = CASES[name]
    noise = {"model": "uniform", "p": p}
    keys = {"rounds": rounds, "noise": noise, "optimize": {"time_limit": seconds}}
    return compare(name, make(), with_overrides(keys, options.set), options)


def beside_ibms_fit():
    """Bravyi et al. decode 6 rounds by BP-OSD, and fit p^3 exp(11.09 + 365.6 p - 16088 p^2)."""
    schedule, rows = prophunt_hpc.Schedule(ibm("bb72")), []
    for p in (2e-3, 3e-3):
        row = {"p": p, "their fit": p**3 * math.exp(11.09 + 365.6 * p - 16088 * p**2)}
        for decoder in ("relay", "bposd"):
            noise = {"model": "uniform", "p": p}
            budget = {"max_errors": 1000, "max_seconds": 20, "estimate": False}
            row[decoder] = prophunt_hpc.error_rate(
                schedule, rounds=6, noise=noise, decoder=decoder, **budget
            )
        rows.append(row)
    return rows


if __name__ == "__main__":
    parser = parser_for(__doc__)
    parser.add_argument("names", nargs="*", default=list(CASES), help=", ".join(CASES))
    parser.add_argument("--ibm-fit", action="store_true")
    options = parser.parse_args()
    if options.ibm_fit:
        show(beside_ibms_fit())
    for name in () if options.ibm_fit else options.names:
        show(match(name, options))
