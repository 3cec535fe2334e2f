"""The one model on random stabilizer and subsystem codes, with flags and links, against Stim."""

import math
import random
from dataclasses import replace

import pytest
from helpers import (
    assert_equals_stim,
    problem_for,
    random_overlapping,
    random_schedule,
)
from random_codes import FIVE, KINDS, NOISES, brute_force_distance, operator, with_flags

from prophunt_hpc.analysis.distance.bounds import distance_bounds
from prophunt_hpc.codes.checked import stabilizer_code
from prophunt_hpc.parallel.team import Team
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule, for_code, validated
from prophunt_hpc.schedules.error_model import Conditions
from prophunt_hpc.schedules.from_stim.reading import schedule_from_stim
from prophunt_hpc.schedules.memories import Memories
from prophunt_hpc.schedules.memory_circuit import memory_circuit
from prophunt_hpc.schedules.periods import overlapped
from prophunt_hpc.schedules.schedule_files import read_schedule, schedule_text
from prophunt_hpc.search.ancilla.ancilla_scores import annealer_for
from prophunt_hpc.search.scoring import Scoring


def case(seed):
    rng, noise = random.Random(seed), NOISES[seed % len(NOISES)]
    code = KINDS[seed % len(KINDS)](rng)
    code = with_flags(code, rng) if seed % 3 == 0 else code
    if seed % 7 < 4:
        return random_overlapping(code, seed, noise.ancilla_steps), noise
    return random_schedule(code, seed), noise


@pytest.mark.parametrize("seed", range(60))
def test_faults_equal_stims(seed):
    schedule, noise = case(seed)
    assert_equals_stim(schedule, Conditions(1 + seed % 4, noise))


@pytest.mark.parametrize("seed", range(10))
def test_ancillas_that_outlive_the_period_share_qubits_and_keep_their_faults(seed):
    code, noise = KINDS[seed % len(KINDS)](random.Random(seed)), NOISES[0]
    pooled = overlapped(replace(random_overlapping(code, 1), period=None, pooled=True), 2)
    assert_equals_stim(pooled, Conditions(4, noise))
    distance_of(pooled, noise)


def distance_of(schedule, noise, rounds=2):
    bounds = distance_bounds(Memories(schedule, Conditions(rounds, noise)), 60, 1, Team().spread)
    for basis in schedule.code.bases:
        expected = brute_force_distance(memory_circuit(schedule, basis, rounds, noise))
        assert (bounds[basis.lower()]["upper"] or math.inf) == expected
    assert bounds["exact"]
    return bounds["lower"]


@pytest.mark.parametrize("seed", range(30))
def test_distances_equal_brute_force(seed):
    distance_of(*case(seed))


def test_a_flag_on_each_check_gives_the_five_qubit_code_distance_3():
    """One check after another, with its middle gates inside the flag (Chao and Reichardt)."""
    bare = stabilizer_code([operator(each) for each in FIVE], 5)
    links = tuple((check, 4 + check) for check in range(4) for _ in range(2))
    code = replace(bare, checks=bare.checks + ((),) * 4, letters=bare.letters + ("",) * 4)
    layers = [6 * check + step for check in range(4) for step in (0, 2, 3, 5)]
    flagged = layers + [6 * check + step for check in range(4) for step in (1, 4)]
    assert distance_of(validated(replace(code, links=links), flagged), NOISES[0]) == 3
    assert distance_of(validated(bare, layers), NOISES[0]) == 2


@pytest.mark.parametrize("seed", range(40))
def test_a_schedule_is_valid_just_if_stim_finds_its_detectors_deterministic(seed):
    schedule, rng = case(seed)[0], random.Random(seed)
    code, layers = schedule.code, [2 * layer for layer in schedule.layers]
    layers[rng.randrange(len(layers))] = 2 * rng.randrange(schedule.depth) + 1
    moved = AncillaSchedule(code, tuple(layers))
    try:
        memory_circuit(moved, "XZ", 3, NOISES[0]).detector_error_model()
    except ValueError:
        assert code.constraints.disturbance(layers)
    else:
        assert not code.constraints.disturbance(layers)


@pytest.mark.parametrize("scoring", [Scoring("sets", 3), Scoring("operators")])
@pytest.mark.parametrize("seed", range(15))
def test_moves_keep_it_valid_and_its_score_true(seed, scoring):
    start, noise = case(seed)
    problem = problem_for(start.code, noise=noise)
    annealer = annealer_for(problem, scoring, start)
    for heat in (10, 0.1):
        annealer.cool(heat, heat, 60, math.inf, math.inf, seed)
        now = replace(start, layers=tuple(annealer.current))
        validated(now.code, now.layers)
        horizon = problem.horizon(start.depth, start.period)
        recount = annealer_for(problem, scoring, now, None, horizon).best_score
        assert annealer.current_score == pytest.approx(recount, rel=1e-6)


@pytest.mark.parametrize("seed", range(20))
def test_files_and_circuits_give_the_schedule_back(tmp_path, seed):
    schedule, noise = case(seed)
    (tmp_path / "s.json").write_text(schedule_text(schedule))
    assert for_code(read_schedule(tmp_path / "s.json"), unflagged(schedule.code)) == schedule
    if not schedule.code.links and all(schedule.code.qubit_gates):
        gates = "cz" if seed % 2 else "cx"
        written = memory_circuit(schedule, "XZ", 4, noise.silenced(), gates=gates)
        read = for_code(schedule_from_stim(written), schedule.code)
        assert read.layers == schedule.layers


def unflagged(code):
    count = sum(map(bool, code.letters))
    products = code.products and tuple(each for each in code.products if each[0] < count)
    return replace(
        code, checks=code.checks[:count], letters=code.letters[:count], links=(), products=products
    )
