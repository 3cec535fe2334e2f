import itertools
import math
import random
from collections import Counter

import numpy as np
import pytest
import stim
from helpers import (
    bb72,
    logical_sets,
    n_z,
    problem_for,
    random_code,
    random_overlapping,
    random_schedule,
    steane,
    surface,
    toric,
)

from prophunt_hpc.codes.paulis import LETTERS
from prophunt_hpc.codes.symmetry import free_groups, tied, trivial_group
from prophunt_hpc.native import _core
from prophunt_hpc.noise.models import Noise
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule, validated
from prophunt_hpc.search.ancilla.ancilla_scores import (
    annealer_for,
    score_of,
)
from prophunt_hpc.search.ancilla.light_operators import light_operators
from prophunt_hpc.search.scoring import Scoring

INF = math.inf


def term(chances):
    """A best decoder fails on the less likely half of each split. Above 4, only even ones count."""
    weight, total = len(chances), math.prod(chances)
    sizes = range(1, weight) if weight <= 4 else {weight // 2, (weight + 1) // 2}
    halves = [math.prod(half) for size in sizes for half in itertools.combinations(chances, size)]
    return sum(min(half, total / half) for half in halves) / 2 + (total if weight <= 4 else 0)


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
@pytest.mark.parametrize("seed", range(2))
def test_score_equals_brute_force(code, cutoff, idle, seed):
    schedule, noise = random_schedule(code, seed), Noise.of(1e-3, idle)
    sets = [each for basis in "XZ" for each in logical_sets(schedule, basis, noise, cutoff)]
    # With so many rounds, no set lacks room.
    annealer = annealer_for(
        problem_for(code, "tesseract", 10**9, noise), Scoring("sets", cutoff), schedule
    )
    counts = Counter(map(len, sets))
    assert annealer.set_counts == pytest.approx([counts[w] for w in range(cutoff + 1)])
    assert annealer.best_score == pytest.approx(sum(map(term, sets)), rel=1e-6)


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


def test_the_operator_score_holds_just_the_light_logical_operators():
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
def test_an_operators_term_has_the_power_of_p_that_stims_hooks_give(code, seed, monkeypatch):
    """It goes by the root of p for each fault, and each check's best hook saves some faults."""
    schedule, ties = random_schedule(code, seed), tied(code, trivial_group(code))[0]

    def score(operators, p):
        light = _core.LightOperators(code.tanner, ties, operators)
        monkeypatch.setattr(
            "prophunt_hpc.search.ancilla.ancilla_scores.tied_operators", lambda *_: light
        )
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


def test_the_operator_score_follows_the_sum_over_stims_logical_errors():
    code, noise, operator_scores, sums = surface(3), Noise.of(1e-3), [], []
    for schedule in [n_z(3), *(random_schedule(code, seed) for seed in range(11))]:
        sets = [each for basis in "XZ" for each in logical_sets(schedule, basis, noise, 3)]
        sums.append(sum(math.prod(2 * math.sqrt(p) for p in each) for each in sets))
        operator_scores.append(
            score_of(problem_for(code, noise=noise), Scoring("operators"), schedule)
        )
    assert np.corrcoef(np.log(operator_scores), np.log(sums))[0, 1] > 0.9


def test_the_cutoff_follows_the_distance():
    problem = problem_for(surface(5), "matching", rounds=5)
    first, group = problem.first_scoring(), trivial_group(problem.code)
    assert score_of(problem, first, n_z(5)) < 1e-200
    assert problem.suited_scoring(first, n_z(5), group) == Scoring("sets", 6)
    assert problem.suited_scoring(first, random_schedule(problem.code, 0), group) == Scoring(
        "sets", 4
    )


@pytest.mark.parametrize("kind", ["sets", "paths", "operators"])
def test_every_score_prefers_n_z_to_a_random_schedule(kind):
    problem, rival = problem_for(surface(5), "matching"), random_schedule(surface(5), 0)
    scoring = Scoring(kind, 6)
    assert 2 * score_of(problem, scoring, n_z(5)) < score_of(problem, scoring, rival)


def test_high_distances_get_a_score_that_scales():
    assert problem_for(surface(9), "matching").first_scoring().kind == "paths"
    assert problem_for(bb72(), "bplsd").first_scoring().kind == "sets"
