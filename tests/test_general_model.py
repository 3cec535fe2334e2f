"""The one model on random stabilizer and subsystem codes, with flags and links, against Stim."""

import itertools
import math
import random
from dataclasses import replace

import pytest
import stim
from helpers import (
    assert_equals_stim,
    problem_for,
    random_code,
    random_overlapping,
    random_schedule,
    stim_faults,
)

from prophunt_hpc.analysis.distance.bounds import distance_bounds
from prophunt_hpc.codes.checked import stabilizer_code, subsystem_code
from prophunt_hpc.codes.paulis import LETTERS, product
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.noise.models import Noise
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

NOISES = [
    Noise.of(1e-3, model="uniform"),
    Noise.of(2e-3, idle=3e-4),
    Noise.of(1e-3, model="si1000"),
    Noise.of(1e-3, 1e-4, "uniform", prepare_steps=2, data_reset=3e-3, data_measure=5e-3),
]
FIVE = ["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"]


def operator(pauli_string):
    letters = str(stim.PauliString(pauli_string))[1:]
    return tuple((q, LETTERS.index(letter)) for q, letter in enumerate(letters) if letter != "_")


def scrambled(rng, qubits):
    """A random Clifford's images of each X and each Z."""
    circuit = stim.Circuit()
    for _ in range(6 * qubits):
        circuit.append(rng.choice(["CX", "CY", "CZ", "XCX"]), rng.sample(range(qubits), 2))
    circuit.append("I", range(qubits))
    tableau = circuit.to_tableau()
    return [
        [operator(output(q)) for q in range(qubits)]
        for output in (tableau.x_output, tableau.z_output)
    ]


def in_random_frames(rng, operators, qubits):
    frames = [[0, *rng.sample([1, 2, 3], 3)] for _ in range(qubits)]
    return [tuple((q, frames[q][pauli]) for q, pauli in each) for each in operators]


def five(rng):
    return stabilizer_code(in_random_frames(rng, map(operator, FIVE), 5), 5)


def stabilizer(rng):
    _, z = scrambled(rng, 5)
    return stabilizer_code([*z[:4], product(z[:2])][: rng.randint(3, 5)], 5)


def disguised_css(rng):
    code = random_code(rng.randrange(1000))
    return stabilizer_code(in_random_frames(rng, filter(None, code.operators), 7), 7)


def mixed_gauge(rng):
    x, z = scrambled(rng, 5)
    return subsystem_code([z[0], z[1], x[2], z[2], product([z[2], z[3]])], 5)


def css_gauge(rng):
    while True:
        rows = [tuple((q, pauli) for q in sorted(rng.sample(range(6), 2))) for pauli in [1, 2] * 3]
        try:
            code = subsystem_code(in_random_frames(rng, rows, 6), 6)
        except ProphuntError:
            continue
        if code.products:
            return code


def with_flags(code, rng):
    """Two flags, each linked twice to a check, and two checks that are linked to each other."""
    count = len(code.checks)
    links = [(rng.randrange(count), count + flag) for flag in range(2)]
    links.append(tuple(rng.sample(range(count), 2)))
    return replace(
        code,
        checks=(*code.checks, (), ()),
        letters=(*code.letters, "", ""),
        links=tuple(links * 2),
        products=code.products and (*code.products, (count,), (count + 1,)),
    )


KINDS = [five, stabilizer, disguised_css, mixed_gauge, css_gauge]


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


def brute_force_distance(circuit):
    """By meeting in the middle, up to 4."""
    faults = [
        (sum(1 << d for d in lit), sum(1 << o for o in flips))
        for lit, flips in stim_faults(circuit)
    ]
    light = {(0, 0): 0} | dict.fromkeys(faults, 1)
    by_syndrome = {}
    for (lit, flips), weight in light.items():
        by_syndrome.setdefault(lit, {})[flips] = weight
    if any(len(own) > 1 for own in by_syndrome.values()):
        return 1 if len(by_syndrome[0]) > 1 else 2
    for (lit, flips), (other_lit, other_flips) in itertools.combinations(faults, 2):
        if set(by_syndrome.get(lit ^ other_lit, ())) - {flips ^ other_flips}:
            return 3
    return math.inf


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
        frame = problem.frame(start.depth, start.period)
        recount = annealer_for(problem, scoring, now, None, frame).best_score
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
