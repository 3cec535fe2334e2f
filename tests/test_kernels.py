"""The kernels that otherwise only whole runs reach, kept quick enough for the sanitizers."""

import math
import random

import numpy as np
import pytest
from helpers import bb72, random_overlapping, random_schedule, steane, surface, toric

from prophunt_hpc.anneal.covers import covers_of, with_fewest_hooks
from prophunt_hpc.anneal.hook_solver import schedule_without
from prophunt_hpc.anneal.problem import BLIND, Problem
from prophunt_hpc.anneal.refuter import memory_targets
from prophunt_hpc.anneal.scoring import bare_annealer
from prophunt_hpc.codes.symmetry import free_groups
from prophunt_hpc.decode.choice import Decoder
from prophunt_hpc.decode.experiments import as_matrix
from prophunt_hpc.evaluate.points import Point
from prophunt_hpc.faults.circuit import memory_circuit
from prophunt_hpc.faults.model import Experiment
from prophunt_hpc.faults.noise import Noise
from prophunt_hpc.native import _core
from prophunt_hpc.schedule.schedule import from_layers, require_valid


def test_higher_order_clusters_explain_the_syndrome_and_weigh_no_more():
    point = Point(random_schedule(steane(), 0), Experiment(3, Noise.of(1e-2)), Decoder("bplsd"))
    part = point.part(0)
    faults = part.faults.merged()
    checks, odds = (
        as_matrix(faults.detectors(), faults.num_detectors),
        -np.log(faults.probabilities()),
    )
    weights = np.zeros(2)
    for lit in part.source.compile_detector_sampler(seed=0).sample(200).astype(np.uint8):
        for index, order in enumerate((1, 60)):
            struck = _core.ClusterSolver(faults, order).solve(lit, odds)
            assert np.array_equal(checks[:, struck].toarray().sum(axis=1) % 2, lit)
            weights[index] += odds[struck].sum()
    assert weights[1] < weights[0]


@pytest.mark.parametrize(("code", "cutoff"), [(surface(4), 3), (bb72(), 4)])
def test_covers_blame_a_schedule_only_for_errors_that_it_has(code, cutoff):
    group = free_groups(code, 0)[-1]
    problem = Problem(
        code, 6, Experiment(6, Noise.of(1e-3, model="uniform")), Decoder("relay"), overlap=True
    )
    start = random_overlapping(code, 0, group=group)
    frame = problem.frame(start.depth, start.period)
    annealer, verdicts = bare_annealer(problem, start, group, frame), set()
    annealer.use_covers(cutoff, 4, group[:1].tolist())
    for seed in range(30):
        schedule = from_layers(code, annealer.current, start.period)
        covers = [
            cover
            for target in memory_targets(problem, schedule, group)
            for cover in covers_of(target, target.search.exhaust(cutoff, 0, 1, 50, 0, 1 << 60)[0])
        ]
        assert (annealer.add_covers(covers) > BLIND) == bool(covers)
        verdicts.add(bool(covers))
        annealer.cool(0.5, 0.5, 200, math.inf, math.inf, seed)
    assert verdicts == {True, False}


def solved_hooks(code, cutoff, group):
    experiment = Experiment(3, Noise.of(1e-3, model="uniform"))
    problem = Problem(code, cutoff + 1, experiment, Decoder("relay"), overlap=True)

    def find_covers(schedule):
        covers = []
        for target in memory_targets(problem, schedule, group):
            cores, complete = target.search.cores(cutoff, 10**6, 1 << 60)
            assert complete
            covers += covers_of(target, cores)
        return with_fewest_hooks(covers)

    frame, rng = problem.frame(12, 12), random.Random(0)
    return schedule_without(code, frame, group, [], find_covers, lambda: True, rng)


@pytest.mark.parametrize(("code", "distance", "group"), [(surface(5), 5, 0), (toric(4), 4, -1)])
def test_solved_hooks_keep_the_codes_distance_in_stim(code, distance, group):
    schedule = solved_hooks(code, distance - 1, free_groups(code, 0)[group])
    require_valid(code, schedule.layers)
    for basis in "XZ":
        circuit = memory_circuit(schedule, basis, 3, Noise.of(1e-3, model="uniform"))
        assert len(circuit.shortest_graphlike_error()) == distance


def test_no_hooks_give_the_steane_code_distance_three():
    assert solved_hooks(steane(), 2, free_groups(steane(), 0)[0]) is None
