"""Our circuits from shuffled matrices beside IBM's at p = 1e-3, where error rates come from fits.

low_noise.py bb144 --periods 8 10
low_noise.py bb144 --qubits 336 360
low_noise.py bb288
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from common import run_product, show
from published import BICYCLES, ibm, shuffled_code

import prophunt_hpc
from prophunt_hpc.analysis.distance.bounds import bounds_in_words
from prophunt_hpc.analysis.error_rate.gains import gains, gains_in_words

SETTING = {"rounds": 12, "noise": {"model": "uniform", "p": 1e-3}}
# A search's trials need failures that they can count.
SEARCH = {"rounds": 6, "noise": {"model": "uniform", "p": 4.5e-3}, "decoder": "relay"}


def circuits(options):
    """IBM's, the default objective's, one for each budget, and the distance objective's."""
    rival = ibm(options.code)
    aims = {"default": {}}
    aims |= {f"qubits{budget}": {"max_qubits": budget} for budget in options.qubits}
    for period in options.periods:
        aims[f"distance-period{period}"] = {"objective": "distance", "max_period": period}
    found = {"IBM": prophunt_hpc.Schedule(rival)}
    for name, aim in aims.items():
        config = SEARCH | {
            "code": shuffled_code(rival.code, options.seed),
            "optimize": aim | {"time_limit": options.search_seconds},
            "evaluate": False,
            "seed": options.seed,
        }
        folder = options.folder / f"{options.code}-{name}-seed{options.seed}"
        run_product(folder, config, options.ranks)
        found[name] = prophunt_hpc.read_schedule(folder / "out")
    return found


def error_rate(schedule, seconds):
    return prophunt_hpc.error_rate(schedule, **SETTING, max_seconds=seconds)


def distance(schedule, seconds):
    return bounds_in_words(prophunt_hpc.circuit_distance(schedule, **SETTING, time_limit=seconds))


def compare(schedules, options):
    """Each measurement has one core."""
    with ProcessPoolExecutor(options.ranks) as pool:
        rates = {
            name: pool.submit(error_rate, schedule, options.seconds)
            for name, schedule in schedules.items()
        }
        distances = {
            name: pool.submit(distance, schedule, options.seconds)
            for name, schedule in schedules.items()
        }
    rows = []
    for name in rates:
        rivals, rate = rates["IBM"].result(), rates[name].result()
        gained = gains(rivals, rate)
        row = {"circuit": name, "period": schedules[name].period}
        row |= {"distance": distances[name].result(), "error rate": rate}
        rows.append(row | {"gain": "" if name == "IBM" else gains_in_words(gained)})
    return rows


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("code", choices=BICYCLES)
    parser.add_argument("--periods", type=int, nargs="*", default=[], help="to seek distance at")
    parser.add_argument("--qubits", type=int, nargs="*", default=[], help="budgets to try too")
    parser.add_argument("--search-seconds", type=float, default=600)
    parser.add_argument("--seconds", type=float, default=1200, help="for each measurement")
    parser.add_argument("--ranks", type=int, default=2)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--folder", type=Path, default=Path("runs"), help="for the runs' own")
    options = parser.parse_args()
    show(compare(circuits(options), options))
