"""Annealing and proofs on CSS codes, beside another install of prophunt-hpc, turn by turn.

against_release.py /path/to/its/python
"""

import json
import math
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import stim

import prophunt_hpc
from prophunt_hpc.decoders.choice import Decoder
from prophunt_hpc.noise.models import Noise
from prophunt_hpc.schedules.error_model import Conditions
from prophunt_hpc.schedules.schedule_files import read_schedule
from prophunt_hpc.search.ancilla.ancilla_family import AncillaFamily
from prophunt_hpc.search.ancilla.ancilla_scores import annealer_for
from prophunt_hpc.search.scoring import Scoring

# The schedule, the score and the moves, or no score for a proof of its distance.
CASES = [
    ("surface5", ("sets", 6), 2000),
    ("surface9", ("paths", 10), 5000),
    ("bb72", ("sets", 6), 200),
    ("bb144", ("operators", 0), 2000),
    ("bb90", None, 0),
    ("bb144", None, 0),
]
TURNS = 9  # The best counts. Proofs wait on memory, so on a shared machine one turn varies by 15%.
HEAT = 0.003
WALKS = 8  # Where the scores differ at all, so do the walks, and one may cost a third more.


def measured(path, scoring, moves):
    """Seconds, and the start's score or distance. Both installs run this.

    Only this thread's time counts, since NumPy's own spin for a while after its import.
    """
    if not scoring:
        began = time.thread_time()
        bounds = prophunt_hpc.circuit_distance(path, noise={"model": "uniform"})
        return time.thread_time() - began, bounds["lower"]
    schedule = read_schedule(path)
    experiment = Conditions(6, Noise.of(1e-3, model="uniform"))
    problem = AncillaFamily(
        schedule.code, 6, experiment, Decoder.choose(schedule.code.graphlike, "auto")
    )
    horizon = problem.horizon(schedule.depth + 6, schedule.period + 1)
    seconds = 0.0
    for seed in range(WALKS):
        annealer = annealer_for(problem, Scoring(*scoring), schedule, None, horizon)
        score, began = annealer.best_score, time.thread_time()
        annealer.cool(HEAT, HEAT, moves, math.inf, math.inf, seed)
        seconds += time.thread_time() - began
    return seconds, score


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
    turns = {python: [] for python in (other_python, sys.executable)}
    for python in [*turns] * TURNS:
        turns[python].append(json.loads(subprocess.check_output([python, __file__, "-", folder])))
    for index, (name, scoring, _) in enumerate(CASES):
        theirs, ours = (min(turn[index] for turn in own) for own in turns.values())
        row = {"code": name, "work": Scoring(*scoring) if scoring else "proof"}
        yield row | {
            "our speed / its": theirs[0] / ours[0],
            "same result": math.isclose(theirs[1], ours[1], rel_tol=1e-9),
        }


if __name__ == "__main__":
    if sys.argv[1] == "-":
        cases = ((Path(sys.argv[2], f"{name}.json"), *rest) for name, *rest in CASES)
        print(json.dumps([measured(*case) for case in cases]))
    else:
        from common import show

        with tempfile.TemporaryDirectory() as scratch:
            write_schedules(Path(scratch))
            show(list(compare(sys.argv[1], scratch)))
