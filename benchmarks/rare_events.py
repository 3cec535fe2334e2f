"""Seeded fits of rare error rates, against exact rates and long direct counts.

A fit gets at most as many shots as would give a count of three failures. Where the truth is a
count, its own interval is added to the fit's, as an independent error.
"""

import math
import statistics
from concurrent.futures import ProcessPoolExecutor

import stim
from common import record, show
from published import bicycle, ibm, n_z
from scipy.stats import binom

import prophunt_hpc
from prophunt_hpc.codes.named_codes import color
from prophunt_hpc.schedules.periods import overlapped
from prophunt_hpc.schedules.placing.coloration import coloration

TRUTH = {"max_seconds": 18, "max_errors": 2000, "max_shots": 10**12, "estimate": False}
FIT_SECONDS, SEEDS = 1.0, range(1, 15)


def uniform(schedule, rounds, p, decoder="auto", model="uniform"):
    options = {"rounds": rounds, "noise": {"model": model, "p": p}, "decoder": decoder}
    return prophunt_hpc.Schedule(schedule), options, None


def coloured(code):
    return overlapped(coloration(code, 0), 2)


def vote(size, p):
    ends = ["D0 L0", *(f"D{i} D{i + 1}" for i in range(size - 2)), f"D{size - 2}"]
    model = stim.DetectorErrorModel("\n".join(f"error({p}) {each}" for each in ends))
    return model, {}, binom.sf(size // 2, size, p)


def generated(task, distance, rounds, p):
    circuit = stim.Circuit.generated(
        task, distance=distance, rounds=rounds, after_clifford_depolarization=p
    )
    return circuit, {"as_is": True}, None


def erased_vote(size, p):
    qubits = " ".join(map(str, range(size)))
    lines = [f"HERALDED_ERASE({p}) {qubits}", *(f"DETECTOR rec[-{i + 1}]" for i in range(size))]
    lines += [f"M {qubits}", *(f"DETECTOR rec[-{i}] rec[-{i + 1}]" for i in range(1, size))]
    circuit = stim.Circuit("\n".join([*lines, "OBSERVABLE_INCLUDE(0) rec[-1]"]))
    return circuit, {"as_is": True}, p**size / 2


def heralded_model(size, p):
    """As an error model, its outcomes are independent, and so it may be fitted."""
    circuit, _, _ = erased_vote(size, p)
    return circuit.detector_error_model(approximate_disjoint_errors=True), {}, None


def with_gauge_detectors(p):
    circuit, _, _ = generated("surface_code:rotated_memory_z", 3, 3, p)
    # Its qubits 1 and 3 are data. They have just been read in Z, so X is random.
    circuit += stim.Circuit("MX 1 3\nDETECTOR rec[-1]\nDETECTOR rec[-2]")
    return circuit.detector_error_model(allow_gauge_detectors=True), {"decoder": "relay"}, None


CASES = {
    "surface2": uniform(n_z(2), 2, 1e-6),
    "surface3": uniform(n_z(3), 3, 5e-5),
    "surface3, coloration, one round": uniform(coloured(n_z(3).code), 1, 2e-5),
    "surface4": uniform(n_z(4), 4, 1e-4),
    "surface5": uniform(n_z(5), 5, 4e-4),
    "surface5, one round": uniform(n_z(5), 1, 6e-4),
    "surface7, coloration": uniform(coloured(n_z(7).code), 3, 1.2e-3),
    "surface9": uniform(n_z(9), 9, 2.2e-3),
    "color7, coloration": uniform(coloured(color(3)), 3, 2e-6),
    "color19, coloration": uniform(coloured(color(5)), 3, 1.2e-4),
    "color19, coloration, relay": uniform(coloured(color(5)), 5, 5e-5, "relay"),
    "bb72, relay": uniform(ibm("bb72"), 2, 1e-3, "relay"),
    "bb90, relay": uniform(ibm("bb90"), 3, 2.7e-3, "relay"),
    "Stim's colour code 3": generated("color_code:memory_xyz", 3, 3, 1e-5),
    "vote of 7": vote(7, 1e-4),
    "vote of 21": vote(21, 1e-2),
    "heralded erasure": erased_vote(7, 0.05),
    "heralds in an error model": heralded_model(5, 0.05),
    "gauge detectors": with_gauge_detectors(2e-4),
}
# The estimator was not developed on these. A change that is tuned to them needs new ones.
HELD_OUT = {
    "unrotated surface5": uniform(n_z(5, "unrotated"), 3, 8e-4),
    "gb46, coloration, relay": uniform(
        coloured(bicycle(23, (0, 5, 8, 12), (0, 1, 5, 7))), 2, 2e-4, "relay"
    ),
    "surface5 under SI1000": uniform(n_z(5), 4, 2.5e-4, model="si1000"),
    "Stim's surface code 7": generated("surface_code:rotated_memory_x", 7, 3, 2.5e-3),
    "Stim's repetition code 9": generated("repetition_code:memory", 9, 5, 2e-2),
}


def compare(name):
    source, options, exact = (CASES | HELD_OUT)[name]
    counted = None if exact else prophunt_hpc.error_rate(source, **options, **TRUTH, seed=0)
    truth = exact or counted.ler
    shots = int(min(3 / truth / options.get("rounds", 1), 10**6))
    rates = [
        prophunt_hpc.error_rate(
            source, **options, max_seconds=FIT_SECONDS, max_shots=shots, seed=seed
        )
        for seed in SEEDS
    ]
    fits = [rate.sharpest for rate in rates if rate.estimate]
    doubt = math.log(counted.high / counted.low) / 2 if counted else 0.0

    def miss(value, low, high):
        """The factor by which the truth lies outside an interval."""
        if not low:
            return max(truth / high, 1.0)
        reach = math.hypot(math.log(value / low if truth < value else high / value), doubt)
        return max(math.exp(abs(math.log(truth / value)) - reach), 1.0)

    return {
        "case": name,
        "truth": truth,
        "its failures": counted.failures if counted else "exact",
        "fits": len(fits),
        "fits that hold it": sum(miss(*fit) == 1 for fit in fits),
        "median span": statistics.median([high / low for _, low, high in fits] or [0.0]),
        "counts that hold it": sum(miss(*r.sharpest) == 1 for r in rates if not r.estimate),
        "worst miss": max(miss(*rate.sharpest) for rate in rates),
        "withheld since": next((rate.no_fit[:40] for rate in rates if rate.no_fit), ""),
    }


def totals(label, rows):
    fits, held, counts = (
        sum(row[key] for row in rows)
        for key in ("fits", "fits that hold it", "counts that hold it")
    )
    return {
        "circuits": f"{len(rows)} {label}",
        "fits that hold the truth": f"{held} of {fits}",
        "counts given instead that hold it": f"{counts} of {len(rows) * len(SEEDS) - fits}",
        "worst miss, as a factor": round(max(row["worst miss"] for row in rows), 2),
    }


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        rows = list(pool.map(compare, CASES | HELD_OUT))
    show(rows)
    groups = {"used in development": rows[: len(CASES)], "held out": rows[len(CASES) :]}
    record("rare_events", [totals(*each) for each in groups.items()])
