"""`objective: distance`: its chains, its proofs and whole runs."""

import math
import time

import pytest
from helpers import (
    bb72,
    bicycle,
    matrices,
    n_z,
    random_overlapping,
    run,
    shuffled,
    surface,
    uniform_problem,
    write_config,
)

import prophunt_hpc
from prophunt_hpc import optimize
from prophunt_hpc.analysis.distance.bounds import distance_bounds
from prophunt_hpc.codes.named_codes import color
from prophunt_hpc.codes.symmetry import free_groups, trivial_group
from prophunt_hpc.heartbeat import beat
from prophunt_hpc.parallel.team import Team
from prophunt_hpc.schedules.memories import Memories
from prophunt_hpc.schedules.periods import overlapped
from prophunt_hpc.search.effort import Effort
from prophunt_hpc.search.family import Candidate
from prophunt_hpc.search.raise_distance import distance_walk as distance_chain
from prophunt_hpc.search.raise_distance import proof
from prophunt_hpc.search.raise_distance.distance_walk import DistanceGeneration, seek_distance
from prophunt_hpc.search.raise_distance.refuter import Refuter

UNIFORM = {"model": "uniform", "p": 2e-3}


@pytest.mark.parametrize(
    ("code", "period", "distance"), [(bb72(), 8, 6), (surface(5), 6, 5), (color(5), 10, 4)]
)
def test_seeking_distance_proves_what_it_finds(tmp_path, code, period, distance):
    options = {
        "noise": UNIFORM,
        "objective": "distance",
        "max_period": period,
        "output": tmp_path,
        "chains": 2,
    }
    first = optimize(*matrices(shuffled(code, 0)), generations=2, **options)._state.population
    assert prophunt_hpc.load(tmp_path)._state.population.covers == first.covers
    result = optimize(*matrices(shuffled(code, 0)), generations=8, **options)
    bounds, claimed = (
        prophunt_hpc.circuit_distance(result, count=True),
        result._state.population.best,
    )
    assert bounds["exact"] and bounds["lower"] == claimed.distance >= distance
    assert claimed.count == bounds["count"] and result.schedule.period <= period


@pytest.mark.parametrize("seed", range(3))
def test_a_proof_that_samples_first_gives_the_exact_distance(monkeypatch, seed):
    monkeypatch.setattr(proof, "_COUNT_WORK", 0)
    code = bb72()
    problem, group = uniform_problem(code), free_groups(code, 0)[-1]
    schedule, spread = random_overlapping(code, seed, group=group), Team().spread
    proved, covers = proof.Prover(problem, math.inf, 2, spread).proved(Candidate(schedule), group)
    bounds = distance_bounds(Memories(schedule, problem.conditions), 60, 1, spread)
    assert bounds["exact"] and proved.distance == bounds["lower"]
    assert covers and all(cover.faults <= proved.distance for cover in covers)


def test_a_chain_that_runs_out_of_time_in_a_long_look_keeps_its_schedule(monkeypatch):
    errors = Refuter.errors

    def endless_when_long(refuter, schedule, group, looks):
        while looks == distance_chain._LONG_LOOKS:
            beat()
            time.sleep(0.01)
        return errors(refuter, schedule, group, looks)

    monkeypatch.setattr(Refuter, "errors", endless_when_long)
    start = overlapped(n_z(3), 2)
    problem, groups = uniform_problem(start.code), [trivial_group(start.code)]
    finds = seek_distance(
        DistanceGeneration(problem, 2, (), groups, Candidate(start), Effort(seconds=2), 0), 0
    )
    bounds = distance_bounds(
        Memories(finds.unrefuted.schedule, problem.conditions), 60, 1, Team().spread
    )
    assert bounds["lower"] == 3


def test_one_seed_learns_the_same_errors_on_any_number_of_ranks(tmp_path):
    """The proofs here are long enough to be shared out."""
    populations = []
    for ranks in (1, 2):
        (folder := tmp_path / str(ranks)).mkdir()
        code = bicycle(15, 3, [(9, 0), (0, 1), (0, 2)], [(0, 0), (2, 0), (7, 0)])
        options = {"objective": "distance", "generations": 3, "chains": 2, "steps": 3000}
        config = write_config(folder, code, noise=UNIFORM, optimize=options, evaluate=False)
        run(config, "--set", "distance_seconds=0", ranks=ranks)
        populations.append(prophunt_hpc.load(folder / "out")._state.population)
    one, two = populations
    assert one.best.distance >= 8 and (one.covers, one.members) == (two.covers, two.members)
