import itertools
import math
import random
from collections import defaultdict
from dataclasses import replace

import pytest
from helpers import steane
from random_chips import GRIDS, assert_memories_fit, grid_chip, grid_data, steps_of

from prophunt_hpc.chips.chip import Chip
from prophunt_hpc.chips.chip_files import chip_from
from prophunt_hpc.chips.chip_noise import noise_on
from prophunt_hpc.chips.patch import patch_of
from prophunt_hpc.chips.placing_codes import placed_patches
from prophunt_hpc.circuits.stim_experiment import effects_of
from prophunt_hpc.codes.named_codes import bacon_shor, toric
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.flip_rates import additive_rate
from prophunt_hpc.noise.models import Noise
from prophunt_hpc.schedules.contraction.adapting import Adaptation, adapted
from prophunt_hpc.schedules.contraction.chip_memories import ChipMemories
from prophunt_hpc.schedules.contraction.contraction_schedule import ContractionSchedule
from prophunt_hpc.search.contraction.chip_problem import FAULTS, WALKS, ChipProblem, shape_of
from prophunt_hpc.search.contraction.contraction_kernel import (
    EXACT_SHARES,
    ScoredNoise,
    kernel_for,
)
from prophunt_hpc.search.contraction.first_circuit import first_circuit, shapes_for
from prophunt_hpc.search.scoring import Scoring

NOISE = Noise.of(1e-3, model="si1000", after_measure=1e-3)


def random_schedule(seed, kind=None, family="surface"):
    """A circuit of any shape on a broken chip, after some random moves."""
    rng = random.Random(seed)
    chip = grid_chip(kind or GRIDS[seed % 3], 3 + seed % 2, 0.04, seed)
    [patch] = placed_patches(chip, family, 3, 1)
    choices = first_circuit(patch, chip, False, rng).adaptation
    code = adapted(patch, chip, choices._replace(dropped_first=rng.choice("XZ")))
    for shape in list(shapes_for(code, chip))[seed % 5 :]:
        kernel = kernel_for(code, chip, shape)
        if placer := kernel.settled(None, 100, rng):
            break
    annealer = ChipProblem(chip, (patch,), NOISE, 6, 0.0).annealer(FAULTS, kernel, placer, False)
    annealer.cool(0.1, 0.1, 300, math.inf, math.inf, seed)
    return chip, patch, kernel.schedule(annealer.current, seed % 4 == 3, choices)


def memories(schedule, chip, rounds, gate="cx", noise=NOISE):
    own = ChipMemories(schedule, chip, noise, rounds, gate)
    return [own.circuit(basis).to_stim() for basis in "XZ"]


@pytest.mark.parametrize("seed", range(18))
def test_memories_of_any_length_fit_their_chip_and_store_whole(seed):
    chip, _, schedule = random_schedule(seed, family=("surface", "color")[seed // 12])
    for rounds in (1, 2, 3 + seed, 25):
        assert_memories_fit(memories(schedule, chip, rounds), chip, rounds)
    again = ContractionSchedule.from_data(schedule.as_data())
    assert memories(again, chip, 5) == memories(schedule, chip, 5)


@pytest.mark.parametrize("seed", range(8))
def test_cz_gates_give_the_same_error_model(seed):
    chip, _, schedule = random_schedule(seed)
    for cx, cz in zip(*(memories(schedule, chip, 13, gate) for gate in ("cx", "cz")), strict=True):
        assert "CX" not in str(cz)
        assert cx.detector_error_model(flatten_loops=True).approx_equals(
            cz.detector_error_model(flatten_loops=True), atol=1e-12
        )


def rates_by_weight(faults):
    """Faults that light nothing merge over all time, so only their rates are added."""
    totals = defaultdict(lambda: [0, 0.0])
    for detectors, flipped, probability in faults:
        own = totals[len(detectors), bool(flipped)]
        own[0] += bool(detectors)
        own[1] += additive_rate(probability)
    return totals


@pytest.mark.parametrize("seed", range(12))
def test_the_scored_faults_are_those_that_stim_finds_in_a_cycle(seed):
    """Waiting for gates is left out, since the written circuit packs its layers anew."""
    _, _, schedule = (own := random_schedule(seed))
    rng, data = random.Random(seed), own[0].as_data()
    for qubit in data["qubits"]:
        qubit |= {key: rng.uniform(1e-3, 9e-3) for key in ("measure", "reset", "measure_idle")}
    for coupler in data["couplers"]:
        coupler["gate2"] = rng.uniform(1e-3, 9e-3)
    chip, size = chip_from(data), len(schedule.cycle)
    noise = noise_on(chip, replace(NOISE, wait=0.0))
    kernel = kernel_for(schedule.code, chip, shape_of(schedule))
    scored = ScoredNoise(noise, EXACT_SHARES, 0)
    annealer = kernel.annealer(kernel.following(schedule), scored, schedule.resets, [1] * size, 0)
    annealer.count_faults(1)

    def stims(cycles):
        parts = (ChipMemories(schedule, chip, noise, cycles * size).part(i, False) for i in (0, 1))
        return rates_by_weight(
            (*effect, probability)
            for part in parts
            for effect, probability in zip(
                effects_of(part.faults), part.faults.probabilities(), strict=True
            )
        )

    ours, longer, shorter = rates_by_weight(annealer.listed_faults()), stims(6), stims(5)
    for key in ours.keys() | longer.keys():
        one_cycle = [more - less for more, less in zip(longer[key], shorter[key], strict=True)]
        assert ours[key] == pytest.approx(one_cycle, rel=5e-3, abs=1e-9)


@pytest.mark.parametrize(
    ("seed", "scoring"), [*itertools.product(range(6), (WALKS, FAULTS, Scoring("sets", 3)))]
)
def test_a_score_that_follows_moves_equals_a_fresh_one(seed, scoring):
    chip, patch, start = random_schedule(seed)
    problem = ChipProblem(chip, (patch,), NOISE, 6, 0.6)
    kernel = kernel_for(adapted(patch, chip, start.adaptation), chip, shape_of(start))
    placer = kernel.settled(kernel.following(start), 300, random.Random(seed))
    annealer = problem.annealer(scoring, kernel, placer, False)
    assert annealer.cool(0.05, 0.005, 1500, math.inf, math.inf, seed) > 100
    for state, score in (
        (annealer.current, annealer.current_score),
        (annealer.best, annealer.best_score),
    ):
        found = kernel.schedule(state, False, start.adaptation)
        own = kernel_for(found.code, chip, shape_of(found))
        fresh = problem.annealer(scoring, own, own.following(found), False)
        # A spare qubit that was left out takes its own faults with it.
        same_faults = scoring == WALKS or found.code.qubits == kernel.code.qubits
        assert not same_faults or fresh.best_score == pytest.approx(
            score, rel=0.02 if scoring == WALKS else 1e-6
        )


@pytest.mark.parametrize("code", [steane(), toric(2), bacon_shor(3)])
@pytest.mark.parametrize("seed", range(3))
def test_any_css_code_is_measured_on_any_connected_graph(code, seed):
    rng, size = random.Random(seed), code.num_data + seed
    order = rng.sample(range(size), size)
    tree = [(qubit, rng.choice(order[:at])) for at, qubit in enumerate(order) if at]
    chip = Chip.of_couplers(tree + [rng.sample(order, 2) for _ in range(3 * seed)])
    schedule = first_circuit(patch_of(code, chip), chip, False, rng)
    assert_memories_fit(memories(schedule, chip, 40), chip, 40, code.num_logical)


def test_a_dead_qubit_leaves_gauge_operators_and_costs_one_fault_of_distance():
    whole = grid_chip("square", 5)
    [patch] = placed_patches(whole, "surface", 5, 1)
    middle = next(each.id for each in whole.qubits if each.at == (4, 0))
    code = adapted(patch, whole.with_dead([middle]), Adaptation())
    assert (
        sorted(len(code.operators[op].qubits) for each in code.products for op in each) == [3] * 4
    )
    schedule = first_circuit(patch, whole.with_dead([middle]), False, random.Random(0))
    lightest = [len(each.shortest_graphlike_error()) for each in memories(schedule, whole, 6)]
    assert 2 <= min(lightest) <= 4


def test_a_chip_that_is_cut_in_two_is_refused_with_the_parts_to_blame():
    data = grid_data("square", 3)
    cut = [qubit["id"] for qubit in data["qubits"] if sum(qubit["at"]) == 2]
    chip = chip_from(data)
    [patch] = placed_patches(chip, "surface", 3, 1)
    with pytest.raises(ProphuntError, match="a logical qubit is lost") as caught:
        first_circuit(patch, chip.with_dead(cut), False, random.Random(0))
    assert all(f"qubit {qubit}" in str(caught.value) for qubit in cut)


def test_a_reset_follows_every_measurement_but_the_last():
    chip, _, schedule = random_schedule(0)
    [circuit, _] = memories(replace(schedule, resets=True), chip, 6)
    steps = steps_of(circuit)
    for step, following in itertools.pairwise(steps):
        measured = {qubits for name, qubits in step if name[0] == "M"}
        assert not measured or measured == {qubits for name, qubits in following if name[0] == "R"}
