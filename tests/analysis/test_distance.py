import functools
import itertools
import json
import operator
import random
import time
import types

import numpy as np
import pytest
import stim
from helpers import (
    bb72,
    bicycle,
    logical_sets,
    n_z,
    random_code,
    random_overlapping,
    random_schedule,
    shuffled,
    steane,
    stim_faults,
    surface,
    toric,
)

import prophunt_hpc
from prophunt_hpc.analysis.distance import bounds as bounds_module
from prophunt_hpc.analysis.distance.bounds import distance_bounds
from prophunt_hpc.codes.checked import css_code
from prophunt_hpc.codes.symmetry import automorphisms, free_groups
from prophunt_hpc.heartbeat import Stopped, listening
from prophunt_hpc.native import _core
from prophunt_hpc.noise.models import Noise
from prophunt_hpc.parallel.team import Team
from prophunt_hpc.schedules.error_model import Conditions
from prophunt_hpc.schedules.memories import Memories
from prophunt_hpc.schedules.memory_circuit import memory_circuit
from prophunt_hpc.schedules.memory_target import MemoryTarget
from prophunt_hpc.schedules.replay import require_logical

NOISE, UNIFORM = Noise.of(1e-3), Noise.of(1e-3, model="uniform", data_measure=1e-3)


def breadth_first_distance(faults):
    """Grows all sums of faults that clear the first lit detector, until one is logical."""
    masks = [(sum(1 << d for d in lit), sum(1 << o for o in flips)) for lit, flips in faults]
    reached, weight = {mask for mask in masks if mask[1]}, 1
    while not any(flips and not lit for lit, flips in reached):
        reached = {(a ^ c, b ^ d) for a, b in reached for c, d in masks if c & a & -a}
        weight += 1
    return weight


@pytest.mark.parametrize("overlap", [False, True])
@pytest.mark.parametrize("seed", range(16))
def test_bounds_meet_at_the_true_distance_with_a_real_witness(seed, overlap):
    code = [steane(), surface(3), toric(4), surface(5)][seed % 4] if seed < 8 else random_code(seed)
    schedule, rounds, noise = random_schedule(code, seed), 1 + seed % 3, NOISE
    if overlap:
        schedule, noise = random_overlapping(code, seed), UNIFORM
    bounds = distance_bounds(Memories(schedule, Conditions(rounds, noise)), 60, 2, Team().spread)
    for basis in "XZ":
        faults, own = (
            stim_faults(memory_circuit(schedule, basis, rounds, noise)),
            bounds[basis.lower()],
        )
        assert own["lower"] == own["upper"] == len(own["witness"]) == breadth_first_distance(faults)
        lit, flipped = set(), set()
        for fault in own["witness"]:
            assert (tuple(fault["detectors"]), tuple(fault["observables"])) in faults
            lit ^= set(fault["detectors"])
            flipped ^= set(fault["observables"])
        assert flipped and not lit


def test_with_no_time_a_bound_is_not_called_exact():
    bounds = distance_bounds(
        Memories(random_schedule(steane(), 0), Conditions(3, NOISE)), 0, 1, Team().spread
    )
    assert (bounds["lower"], bounds["exact"]) == (1, False) and bounds["upper"] >= 2


def test_the_command_gives_gates_and_faults(cli, tmp_path):
    prophunt_hpc.write_schedule(prophunt_hpc.Schedule(n_z(9)), tmp_path / "nz.json")
    printed = cli("distance", tmp_path / "nz.json")
    assert "over 9 rounds: 9 (exact)" in printed and printed.count("at the gate of") == 18
    assert json.loads(cli("distance", tmp_path / "nz.json", "--json"))["z"]["lower"] == 9


UNLIMITED = 1 << 60


@pytest.mark.parametrize("spacing", [1, 9, 17, 40])
@pytest.mark.parametrize("seed", range(6))
def test_the_search_lists_what_brute_force_does(seed, spacing):
    """The spacing spreads the detectors over one, two, three or more machine words."""
    rng = random.Random(seed)
    columns = [
        sorted(spacing * d for d in rng.sample(range(11), rng.randint(1, 4))) for _ in range(18)
    ]
    # The only observable is number 70.
    labels = np.array([[0, 64 * (rng.random() < 0.3)] for _ in columns], np.uint64)
    masks = [sum(1 << d for d in column) for column in columns]

    def total(subset, values):
        return functools.reduce(operator.xor, (values[i] for i in subset))

    def irreducible(subset):
        parts = (p for k in range(1, len(subset)) for p in itertools.combinations(subset, k))
        return all(total(part, masks) for part in parts)

    expected = {
        frozenset(subset)
        for size in range(1, 7)
        for subset in itertools.combinations(range(18), size)
        if not total(subset, masks) and total(subset, labels[:, 1].tolist()) and irreducible(subset)
    }
    for shares, expected_work in ((1, 0), (3, 1e9)):
        search, found = _core.LogicalSearch(columns, labels, []), set()
        for share in range(shares):
            errors, complete, _ = search.exhaust(
                6, share, shares, 10**6, expected_work * share, UNLIMITED
            )
            found |= {frozenset(error) for error in errors if irreducible(error)}
            assert complete
        assert found == expected


SMALL_BICYCLE = bicycle(3, 3, [(0, 0), (1, 0), (0, 1)], [(0, 0), (2, 0), (0, 2)])


@pytest.mark.parametrize("symmetric", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_the_count_of_lightest_errors_is_that_of_brute_force(seed, symmetric):
    code = [toric(3), toric(4), SMALL_BICYCLE][seed % 3]
    schedule = random_schedule(code, seed, free_groups(code, 0)[-1])
    symmetries = [each.tolist() for each in automorphisms(code, schedule.layers, np.inf)]
    assert symmetries
    experiment = Conditions(9, NOISE)
    weight = distance_bounds(Memories(schedule, experiment), 60, 1, Team().spread)["z"]["upper"]
    target = MemoryTarget(schedule, Conditions(9 + symmetric, NOISE), "Z", symmetries * symmetric)
    assert (
        target.search.exhaust(weight - 1, 0, 1, 10**6, 0, UNLIMITED)[:2] == ([], True)
        or weight == 1
    )
    errors, complete, _ = target.search.exhaust(weight, 0, 1, 10**6, 1e9, UNLIMITED)
    assert complete and target.search.count_with_images(errors, 10**6) == len(
        logical_sets(schedule, "Z", NOISE, weight)
    )


@pytest.mark.parametrize("seed", range(6))
def test_lifting_agrees_with_a_search_through_real_time(seed):
    """Here the collapsed distance is often lower than the real one."""
    code = shuffled(bb72(), seed)
    schedule = random_overlapping(code, seed, group=free_groups(code, 0)[-1])
    bounds = distance_bounds(Memories(schedule, Conditions(3, UNIFORM)), 60, 3, Team().spread)
    plain = prophunt_hpc.circuit_distance(memory_circuit(schedule, "X", 3, UNIFORM), as_is=True)
    assert bounds["exact"] and plain["exact"] and bounds["x"]["upper"] == plain["upper"]
    assert bounds["code"] == {"lower": 6, "upper": 6, "exact": True}


def test_more_than_64_observables_are_kept_in_full():
    block = np.kron(np.eye(36, dtype=int), [[1, 1, 1, 1]])
    schedule = random_schedule(css_code(block, block), 0)
    bounds = distance_bounds(Memories(schedule, Conditions(2, NOISE)), 60, 1, Team().spread)
    faults = stim_faults(memory_circuit(schedule, "X", 2, NOISE))
    assert bounds["exact"] and bounds["x"]["upper"] == breadth_first_distance(faults)


def test_stim_refuses_a_false_witness():
    schedule = random_overlapping(steane(), 1)
    witness = distance_bounds(Memories(schedule, Conditions(3, UNIFORM)), 60, 1, Team().spread)[
        "x"
    ]["witness"]
    require_logical(schedule, "X", UNIFORM, witness)
    for wrong in (witness[1:], witness * 2):
        with pytest.raises(AssertionError, match="does not confirm"):
            require_logical(schedule, "X", UNIFORM, wrong)


def test_a_stop_keeps_the_bounds_and_they_never_pass_the_codes():
    code = bicycle(12, 12, [(3, 0), (0, 2), (0, 7)], [(0, 3), (1, 0), (2, 0)])
    schedule, kept, steps = (
        random_schedule(code, 0, free_groups(code, 0)[-1]),
        [],
        itertools.count(),
    )

    def spread(function, context, tasks):
        if next(steps) == 8:
            raise Stopped("a test")
        return Team().spread(function, context, tasks)

    with pytest.raises(Stopped), listening(lambda: None):
        distance_bounds(Memories(schedule, Conditions(6, NOISE)), 600, 1, spread, keep=kept.append)
    [bounds] = kept
    assert 2 <= bounds["lower"] < bounds["upper"] <= 18


@pytest.mark.parametrize(
    ("task", "distance"),
    [
        ("surface_code:rotated_memory_x", 7),
        ("surface_code:unrotated_memory_z", 5),
        ("repetition_code:memory", 9),
        ("color_code:memory_xyz", 3),
        ("color_code:memory_xyz", 5),
    ],
)
def test_as_is_agrees_with_stims_searches(cli, tmp_path, task, distance):
    noise = {"after_clifford_depolarization": 1e-3, "before_measure_flip_probability": 1e-3}
    circuit = stim.Circuit.generated(task, distance=distance, rounds=4, **noise)
    expected = (
        len(circuit.shortest_graphlike_error())
        if "color" not in task
        else len(
            circuit.search_for_undetectable_logical_errors(
                dont_explore_detection_event_sets_with_size_above=5,
                dont_explore_edges_with_degree_above=9,
                dont_explore_edges_increasing_symptom_degree=False,
            )
        )
    )
    circuit.to_file(tmp_path / "c.stim")
    circuit.detector_error_model().to_file(tmp_path / "c.dem")
    for arguments in (["c.stim", "--as-is"], ["c.dem"]):
        bounds = json.loads(cli("distance", tmp_path / arguments[0], *arguments[1:], "--json"))
        assert (bounds["lower"], bounds["upper"], len(bounds["witness"])) == (expected,) * 3
    assert f"as it stands: {expected} (exact)" in cli("distance", tmp_path / "c.stim", "--as-is")


def test_the_code_gets_bounds_even_if_the_circuit_uses_up_its_time(monkeypatch):
    narrow = bounds_module.narrow

    def until_the_deadline(all_bounds, deadline, lanes, spread):
        yield from narrow(all_bounds, deadline, lanes, spread)
        if isinstance(all_bounds[0].target, MemoryTarget):
            clock.time = lambda: deadline

    clock = types.SimpleNamespace(time=time.time)
    monkeypatch.setattr(bounds_module, "narrow", until_the_deadline)
    monkeypatch.setattr(bounds_module, "time", clock)
    bounds = distance_bounds(
        Memories(random_schedule(bb72(), 0), Conditions(3, NOISE)), 60, 1, Team().spread
    )
    assert bounds["code"] == {"lower": 6, "upper": 6, "exact": True}
