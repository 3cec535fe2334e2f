"""Annealing and proofs on CSS codes, beside another install of prophunt-hpc, one after the other.

against_release.py /path/to/its/python

The other install must be of release 39d7c2c.
"""

import importlib.util
import json
import math
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import stim

import prophunt_hpc

# The schedule, the score and the moves, or no score for a proof of its distance.
CASES = [
    ("surface5", ("sets", 6), 2000),
    ("surface9", ("paths", 10), 5000),
    ("bb72", ("sets", 6), 200),
    ("bb144", ("operators", 0), 2000),
    ("bb90", None, 0),
    ("bb144", None, 0),
]
OURS = importlib.util.find_spec("prophunt_hpc.analysis") is not None
REPEATS = 5  # The best counts. Proofs wait on memory, so on a shared machine one run varies by 15%.
HEAT = 0.003
WALKS = 8  # Where the scores differ at all, so do the walks, and one may cost a third more.


def measured(path, scoring, moves):
    """Seconds, and the start's score or distance. Both installs run this.

    Only this thread's time counts, since NumPy's own spin for a while after its import.
    """
    if not scoring:
        prove, began = prophunt_hpc.circuit_distance, time.thread_time()  # Importing comes first.
        bounds = prove(path, noise={"model": "uniform"})
        return time.thread_time() - began, bounds["lower"]
    make, seconds = (our_annealers if OURS else its_annealers)(path, *scoring), 0.0
    for seed in range(WALKS):
        annealer = make()
        score, began = annealer.best_score, time.thread_time()
        annealer.cool(HEAT, HEAT, moves, math.inf, math.inf, seed)
        seconds += time.thread_time() - began
    return seconds, score


def our_annealers(path, kind, cutoff):
    from prophunt_hpc.decoders.choice import Decoder
    from prophunt_hpc.noise.models import Noise
    from prophunt_hpc.schedules.error_model import Conditions
    from prophunt_hpc.schedules.schedule_files import read_schedule
    from prophunt_hpc.search.ancilla.ancilla_family import AncillaFamily
    from prophunt_hpc.search.ancilla.ancilla_scores import annealer_for
    from prophunt_hpc.search.scoring import Scoring

    schedule, conditions = read_schedule(path), Conditions(6, Noise.of(1e-3, model="uniform"))
    family = AncillaFamily(
        schedule.code, 6, conditions, Decoder.choose(schedule.code.graphlike, "auto")
    )
    horizon = family.horizon(schedule.depth + 6, schedule.period + 1)
    return lambda: annealer_for(family, Scoring(kind, cutoff), schedule, None, horizon)


def its_annealers(path, kind, cutoff):
    from prophunt_hpc.anneal.problem import Problem
    from prophunt_hpc.anneal.scoring import Scoring, annealer_for
    from prophunt_hpc.decode.choice import Decoder
    from prophunt_hpc.faults.model import Experiment
    from prophunt_hpc.faults.noise import Noise
    from prophunt_hpc.schedule.files import read_schedule

    schedule, conditions = read_schedule(path), Experiment(6, Noise.of(1e-3, model="uniform"))
    problem = Problem(schedule.code, 6, conditions, Decoder.choose(schedule.code.graphlike, "auto"))
    frame = problem.frame(schedule.depth + 6, schedule.period + 1)
    scoring = Scoring("pool" if kind == "operators" else kind, cutoff)
    return lambda: annealer_for(problem, scoring, schedule, None, frame)


def write_schedules(folder):
    from published import ibm

    from prophunt_hpc.schedules.from_stim.reading import schedule_from_stim
    from prophunt_hpc.schedules.periods import overlapped

    schedules = {name: ibm(name) for name in ("bb72", "bb90", "bb144")}
    for size in (5, 9):
        circuit = stim.Circuit.generated("surface_code:rotated_memory_z", distance=size, rounds=2)
        schedules[f"surface{size}"] = overlapped(schedule_from_stim(circuit), 2)
    for name, schedule in schedules.items():
        prophunt_hpc.write_schedule(prophunt_hpc.Schedule(schedule), folder / f"{name}.json")


def compare(other_python, folder):
    runs = {python: [] for python in (other_python, sys.executable)}
    for python in [*runs] * REPEATS:
        runs[python].append(json.loads(subprocess.check_output([python, __file__, "-", folder])))
    for index, (name, scoring, _) in enumerate(CASES):
        theirs, ours = (min(each[index] for each in own) for own in runs.values())
        work = scoring[0] if scoring else "proof"
        yield {"code": name, "work": work, "our speed / its": theirs[0] / ours[0]}


if __name__ == "__main__":
    if sys.argv[1] == "-":
        cases = ((Path(sys.argv[2], f"{name}.json"), *rest) for name, *rest in CASES)
        print(json.dumps([measured(*case) for case in cases]))
    else:
        from common import record

        with tempfile.TemporaryDirectory() as scratch:
            write_schedules(Path(scratch))
            record("against_release", list(compare(sys.argv[1], scratch)))
