"""Spare ancillas, fewer ancillas and flags, against Stim and plain counting."""

import json
import random
import re
from collections import Counter
from dataclasses import replace

import pytest
import stim
from helpers import (
    assert_equals_stim,
    problem_for,
    random_code,
    random_overlapping,
    random_schedule,
    steane,
    stim_faults,
    surface,
    toric,
    write_config,
)
from random_codes import FIVE, brute_force_distance

import prophunt_hpc
from prophunt_hpc import ProphuntError
from prophunt_hpc.analysis.error_rate.points import Point
from prophunt_hpc.codes.checked import css_code
from prophunt_hpc.codes.symmetry import free_groups, trivial_group
from prophunt_hpc.noise.models import Noise
from prophunt_hpc.report.schedule_figure import schedule_figure
from prophunt_hpc.runs.store.checkpoint_format import decode, encode
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule, for_code, validated
from prophunt_hpc.schedules.error_model import Conditions
from prophunt_hpc.schedules.from_stim.reading import schedule_from_stim
from prophunt_hpc.schedules.horizon import Device, Horizon
from prophunt_hpc.schedules.memories import HooklessMemories, Memories
from prophunt_hpc.schedules.memory_circuit import memory_circuit
from prophunt_hpc.schedules.periods import num_qubits
from prophunt_hpc.schedules.placing.relayer import relayer
from prophunt_hpc.search.ancilla.ancilla_scores import annealer_for, bare_annealer, score_of
from prophunt_hpc.search.ancilla.cooling import Cooling
from prophunt_hpc.search.ancilla.flags import Draft, evenly_flagged, reflagged
from prophunt_hpc.search.effort import Effort
from prophunt_hpc.search.pacing import Pacing
from prophunt_hpc.search.population import Population
from prophunt_hpc.search.raise_distance.refuter import Refuter
from prophunt_hpc.search.scoring import BLIND, Scoring

UNIFORM = Noise.of(1e-3, model="uniform")
BRIEF = {"noise": {"model": "uniform"}, "generations": 2, "chains": 2, "steps": 1500}
BRIEF |= {"distance_seconds": 0}


def optimized(code, **keys):
    return prophunt_hpc.optimize(code.matrix("X"), code.matrix("Z"), **BRIEF | keys)


def test_a_search_that_may_flag_goes_on_though_its_bare_optimum_keeps_turning_up():
    bare, start = problem_for(steane(), noise=UNIFORM), random_overlapping(steane(), 0)
    for device, ends in ((Device(), True), (Device(max_ancillas=3, pools=True), False)):
        population = Population.starting(replace(bare, device=device), start)
        settled = replace(population, stalled=4, rediscoveries=9)
        assert Pacing(2, seconds=60).converged(settled, [1.0] * 5) == ends


def loads(schedule):
    """The most live ancillas and the most gates in a step, counted from the definition."""
    live, running = Counter(), Counter(layer % schedule.period for layer in schedule.layers)
    for gates in filter(None, schedule.code.check_gates):
        layers = [schedule.layers[gate] for gate in gates]
        live.update(step % schedule.period for step in range(min(layers) - 1, max(layers) + 2))
    return max(live.values()), max(running.values())


def run_on(code, device, group=None, seed=0):
    problem = replace(problem_for(code, "relay", noise=UNIFORM), overlap=True, device=device)
    group = trivial_group(code) if group is None else group
    parent, effort = random_overlapping(code, seed), Effort(steps=300)
    return Cooling(problem, code, Scoring("sets", 4), group, parent, effort, 0, random.Random(seed))


@pytest.mark.parametrize("seed", range(30))
def test_a_horizon_holds_just_what_counting_says(seed):
    rng = random.Random(seed)
    schedule = replace(random_overlapping(random_code(seed), seed), pooled=True)
    ancillas, gates = loads(schedule)
    spare_ancillas, spare_gates = rng.choice([-1, 0, 1]), rng.choice([-1, 0, 0, 1])
    caps = max(1, ancillas + spare_ancillas), max(1, gates + spare_gates)
    device = Device(max_ancillas=caps[0], pools=True, max_gates=caps[1])
    assert device.allows(schedule) == (ancillas <= caps[0] and gates <= caps[1])


@pytest.mark.parametrize(("ancillas", "gates"), [(1, None), (3, 2), (5, 1), (12, None), (None, 3)])
def test_every_move_and_every_solution_stays_within_the_caps(ancillas, gates):
    device = Device(max_ancillas=ancillas, pools=bool(ancillas), max_gates=gates)
    run = run_on(surface(3), device)
    horizon = run.target_horizon(interleaved=True)
    start = run.start_in(horizon)
    horizon = Horizon(start.depth + 1, start.period + 1, device)
    annealer, seen = (
        annealer_for(run.problem, run.scoring, start, horizon=horizon),
        set(),
    )
    for seed in range(15):
        annealer.cool(1, 1, 40, 1e18, 1e18, seed)
        seen.add(horizon.schedule(start.code, annealer.current))
    roomy = Horizon(horizon.depth + 4, horizon.period + 4, device)
    for each in [*seen, relayer(start, roomy, run.group, 0, 20_000) or start]:
        validated(each.code, each.layers)
        assert loads(each)[0] <= (ancillas or 8) and loads(each)[1] <= (gates or 24)
    assert len(seen) > 10


def test_the_solver_knows_what_a_pool_cannot_hold():
    start, group = random_overlapping(surface(2), 0), trivial_group(surface(2))
    # Three ancillas live for 6 + 4 + 4 steps, and the longest cannot share its steps with itself.
    found = [
        relayer(start, Horizon(10, 7, Device(max_ancillas=count, pools=True)), group, 0, 10**5)
        for count in (1, 2)
    ]
    assert found[0] is None and loads(found[1])[0] == 2


@pytest.mark.parametrize(("budget", "period"), [(10, 40), (13, 10), (21, 4)])
def test_a_budget_buys_the_period_that_it_can(budget, period):
    result = optimized(surface(3), max_qubits=budget)
    assert period <= result.schedule.period <= period + 1 + period // 10
    assert result.summary["best"]["qubits"] <= budget
    for basis in "XZ":
        circuit = result.circuit(basis, rounds=4)
        assert circuit.num_qubits <= budget and circuit.detector_error_model().num_observables == 1
    assert_equals_stim(result._state.best, Conditions(3, UNIFORM))


@pytest.mark.parametrize(
    ("keys", "least"), [({"max_qubits": 9}, 10), ({"max_qubits": 16, "fixed_ancillas": True}, 17)]
)
def test_too_small_a_budget_is_told_the_least(keys, least):
    with pytest.raises(ProphuntError, match=f"the least that would do is {least}"):
        optimized(surface(3), **keys)


@pytest.mark.parametrize("seed", range(6))
def test_flag_moves_keep_the_symmetry_and_stims_faults(seed):
    code = toric(3)
    group = free_groups(code, 0)[-1 if seed % 2 else 0]
    run = run_on(code, Device(max_ancillas=60), group, seed)
    schedule, kinds = run.start_in(run.target_horizon(interleaved=True)), set()
    for _ in range(8):
        draft = reflagged(
            run.problem,
            Draft.of(schedule, code, group),
            [1.0] * 60,
            run.rng,
        )
        schedule, _ = (draft and run.laid_out(draft, schedule)) or (schedule, None)
        kinds.add(len(schedule.code.links))
        validated(schedule.code, schedule.layers)
        assert schedule.code.types and len(schedule.code.checks) <= 60
        tied_score = score_of(run.problem, run.scoring, schedule, group)
        assert tied_score == pytest.approx(score_of(run.problem, run.scoring, schedule))
    assert kinds - {0}
    assert_equals_stim(schedule, Conditions(2, UNIFORM))


def test_errors_learned_without_flags_are_judged_rightly_with_them():
    run = run_on(steane(), Device(max_ancillas=12))
    refuter, horizon = (
        Refuter(run.problem, 2, run.rng),
        run.problem.horizon(14, 12),
    )
    covers = {
        cover
        for seed in range(12)
        for cover in refuter.errors(random_overlapping(steane(), seed), run.group, [10**7])
    }
    run.code, verdicts = (
        evenly_flagged(run.problem, run.group, 1, run.rng),
        set(),
    )
    for seed in range(12):
        flagged = run.start_in(horizon) if seed % 2 else random_overlapping(run.code, seed)
        own = run.problem.horizon(flagged.depth, flagged.period)
        annealer = bare_annealer(run.problem, flagged, run.group, own)
        annealer.use_covers(2, 4, [list(range(19))])
        blamed = annealer.add_covers(list(covers)) > BLIND
        distance = min(brute_force_distance(memory_circuit(flagged, b, 2, UNIFORM)) for b in "XZ")
        assert distance == 2 or not blamed
        verdicts.add(blamed)
    assert verdicts == {True, False}


@pytest.fixture(scope="module")
def flagged_five():
    keys = {"noise": {"model": "uniform"}, "objective": "distance", "chains": 2, "generations": 3}
    return prophunt_hpc.optimize({"stabilizers": FIVE}, max_qubits=7, distance_seconds=0, **keys)


def test_two_ancillas_give_the_five_qubit_code_its_distance(flagged_five):
    circuit = flagged_five.circuit(rounds=2)
    assert circuit.num_qubits == 7 and brute_force_distance(circuit) == 3
    assert flagged_five.summary["best"]["flags"] > 0


def test_flags_and_pools_survive_files_checkpoints_and_stim(flagged_five, tmp_path):
    best, state = flagged_five._state.best, flagged_five._state
    prophunt_hpc.write_schedule(flagged_five, tmp_path / "s.json")
    assert prophunt_hpc.read_schedule(tmp_path / "s.json") == flagged_five.schedule
    stored = decode(encode(state))
    assert (stored.population.members, stored.history) == (state.population.members, state.history)
    read = for_code(schedule_from_stim(flagged_five.circuit().without_noise()), state.start.code)
    assert (read.period, read.pooled, read.code.num_flags) == (
        best.period,
        True,
        best.code.num_flags,
    )
    assert read.layers[:16] == best.layers[:16] and sorted(read.layers) == sorted(best.layers)


def test_a_flagged_start_keeps_its_flags(flagged_five):
    start, flags = flagged_five.circuit().without_noise(), flagged_five.summary["best"]["flags"]
    result = prophunt_hpc.optimize(start=start, max_qubits=8, **BRIEF)
    assert result.summary["best"]["flags"] >= flags and result.circuit().num_qubits <= 8
    with pytest.raises(ProphuntError, match="the least that would do is 7"):
        prophunt_hpc.optimize(start=start, max_qubits=6, **BRIEF)


def test_fixed_flags_buy_distance_and_idle_ones_are_taken_away(cli, tmp_path):
    settings = {"objective": "distance", "max_qubits": 25, "fixed_ancillas": True}
    settings |= {"chains": 2, "generations": 5}
    cli(write_config(tmp_path, steane(), noise={"model": "uniform"}, optimize=settings))
    best = json.loads((tmp_path / "out" / "summary.json").read_text())["best"]
    circuits = [stim.Circuit.from_file(tmp_path / "out" / f"circuit_{b}.stim") for b in "xz"]
    assert [len(each.search_for_undetectable_logical_errors(
        dont_explore_detection_event_sets_with_size_above=8,
        dont_explore_edges_with_degree_above=8,
        dont_explore_edges_increasing_symptom_degree=False,
    )) for each in circuits] == [3, 3]  # fmt: skip
    assert circuits[0].num_qubits == best["qubits"] == 13 + best["flags"] < 19
    qasm = cli("export", tmp_path / "out", "--format", "qasm")
    assert sum(map(int, re.findall(r"qubit\[(\d+)\]", qasm))) == best["qubits"]


def test_the_score_takes_flags_where_idling_is_quiet():
    hamming = [[qubit >> bit & 1 for qubit in range(1, 16)] for bit in range(4)]
    code, noise = css_code(hamming, hamming), {"model": "uniform", "p": 1e-4, "wait": 1e-7}
    keys = {
        "noise": noise,
        "decoder": "relay",
        "fixed_ancillas": True,
        "stages": ["anneal"],
        "steps": 600,
    }
    bare, flagged = (optimized(code, max_qubits=budget, **keys) for budget in (None, 31))
    assert not bare.schedule.links and flagged.schedule.links
    assert flagged.summary["best"]["score"] < bare.summary["best"]["score"] / 2


@pytest.mark.parametrize("decoder", ["relay", "joint_relay", "matching"])
def test_without_hooks_a_circuit_has_its_codes_distance_and_all_other_faults(decoder):
    schedule = next(
        each
        for each in (random_schedule(surface(3), seed) for seed in range(50))
        if brute_force_distance(memory_circuit(each, "Z", 2, UNIFORM)) == 2
    )
    point = Point(
        Memories(schedule, Conditions(2, UNIFORM)), problem_for(surface(3), decoder).decoder
    )
    without = HooklessMemories(schedule, Conditions(2, UNIFORM), decoder == "matching")
    whole, hookless = point.part(1), replace(point, experiments=without).part(1)
    assert len(whole.decomposed().shortest_graphlike_error()) == 2
    assert len(hookless.model.shortest_graphlike_error(ignore_ungraphlike_errors=True)) == 3
    if decoder == "relay":
        faults = stim_faults(whole.source)
        assert len(faults) - 2 * 4 <= hookless.model.num_errors < len(faults)


def test_the_picture_draws_one_check_of_each_orbit_with_its_flag():
    code = toric(3)
    run = run_on(code, Device(max_ancillas=40), free_groups(code, 0)[-1])
    run.code = evenly_flagged(run.problem, run.group, 1, run.rng)
    schedule = run.start_in(run.target_horizon(interleaved=False))
    figure, caption = schedule_figure(schedule, UNIFORM)
    labels = [label.get_text() for label in figure.axes[0].get_yticklabels()]
    assert [label.split()[0] for label in labels] == ["check", "flag"] * 2
    assert labels[0].endswith("(1 of 9)") and "link" in caption


def test_a_pool_needs_the_most_that_are_live_at_once():
    for seed in range(5):
        schedule = replace(random_overlapping(steane(), seed), pooled=True)
        qubits = memory_circuit(schedule, "Z", 4, UNIFORM).num_qubits
        assert qubits == num_qubits(schedule, 2) == 7 + loads(schedule)[0]
    assert num_qubits(AncillaSchedule(schedule.code, schedule.layers), 2) == 13
