import itertools
import math
import random
from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np
import pytest
import stim
from helpers import (
    bb72,
    n_z,
    problem_for,
    random_code,
    random_overlapping,
    random_schedule,
    steane,
    stim_faults,
    surface,
    toric,
)

from prophunt_hpc.codes.named_codes import mirror
from prophunt_hpc.codes.paulis import LETTERS
from prophunt_hpc.codes.symmetry import free_groups, tied, trivial_group
from prophunt_hpc.native import _core
from prophunt_hpc.noise.models import Noise
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule, validated
from prophunt_hpc.schedules.memory_circuit import memory_circuit
from prophunt_hpc.search.ancilla.ancilla_scores import (
    _DOUBT,
    _HEAVY_SHARE,
    Scoring,
    annealer_for,
    score_of,
    suited_scoring,
)
from prophunt_hpc.search.ancilla.light_operators import light_operators

INF = math.inf


def logical_sets(schedule, basis, noise, cutoff):
    """From Stim's model of many rounds, by meeting in the middle: the sets that start in one."""
    width, first = len(schedule.code.stabilizers_in(basis)), 2
    rounds = first + cutoff + 1
    model = stim_faults(memory_circuit(schedule, basis, rounds, noise))
    # Stim merges a fault that lights nothing over all the rounds.
    silent = [[(1 - (1 - 2 * p) ** (1 / rounds)) / 2] for (lit, _), p in model.items() if not lit]
    faults = [
        (sum(1 << d for d in lit), sum(1 << o for o in flips), p, lit[0] // width)
        for (lit, flips), p in model.items()
        if lit and first <= lit[0] // width < first + cutoff - 1
    ]

    def xor(subset, part):
        total = 0
        for fault in subset:
            total ^= fault[part]
        return total

    by_syndrome = defaultdict(list)
    for size in range(math.ceil(cutoff / 2) + 1):
        for half in itertools.combinations(faults, size):
            by_syndrome[xor(half, 0)].append((frozenset(half), xor(half, 1)))
    found = {
        a | b
        for halves in by_syndrome.values()
        for (a, flips_a), (b, flips_b) in itertools.combinations(halves, 2)
        if flips_a != flips_b and not a & b and len(a) + len(b) <= cutoff
    }
    return silent + [
        [fault[2] for fault in each]
        for each in found
        if min(fault[3] for fault in each) == first
        if all(xor(s, 0) for k in range(1, len(each)) for s in itertools.combinations(each, k))
    ]


def term(chances, doubt):
    weight = len(chances)
    total = math.prod(chances)
    if weight > 4:
        halves = map(math.prod, itertools.combinations(chances, 3))
        splits = sum(min(half, total / half) + doubt * math.sqrt(total) for half in halves)
        return _HEAVY_SHARE * splits / (2 if weight == 6 else 1)
    halves = [math.prod(h) for k in range(1, weight) for h in itertools.combinations(chances, k)]
    doubted = 3 * doubt * math.sqrt(total) if weight == 4 else 0
    return total + doubted + sum(min(half, total / half) for half in halves) / 2


@pytest.mark.parametrize(
    ("code", "cutoff", "idle"),
    [
        (steane(), 4, 0),
        (steane(), 3, 1e-3),
        (surface(3), 4, 1e-3),
        (surface(2), 5, 0),
        (surface(2), 6, 0),
        (random_code(2), 4, 0),
    ],
)
@pytest.mark.parametrize(("seed", "decoder", "doubt"), [(0, "tesseract", 0), (1, "relay", _DOUBT)])
def test_score_equals_brute_force(code, cutoff, idle, seed, decoder, doubt):
    schedule, noise = random_schedule(code, seed), Noise.of(1e-3, idle)
    sets = [each for basis in "XZ" for each in logical_sets(schedule, basis, noise, cutoff)]
    # With so many rounds, no set lacks room.
    annealer = annealer_for(
        problem_for(code, decoder, 10**9, noise), Scoring("sets", cutoff), schedule
    )
    counts = Counter(map(len, sets))
    assert annealer.set_counts == pytest.approx([counts[w] for w in range(cutoff + 1)])
    assert annealer.best_score == pytest.approx(sum(term(s, doubt) for s in sets), rel=1e-6)


@pytest.mark.parametrize(
    ("code", "decoder", "scoring"),
    [
        (steane(), "bplsd", Scoring("sets", 4)),
        (steane(), "tesseract", Scoring("sets", 5)),
        (surface(3), "matching", Scoring("sets", 6)),
        (toric(4), "matching", Scoring("sets", 4)),
        (toric(3), "bplsd", Scoring("sets", 5)),
        (toric(4), "matching", Scoring("paths", 6)),
        (surface(5), "matching", Scoring("paths", 6)),
        (bb72(), "bplsd", Scoring("operators")),
        *((random_code(seed), "bplsd", Scoring("sets", 4)) for seed in range(6)),
    ],
)
@pytest.mark.parametrize("overlap", [False, True])
@pytest.mark.parametrize("tied", [False, True])
def test_incremental_score_equals_a_recount_after_random_moves(
    code, decoder, scoring, tied, overlap
):
    group = free_groups(code, 0)[-1] if tied else trivial_group(code)
    problem = problem_for(code, decoder, noise=Noise.of(1e-3, idle=2e-4))
    start = random_overlapping(code, 1, group=group) if overlap else random_schedule(code, 1, group)
    horizon = problem.horizon(start.depth + 2 * overlap, start.period)
    annealer, visited = annealer_for(problem, scoring, start, group, horizon), set()
    for seed, heat in enumerate((10, 0.3, 0.03, 0.003, 10)):
        annealer.cool(heat, heat, 150, INF, INF, seed)
        now = AncillaSchedule(code, tuple(annealer.current), start.period)
        assert horizon.holds(now)
        validated(code, now.layers)
        recount = annealer_for(problem, scoring, now, None, horizon).best_score
        assert annealer.current_score == pytest.approx(recount, rel=1e-6)
        visited.add(now)
    assert len(visited) > 1


@pytest.mark.parametrize("noise", [Noise.of(1e-3), Noise.of(2e-3, model="uniform", measure=9e-3)])
@pytest.mark.parametrize("distance", [2, 4])
def test_the_path_score_sums_stims_lightest_logical_errors(distance, noise):
    schedule = n_z(distance)
    sets = [each for basis in "XZ" for each in logical_sets(schedule, basis, noise, distance)]
    expected = math.comb(distance, distance // 2) / 2 * sum(math.prod(each) ** 0.5 for each in sets)
    problem = problem_for(schedule.code, "matching", noise=noise)
    assert score_of(problem, Scoring("paths", distance), schedule) == pytest.approx(expected)


def test_the_pool_holds_just_the_light_logical_operators():
    code = surface(3)
    expected = set()
    for pauli, basis in ((1, "Z"), (2, "X")):
        for error in map(np.array, itertools.product((0, 1), repeat=code.num_data)):
            if not (code.matrix(basis) @ error % 2).any() and code.logicals[basis][0] @ error % 2:
                expected.add(tuple((qubit, pauli) for qubit in np.flatnonzero(error)))
    assert {each for each in expected if len(each) == 3} <= set(light_operators(code)) <= expected


def hooks_by_stim(schedule, check):
    """What an X on the ancilla leaves on the data, from each place between its gates."""
    code, ancilla = schedule.code, schedule.code.num_data
    gates = sorted(code.check_gates[check], key=schedule.layers.__getitem__)
    lines = [f"C{code.letters[check]} {ancilla} {code.gates[gate][1]}" for gate in gates]
    fault = stim.PauliString(f"X{ancilla}")
    spread = (fault.after(stim.Circuit("\n".join(lines[cut:]))) for cut in range(len(lines)))
    return [set(each.pauli_indices()) - {ancilla} for each in spread]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("code", [steane(), surface(5), bb72()], ids=["steane", "surface", "bb72"])
def test_a_pool_term_has_the_power_of_p_that_stims_hooks_give(code, seed, monkeypatch):
    """It goes by the root of p for each fault, and each check's best hook saves some faults."""
    schedule, ties = random_schedule(code, seed), tied(code, trivial_group(code))[0]

    def score(operators, p):
        pool = _core.LightOperators(code.tanner, ties, operators)
        monkeypatch.setattr("prophunt_hpc.search.ancilla.ancilla_scores.tied_pool", lambda *_: pool)
        return score_of(problem_for(code, noise=Noise.of(p)), Scoring("operators"), schedule)

    def saved_by(check, qubits):
        whole = set(code.checks[check])
        hooks = [hook for hook in hooks_by_stim(schedule, check) if 1 < len(hook) < len(whole) - 1]
        sides = hooks + [whole - hook for hook in hooks]
        return max([0] + [len(qubits) - len(qubits ^ side) - 1 for side in sides])

    operators, total_saved = random.Random(seed).sample(light_operators(code), 8), 0
    for operator in operators:
        qubits, letter = {qubit for qubit, _ in operator}, LETTERS[operator[0][1]]
        alike = [check for check, own in enumerate(code.letters) if own == letter]
        saved = sum(saved_by(check, qubits) for check in alike)
        power = math.log10(score([operator], 1e-12) / score([operator], 1e-14))
        assert power == pytest.approx(len(qubits) - saved, abs=0.01)
        total_saved += saved
    alone = sum(score([operator], 1e-3) for operator in operators)
    assert total_saved and score(operators, 1e-3) == pytest.approx(alone)


def test_the_pool_score_follows_the_sum_over_stims_logical_errors():
    code, noise, pool_scores, sums = surface(3), Noise.of(1e-3), [], []
    for schedule in [n_z(3), *(random_schedule(code, seed) for seed in range(11))]:
        sets = [each for basis in "XZ" for each in logical_sets(schedule, basis, noise, 3)]
        sums.append(sum(math.prod(2 * math.sqrt(p) for p in each) for each in sets))
        pool_scores.append(score_of(problem_for(code, noise=noise), Scoring("operators"), schedule))
    assert np.corrcoef(np.log(pool_scores), np.log(sums))[0, 1] > 0.9


def test_a_joint_memorys_pool_score_brings_its_checks_into_step():
    code = mirror([3, 5], [[0, 1], [1, 0]], [[0, 0], [1, 2]])
    problem = problem_for(code, "relay", noise=Noise.of(2e-3, model="uniform"))
    start = replace(random_overlapping(code, 0), period=40)
    start = replace(start, layers=tuple(2 * layer for layer in start.layers))
    annealer = annealer_for(problem, Scoring("operators"), start)
    annealer.cool(0.05, 0.005, 8000, INF, INF, 0)

    def skew(layers):
        return np.std([np.mean([layers[gate] for gate in own]) for own in code.check_gates])

    assert not code.types and skew(annealer.best) < 0.7 * skew(start.layers)


def test_the_cutoff_follows_the_distance():
    problem = problem_for(surface(5), "matching", rounds=5)
    first, group = Scoring.first(problem), trivial_group(problem.code)
    assert score_of(problem, first, n_z(5)) < 1e-200
    assert suited_scoring(problem, first, n_z(5), group) == Scoring("sets", 6)
    assert suited_scoring(problem, first, random_schedule(problem.code, 0), group) == Scoring(
        "sets", 4
    )


def test_a_cheaper_cutoff_stands_in_only_if_it_sees_enough():
    def stand_in(good, decoder, distance):
        problem = replace(problem_for(good.code, decoder), overlap=True, distance=distance)
        return Scoring("sets", 6).stand_in(problem, good)

    assert stand_in(n_z(5), "relay", 5) == Scoring("sets", 5)
    assert stand_in(n_z(5), "matching", 5) is None and stand_in(n_z(5), "relay", 6) is None
    assert stand_in(n_z(7), "relay", 5) is None


@pytest.mark.parametrize("kind", ["sets", "paths", "pool"])
def test_every_score_prefers_n_z_to_a_random_schedule(kind):
    problem, rival = problem_for(surface(5), "matching"), random_schedule(surface(5), 0)
    scoring = Scoring(kind, 6)
    assert 2 * score_of(problem, scoring, n_z(5)) < score_of(problem, scoring, rival)


def test_high_distances_get_a_score_that_scales():
    assert Scoring.first(problem_for(surface(9), "matching")).kind == "paths"
    assert Scoring.first(problem_for(bb72(), "bplsd")).kind == "sets"
