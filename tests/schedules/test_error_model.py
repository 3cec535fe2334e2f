from collections import Counter

import numpy as np
import pytest
import stim
from helpers import (
    assert_equals_stim,
    random_code,
    random_overlapping,
    random_schedule,
    steane,
    stim_faults,
    surface,
    toric,
)

from prophunt_hpc.codes.checked import css_code
from prophunt_hpc.noise.models import Noise
from prophunt_hpc.schedules.error_model import Conditions, ErrorModel
from prophunt_hpc.schedules.memory_circuit import memory_circuit

NOISES = [
    Noise.of(1e-3),
    Noise.of(3e-3, idle=4.5e-4),
    Noise.of(2e-3, idle=1e-4, model="si1000"),
    Noise.of(1e-3, gate1=0, gate2=4e-3, reset=2e-3, measure=0, measure_idle=7e-3),
    Noise.of(1e-3, gate2=0, measure_idle=1e-3),
]


@pytest.mark.parametrize("seed", range(40))
def test_equals_stim_on_random_codes_and_schedules(seed):
    code = [steane(), surface(3), toric(3)][seed] if seed < 3 else random_code(seed)
    assert_equals_stim(random_schedule(code, seed), Conditions(1 + seed % 4, NOISES[seed % 5]))


TIMED_NOISES = [
    Noise.of(1e-3, model="uniform"),
    Noise.of(2e-3, model="uniform", measure_steps=3, wait=1e-4),
    Noise.of(1e-3, 1e-4, "uniform", prepare_steps=2, data_reset=3e-3, data_measure=5e-3),
    Noise.of(
        1e-3, model="uniform", prepare_steps=0, measure_steps=0, gate1=2e-3, measure_idle=1e-4
    ),
    Noise.of(1e-3, model="si1000", prepare_steps=2, measure_steps=4),
    Noise.of(1e-3, 2e-4, measure_steps=0, prepare_steps=3, measure_idle=1e-3, data_measure=1e-3),
    Noise.of(1e-3, model="si1000", prepare_steps=0),
]


@pytest.mark.parametrize("overlap", [True, False])
@pytest.mark.parametrize("seed", range(42))
def test_equals_stim_with_overlap_and_slow_ancillas(seed, overlap):
    code = [steane(), surface(3), toric(3)][seed % 3] if seed < 14 else random_code(seed)
    noise = TIMED_NOISES[seed % len(TIMED_NOISES)]
    schedule = (
        random_overlapping(code, seed, noise.ancilla_steps)
        if overlap
        else random_schedule(code, seed)
    )
    assert_equals_stim(schedule, Conditions(1 + seed % 5, noise))


@pytest.mark.parametrize("seed", range(7))
def test_every_middle_round_has_the_same_faults(seed):
    noise, rounds = TIMED_NOISES[seed], 9
    circuit = memory_circuit(
        random_overlapping(toric(3), seed, noise.ancilla_steps), "X", rounds, noise, True
    )
    assert "REPEAT" in str(circuit) and circuit.num_ticks
    places, by_round = circuit.get_detector_coordinates(), [{} for _ in range(rounds + 1)]
    for (detectors, flips), probability in stim_faults(circuit).items():
        first = int(min(places[d][2] for d in detectors))
        shifted = frozenset((*places[d][:2], places[d][2] - first) for d in detectors)
        by_round[first][shifted, flips] = probability
    for middle in by_round[3 : rounds - 1]:
        assert middle == pytest.approx(by_round[2], rel=1e-9)


@pytest.mark.parametrize("seed", range(7))
def test_the_cz_form_has_the_same_faults(seed):
    noise = TIMED_NOISES[seed]
    schedule = (
        random_overlapping(steane(), seed, noise.ancilla_steps)
        if seed % 3
        else random_schedule(steane(), seed)
    )
    plain, turned = (memory_circuit(schedule, "Z", 4, noise, True, gates) for gates in ("cx", "cz"))
    assert "CX" not in str(turned) and stim_faults(turned) == pytest.approx(stim_faults(plain))


def test_uniform_noise_strikes_every_live_qubit_once_a_step():
    schedule, rounds = random_overlapping(surface(3), 1), 4
    circuit = memory_circuit(schedule, "Z", rounds, TIMED_NOISES[0]).flattened()
    struck = Counter(
        t.value for step in circuit if step.gate_args_copy() == [1e-3] for t in step.targets_copy()
    )
    assert [struck[qubit] for qubit in range(9)] == [rounds * schedule.period] * 9
    spans = [check[-1][1] - check[0][1] + 1 for check in schedule.x_checks + schedule.z_checks]
    assert [struck[9 + check] for check in range(8)] == [rounds * (span + 2) for span in spans]
    assert "H" not in {step.name for step in circuit}


def under_si1000(circuit, p):
    """Table 2 of Gidney, Newman, Fowler and Broughton (2021), applied step by step."""
    noisy, qubits = stim.Circuit(), set(range(circuit.num_qubits))
    for text in str(circuit.flattened()).split("TICK"):
        used, collapsed = set(), set()
        for line in stim.Circuit(text):
            facts = stim.gate_data(line.name)
            if not (facts.is_unitary or facts.is_reset or facts.produces_measurements):
                noisy.append(line)
                continue
            own = [target.value for target in line.targets_copy()]
            flip = "Z_ERROR" if line.name.endswith("X") else "X_ERROR"
            if facts.produces_measurements:
                noisy.append(flip, own, 5 * p)
            noisy.append(line)
            if facts.is_reset:
                noisy.append(flip, own, 2 * p)
            if facts.is_unitary:
                noisy.append(
                    *(
                        ("DEPOLARIZE2", own, p)
                        if line.name == "CX"
                        else ("DEPOLARIZE1", own, p / 10)
                    )
                )
            used.update(own)
            collapsed.update(() if facts.is_unitary else own)
        noisy.append("DEPOLARIZE1", sorted(qubits - used), p / 10)
        noisy.append("DEPOLARIZE1", sorted(qubits - collapsed) if collapsed else [], 2 * p)
    return noisy


@pytest.mark.parametrize("overlap", [True, False])
@pytest.mark.parametrize("seed", range(6))
def test_si1000_is_gidneys_model_fault_for_fault(seed, overlap):
    code = [steane(), surface(3), toric(3)][seed % 3]
    schedule = (random_overlapping if overlap else random_schedule)(code, seed)
    noise = Noise.of(1e-3, model="si1000")
    ours = memory_circuit(schedule, "XZ"[seed % 2], 1 + seed, noise, both_detectors=True)
    assert stim_faults(ours) == pytest.approx(stim_faults(under_si1000(ours.without_noise(), 1e-3)))


def test_random_schedules_are_interleaved():
    schedule = random_schedule(surface(3), 1)
    x, z = (
        {t for check in checks for _, t in check}
        for checks in (schedule.x_checks, schedule.z_checks)
    )
    assert min(x) < max(z) and min(z) < max(x)


def test_more_than_64_logical_qubits():
    block = np.kron(np.eye(36, dtype=int), [[1, 1, 1, 1]])
    code = css_code(block, block)
    assert code.num_logical == 72
    assert_equals_stim(random_schedule(code, 0), Conditions(2, NOISES[0]))


@pytest.mark.parametrize("basis", "XZ")
def test_each_traced_gate_error_has_the_faults_effect(basis):
    schedule = random_schedule(steane(), 5)
    code, model = schedule.code, ErrorModel(schedule, basis, Conditions(2, NOISES[0]))
    silent = Noise.of(0.0)
    lines = str(memory_circuit(schedule, basis, 2, silent).flattened()).splitlines()
    cnots = [index for index, line in enumerate(lines) if line.startswith("CX")]
    ancillas = {code.check_name(check): code.num_data + check for check in range(len(code.checks))}
    traced = 0
    for fault in map(model.describe, range(len(model))):
        for cause in fault["causes"]:
            for gate in cause["gates"]:
                both = {"data": gate["qubit"], "ancilla": ancillas[gate["check"]]}
                struck = both.values() if gate["strikes"] == "both" else [both[gate["strikes"]]]
                error = f"E(0.1) {' '.join(cause['pauli'] + str(qubit) for qubit in struck)}"
                at = 1 + cnots[cause["round"] * schedule.depth + gate["layer"]]
                circuit = stim.Circuit("\n".join([*lines[:at], error, *lines[at:]]))
                effect = tuple(fault["detectors"]), tuple(fault["observables"])
                assert list(stim_faults(circuit)) == [effect]
                traced += 1
    assert traced > 2 * 2 * len(code.gates)


def test_both_kinds_of_detector_are_deterministic_and_have_coordinates():
    circuit = memory_circuit(random_schedule(surface(3), 2), "X", 3, NOISES[0], both_detectors=True)
    assert circuit.detector_error_model().num_detectors == 4 * 4 + 2 * 4
    assert len({tuple(c) for c in circuit.get_detector_coordinates().values()}) == 24
    assert len(circuit.get_final_qubit_coordinates()) == 17
