"""A rewrite of a given circuit does what the given one does, under the same rule of noise."""

import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
import stim
from helpers import random_code, random_overlapping, random_schedule, steane, stim_faults
from random_circuits import (
    TWO_QUBIT,
    alternating_circuit,
    assert_does_the_same,
    generated,
    with_random_noise,
)

from prophunt_hpc.circuits.circuit import Circuit
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.noise.models import Noise
from prophunt_hpc.schedules.memory_circuit import memory_circuit
from prophunt_hpc.schedules.rewrites.confirming import require_same_flows, result_map
from prophunt_hpc.schedules.rewrites.given_noise import ModelNoise, OwnNoise
from prophunt_hpc.schedules.rewrites.given_rounds import GivenCircuits
from prophunt_hpc.schedules.rewrites.rewritten import Rewritten
from prophunt_hpc.search.in_place.rooms import settled_in_a_room, with_kind

UNIFORM = ModelNoise(Noise.of(1e-3, model="uniform"))
CONTROLLED = ["CX", "CZ", "CY", "XCZ", "YCX"]


def as_given(circuit, noise=UNIFORM, lockstep=False):
    given = GivenCircuits((Circuit.from_stim(circuit).text(),), isinstance(noise, OwnNoise))
    return Rewritten(given, noise, 1e-3, lockstep)


def shuffled(rewritten, seed):
    read, rng = rewritten.given.read, random.Random(seed)
    steps = read.given_steps
    for kind in (each for each in read.kinds if each.example.gates):
        _, own = settled_in_a_room(kind.rules, kind.given_steps, rewritten.lockstep, True, rng)
        steps = with_kind(steps, kind, own)
    return replace(rewritten, gate_steps=steps)


def assert_valid(rewritten):
    given, ours = rewritten.given.read.circuits[0].source, rewritten.written(0).whole
    assert_does_the_same(ours.to_stim(), given, result_map(given, ours).tolist())
    require_same_flows(rewritten, 0)


@pytest.mark.parametrize("seed", range(40))
def test_rewrites_of_random_clifford_circuits_keep_every_flow(seed):
    circuit = alternating_circuit(seed, CONTROLLED if seed % 2 else TWO_QUBIT)
    noisy = seed % 3 == 0
    circuit = with_random_noise(circuit, random.Random(seed)) if noisy else circuit
    assert_valid(shuffled(as_given(circuit, OwnNoise() if noisy else UNIFORM, seed % 4 == 0), seed))


@pytest.mark.parametrize("seed", range(12))
def test_checks_that_anticommute_on_some_qubits_change_places_in_pairs(seed):
    code = steane() if seed < 2 else random_code(seed)
    schedule = (random_overlapping if seed % 2 else random_schedule)(code, seed)
    gates = "cz" if seed % 3 == 2 else "cx"
    circuit = memory_circuit(schedule, "Z", 4, Noise.of(0, model="uniform"), True, gates)
    rewrites = [shuffled(as_given(circuit), each) for each in range(3)]
    for rewritten in rewrites:
        assert_valid(rewritten)
    assert code != steane() or len({each.gate_steps for each in rewrites}) == 3


def test_a_wrong_order_is_never_written():
    rewritten = as_given(generated("surface_code:rotated_memory_z", 3, 2))
    steps = list(rewritten.given.read.given_steps)
    gates = rewritten.given.read.kinds[0].example.gates
    ancilla = Counter(gate.wires[0] for gate in gates).most_common(1)[0][0]
    own = [at for at, gate in enumerate(gates) if gate.wires[0] == ancilla]
    steps[min(own, key=steps.__getitem__)] = 9
    with pytest.raises((AssertionError, ValueError)):
        require_same_flows(replace(rewritten, gate_steps=tuple(steps)), 0)


def noisy_circuits():
    from qldpc import circuits, codes

    for task in (
        "surface_code:rotated_memory_x",
        "color_code:memory_xyz",
        "repetition_code:memory",
    ):
        yield generated(task, 3, 4, p=1e-3)
    plain = circuits.get_memory_experiment(codes.SurfaceCode(3), "Z", 4)
    for model in (
        circuits.DepolarizingNoiseModel(1e-3, include_idling_error=True),
        circuits.SI1000NoiseModel(1e-3),
    ):
        yield model.noisy_circuit(plain)
        yield model.noisy_circuit(generated("surface_code:rotated_memory_z", 3, 4))
    for model in ("si1000", "uniform"):
        yield memory_circuit(random_schedule(steane(), 0), "X", 3, Noise.of(1e-3, model=model))


def test_a_noisy_circuit_that_is_left_unchanged_keeps_its_error_model():
    for circuit in noisy_circuits():
        rewritten = as_given(circuit, OwnNoise())
        assert stim_faults(rewritten.circuit(0)) == pytest.approx(stim_faults(circuit), rel=1e-9)
        assert_valid(shuffled(rewritten, 0))


@pytest.mark.parametrize("model", ["uniform", "si1000"])
def test_own_noise_is_laid_again_by_the_rule_that_made_it(model):
    noise = ModelNoise(Noise.of(1e-3, model=model, after_measure=1e-3 * (model == "si1000")))
    plain = memory_circuit(random_schedule(steane(), 1), "Z", 3, Noise.of(0, model="uniform"))
    by_model = shuffled(as_given(plain, noise, model == "si1000"), 0)
    own = as_given(as_given(plain, noise).circuit(0), OwnNoise(), by_model.lockstep)
    assert own.given.read.circuits[0].idle_rule.readings_are_slow == (model == "si1000")
    moved = replace(own, gate_steps=by_model.gate_steps).circuit(0)
    assert stim_faults(moved) == pytest.approx(stim_faults(by_model.circuit(0)))


def test_idle_noise_with_no_rule_asks_for_a_model():
    rng, plain = random.Random(0), memory_circuit(random_schedule(steane(), 1), "Z", 2, Noise())
    lines = [
        f"DEPOLARIZE1({rng.uniform(1e-4, 1e-3)}) 0 1 2 3 4 5 6\nTICK" if line == "TICK" else line
        for line in str(plain.flattened()).splitlines()
    ]
    with pytest.raises(ProphuntError, match=r"idle noise cannot be told.*name a model"):
        as_given(stim.Circuit("\n".join(lines)), OwnNoise()).circuit(0)


@pytest.mark.parametrize("task", ["surface_code:rotated_memory_z", "color_code:memory_xyz"])
@pytest.mark.parametrize("seed", range(3))
def test_a_long_loop_is_rewritten_as_a_few_passes_and_stays_a_loop(task, seed):
    rewritten = shuffled(as_given(generated(task, 3, 26 + seed)), seed)
    assert len(rewritten.given.read.circuits[0].rounds) < 15
    assert_valid(rewritten)
    huge = replace(as_given(generated(task, 3, 60_026 + seed)), gate_steps=rewritten.gate_steps)
    assert len(str(huge.circuit(0))) < len(str(rewritten.circuit(0))) + 10


def test_a_loop_that_a_detector_reaches_across_is_kept_whole():
    circuit = stim.Circuit("""
        R 0 1 2\nTICK\nM 2\nTICK
        REPEAT 20 {\nCX 0 1\nTICK\nMR 1\nDETECTOR rec[-1]\nTICK\n}
        M 0 2\nDETECTOR rec[-1] rec[-23]\nOBSERVABLE_INCLUDE(0) rec[-2]
    """)
    assert_valid(shuffled(as_given(circuit), 0))


def test_tags_coordinates_and_rare_instructions_are_kept():
    circuit = stim.Circuit("""
        QUBIT_COORDS(1, 2) 0\nR[mine] 0 1 2 3\nTICK\nCX[a\\Cb] 0 1\nE(0.01) X0 X1
        ELSE_CORRELATED_ERROR(0.02) X2\nTICK\nCX 0 2\nHERALDED_ERASE(0.01) 0
        DETECTOR[herald] rec[-1]\nTICK\nCZ sweep[0] 1\nM(0.01) !1 2\nMPAD 1\nCX rec[-2] 3\nTICK
        DETECTOR(3) rec[-2] rec[-3]\nMXX 1 2\nTICK\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1] Z3
    """)
    rewritten = shuffled(as_given(circuit, OwnNoise()), 0)
    assert_valid(rewritten)
    assert stim_faults(rewritten.circuit(0)).keys() == stim_faults(circuit).keys()


@pytest.mark.parametrize("seed", range(4))
def test_in_lockstep_measurements_share_a_step_with_no_gate(seed):
    circuit = shuffled(
        as_given(generated("surface_code:rotated_memory_x", 3, 3), lockstep=True), seed
    )
    steps = [step for step in str(circuit.circuit(0).flattened()).split("TICK") if "\nM" in step]
    assert len(steps) == 3 and not np.any(["CX" in step for step in steps])
