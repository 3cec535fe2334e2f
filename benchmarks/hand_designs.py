"""Our circuits from shuffled matrices beside IBM's and the N-Z order, under uniform noise.

hand_designs.py surface5 bb72    these rows of the README's table
hand_designs.py --ibm-fit        IBM's bb72 beside the fit in its paper
"""

import argparse
import math
import tempfile
from pathlib import Path

from common import run_product, show
from published import ibm, matrices, n_z, shuffled

import prophunt_hpc
from prophunt_hpc.distance.bounds import bounds_in_words
from prophunt_hpc.evaluate.gains import gains, gains_in_words

# The rival, rounds, p, and seconds on 2 ranks.
CASES = {
    "surface5": (lambda: n_z(5), 5, 3e-3, 20),
    "bb72": (lambda: ibm("bb72"), 6, 2e-3, 240),
    "bb90": (lambda: ibm("bb90"), 6, 3e-3, 300),
    "bb144": (lambda: ibm("bb144"), 6, 4e-3, 600),
}


def compare(name, options):
    make, rounds, p, seconds = CASES[name]
    rival, noise = make(), {"model": "uniform", "p": p}
    config = {
        "code": matrices(shuffled(rival.code, options.seed)),
        "rounds": rounds,
        "noise": noise,
    }
    config |= {"optimize": {"time_limit": seconds * options.time_factor}, "evaluate": False}
    with tempfile.TemporaryDirectory() as folder:
        run_product(Path(folder), config | {"seed": options.seed}, options.ranks)
        circuits = {
            "rival": prophunt_hpc.Schedule(rival),
            "ours": prophunt_hpc.read_schedule(f"{folder}/out"),
        }
    rows, rates = [], []
    for label, schedule in circuits.items():
        setting = {"rounds": rounds, "noise": noise}
        rates.append(
            prophunt_hpc.error_rate(
                schedule, **setting, max_errors=2000, max_seconds=options.seconds
            )
        )
        bounds = prophunt_hpc.circuit_distance(schedule, **setting, time_limit=options.seconds)
        row = {"code": name, "circuit": label, "period": schedule.period}
        rows.append(row | {"distance": bounds_in_words(bounds), "error rate": rates[-1]})
    rows[-1]["gain"] = gains_in_words(gains(*rates))
    return rows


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
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("names", nargs="*", default=list(CASES), help=", ".join(CASES))
    parser.add_argument("--ibm-fit", action="store_true")
    parser.add_argument("--seconds", type=float, default=120, help="for measuring each circuit")
    parser.add_argument("--time-factor", type=float, default=1, help="scales the time limits")
    parser.add_argument("--ranks", type=int, default=2)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    if options.ibm_fit:
        show(beside_ibms_fit())
    for name in () if options.ibm_fit else options.names:
        show(compare(name, options))
