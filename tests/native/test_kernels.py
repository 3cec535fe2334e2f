"""The kernels that otherwise only whole runs reach, kept quick enough for the sanitizers."""

import math
import random

import numpy as np
import pytest
from helpers import (
    bb72,
    random_overlapping,
    random_schedule,
    steane,
    surface,
    toric,
    uniform_problem,
)

from prophunt_hpc.analysis.error_rate.points import Point
from prophunt_hpc.circuits.stim_experiment import as_matrix
from prophunt_hpc.codes.named_codes import color
from prophunt_hpc.codes.symmetry import free_groups, trivial_group
from prophunt_hpc.decoders.choice import Decoder
from prophunt_hpc.native import _core
from prophunt_hpc.noise.models import Noise
from prophunt_hpc.schedules.ancilla_schedule import from_layers, validated
from prophunt_hpc.schedules.error_model import Conditions
from prophunt_hpc.schedules.memories import Memories
from prophunt_hpc.schedules.memory_circuit import memory_circuit
from prophunt_hpc.search.ancilla.ancilla_scores import bare_annealer
from prophunt_hpc.search.raise_distance.covers import covers_of, with_fewest_hooks
from prophunt_hpc.search.raise_distance.hook_solver import schedule_without
from prophunt_hpc.search.raise_distance.refuter import memory_targets
from prophunt_hpc.search.scoring import BLIND


def test_higher_order_clusters_explain_the_syndrome_and_weigh_no_more():
    point = Point(
        Memories(random_schedule(steane(), 0), Conditions(3, Noise.of(1e-2))), Decoder("bplsd")
    )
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


def annealer_with_covers(problem, schedule, group, cutoff, covers):
    horizon = problem.horizon(schedule.depth, schedule.period)
    annealer = bare_annealer(problem, schedule, group, horizon)
    annealer.use_covers(cutoff, 4, group[:1].tolist())
    annealer.add_covers(covers)
    return annealer


def lightest_errors(target, most):
    return next(
        errors
        for weight in range(1, 10)
        if (errors := target.search.exhaust(weight, 0, 1, most, 0, 1 << 60)[0])
    )


@pytest.mark.parametrize(("code", "cutoff"), [(surface(4), 3), (bb72(), 4)])
def test_covers_blame_a_schedule_only_for_errors_that_it_has(code, cutoff):
    group = free_groups(code, 0)[-1]
    problem, start = uniform_problem(code), random_overlapping(code, 0, group=group)
    annealer, verdicts = annealer_with_covers(problem, start, group, cutoff, []), set()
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


@pytest.mark.parametrize("seed", range(6))
def test_the_lightest_core_that_lines_up_weighs_what_the_exact_search_finds(seed):
    """The colour code's checks share up to six qubits, so a hook can light one in two rounds."""
    code = [color(5), bb72()][seed % 2]
    problem, group = uniform_problem(code), free_groups(code, 0)[-1]
    schedule = random_overlapping(code, seed, group=group)
    for target in memory_targets(problem, schedule, group):
        distance = len(lightest_errors(target, 1)[0])
        covers = list(covers_of(target, target.search.cores(distance, 10**6, 1 << 60)[0]))
        below, at = (
            annealer_with_covers(problem, schedule, group, cutoff, covers).best_score
            for cutoff in (distance - 1, distance)
        )
        # Logical operators of the code itself have no hook, and are not counted.
        assert below < BLIND and (at > BLIND or distance == [5, 6][seed % 2])


def test_stress_raises_an_errors_cost_but_not_its_count():
    code = surface(5)
    problem, group, schedule = (
        uniform_problem(code),
        trivial_group(code),
        random_overlapping(code, 0),
    )
    target = memory_targets(problem, schedule, group)[0]
    [error] = lightest_errors(target, 1)
    covers = list(covers_of(target, [error]))
    annealer = annealer_with_covers(problem, schedule, group, len(error), covers)
    scores = [annealer.current_score]
    for _ in range(5):
        assert annealer.raise_penalties() == 1
        scores.append(annealer.current_score)
    assert scores[0] == pytest.approx(len(code.gates) + 1) and scores == sorted(set(scores))


@pytest.mark.parametrize("seed", range(6))
def test_sampled_errors_are_among_those_that_the_exact_search_lists(seed):
    code = [color(5), surface(5), bb72()][seed % 3]
    problem, schedule = uniform_problem(code), random_overlapping(code, seed)
    for target in memory_targets(problem, schedule, trivial_group(code)):
        exact = {frozenset(error) for error in lightest_errors(target, 10**6)}
        distance = len(next(iter(exact)))
        sampled = target.search.any_errors(distance, 10, 5_000_000, seed)
        assert sampled and {frozenset(error) for error in sampled} <= exact
        assert not target.search.any_errors(distance - 1, 10, 1_000_000, seed)


def solved_hooks(code, cutoff, group):
    problem = uniform_problem(code, rounds=3)

    def find_covers(schedule):
        covers = []
        for target in memory_targets(problem, schedule, group):
            cores, complete = target.search.cores(cutoff, 10**6, 1 << 60)
            assert complete
            covers += covers_of(target, cores)
        return with_fewest_hooks(covers, code)

    horizon, rng = problem.horizon(12, 12), random.Random(0)
    return schedule_without(code, horizon, group, [], find_covers, lambda: True, rng)


@pytest.mark.parametrize(("code", "distance", "group"), [(surface(5), 5, 0), (toric(4), 4, -1)])
def test_solved_hooks_keep_the_codes_distance_in_stim(code, distance, group):
    schedule = solved_hooks(code, distance - 1, free_groups(code, 0)[group])
    validated(code, schedule.layers)
    for basis in "XZ":
        circuit = memory_circuit(schedule, basis, 3, Noise.of(1e-3, model="uniform"))
        assert len(circuit.shortest_graphlike_error()) == distance


def test_no_hooks_give_the_steane_code_distance_three():
    assert solved_hooks(steane(), 2, free_groups(steane(), 0)[0]) is None
