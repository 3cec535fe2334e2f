"""The gross code at p = 1e-3: IBM's circuit, and ours on 288 and 360 qubits.

Each search gets the shuffled code, and the p at which it is judged. The same circuits are also
counted near threshold. The folder keeps every step, so the same command carries on after a stop.
"""

import argparse
import json
import time
from pathlib import Path

from common import record
from matches import SEED, counted_gain, evaluated, searched, short
from published import ibm, shuffled_code

import prophunt_hpc
from prophunt_hpc.analysis.distance.bounds import bounds_in_words
from prophunt_hpc.analysis.error_rate.gains import gains
from prophunt_hpc.analysis.error_rate.rates import rate_from_data

P, ROUNDS, SEARCH_SECONDS, FIT_SECONDS, DISTANCE_SECONDS = 1e-3, 12, 360, 590, 15
COUNTED_P, COUNTED_ROUNDS, COUNT_SECONDS = 5.5e-3, 6, 60
BUDGETS = {"IBM": 288, "ours": 288, "ours, with more qubits": 360}


def written_schedule(name, folder):
    path = folder / "out" / "schedule.json"
    if name == "IBM":
        path.parent.mkdir(parents=True, exist_ok=True)
        prophunt_hpc.write_schedule(prophunt_hpc.Schedule(ibm("bb144")), path)
        return path, BUDGETS[name]
    budget = {"max_qubits": BUDGETS[name]} if BUDGETS[name] > BUDGETS["IBM"] else {}
    config = {
        "code": shuffled_code(ibm("bb144").code, SEED),
        "rounds": ROUNDS,
        "noise": {"model": "uniform", "p": P},
    }
    return path, searched(folder, config, SEARCH_SECONDS, **budget)["best"]["qubits"]


def measured(name, folder):
    kept = folder / "measured.json"
    if not kept.exists():
        path, qubits = written_schedule(name, folder)
        began = time.monotonic()
        [fit] = evaluated(path, "--p", P, "--rounds", ROUNDS, max_seconds=FIT_SECONDS)
        seconds = time.monotonic() - began
        near_threshold = "--p", COUNTED_P, "--rounds", COUNTED_ROUNDS
        [count] = evaluated(path, *near_threshold, max_seconds=COUNT_SECONDS, estimate=False)
        bounds = prophunt_hpc.circuit_distance(path, rounds=ROUNDS, time_limit=DISTANCE_SECONDS)
        facts = {"qubits": qubits, "distance": bounds_in_words(bounds), "seconds": seconds}
        kept.write_text(json.dumps(facts | {"fit": fit, "count": count}))
    return json.loads(kept.read_text())


def gain_in_words(gain):
    rounded = {key: float(f"{value:.2g}") for key, value in gain.items()}
    return "{ratio:g} ({low:g} to {high:g})".format(**rounded)


def row_of(name, own, rival):
    rate, rivals = rate_from_data(own["fit"]), rate_from_data(rival["fit"])
    value, low, high = rate.sharpest
    gain = gains(rivals, rate)["gain_estimate"] if own is not rival else None
    return {
        "circuit": name,
        "qubits": own["qubits"],
        "period": own["fit"]["period"],
        "distance": own["distance"],
        "error rate": f"{short(value)} ({short(low)} to {short(high)})",
        "ratio of its ends": f"{high / low:.1f}",
        "seconds": round(own["seconds"]),
        "gain": gain_in_words(gain) if gain else "",
        "gain near threshold": counted_gain([rival["count"]], [own["count"]]) if gain else "",
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--folder", type=Path, default=Path("runs/low_noise"))
    folder, found = parser.parse_args().folder, {}
    for number, name in enumerate(BUDGETS):
        found[name] = measured(name, folder / f"circuit{number}")
        record("low_noise", [row_of(*each, found["IBM"]) for each in found.items()])
