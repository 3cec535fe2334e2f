"""One backward pass gives the faults that Stim finds, in any Clifford circuit."""

import random

import pytest
import stim
from helpers import random_code, random_overlapping, stim_faults
from random_circuits import alternating_circuit, with_random_noise

from prophunt_hpc.circuits.circuit import Circuit
from prophunt_hpc.circuits.fault_tracking import CircuitFaults
from prophunt_hpc.circuits.stim_text import parse_circuit
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.noise.models import Noise
from prophunt_hpc.schedules.error_model import Conditions, ErrorModel
from prophunt_hpc.schedules.memory_circuit import memory


def tracked(circuit):
    return {fault[:2]: fault.probability for fault in CircuitFaults.of(circuit).faults}


@pytest.mark.parametrize("seed", range(60))
def test_faults_equal_stims_on_random_circuits_with_alternating_rounds(seed):
    circuit = with_random_noise(alternating_circuit(seed), random.Random(seed))
    ours = tracked(Circuit.from_stim(circuit))
    assert len(ours) > 10 and ours == pytest.approx(stim_faults(circuit), rel=1e-9)


@pytest.mark.parametrize(
    "middle",
    [
        "E(0.01) X0 X1\nELSE_CORRELATED_ERROR(0.02) X1",
        "HERALDED_ERASE(0.01) 0\nDETECTOR rec[-1]",
        "HERALDED_PAULI_CHANNEL_1(0.001, 0.002, 0.003, 0.004) 1\nDETECTOR rec[-1]",
        "PAULI_CHANNEL_1(0.001, 0, 0) 0\nSPP X0*X1\nZ_ERROR(0.01) 0\nSPP_DAG X0*X1",
        "PAULI_CHANNEL_2(0.001, 0, 0, 0.002, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0) 0 1",
        "MZZ(0.01) 0 1\nDETECTOR rec[-1]\nXCZ 1 rec[-1]\nMPAD(0.02) 0\nDETECTOR rec[-1]",
        "X_ERROR(0.01) 0\nMR(0.02) 0 0\nDETECTOR rec[-2]\nCX sweep[0] 1\nDETECTOR rec[-1]",
    ],
)
def test_faults_equal_stims_for_its_rarer_instructions(middle):
    end = "M 0 1\nDETECTOR rec[-1]\nOBSERVABLE_INCLUDE(0) rec[-2]"
    circuit = stim.Circuit(f"R 0 1\n{middle}\n{end}")
    assert tracked(Circuit.from_stim(circuit)) == pytest.approx(stim_faults(circuit), rel=0.01)


@pytest.mark.parametrize("seed", range(10))
def test_the_ancilla_schedules_fast_path_equals_the_backward_pass(seed):
    schedule, noise = random_overlapping(random_code(seed), seed), Noise.of(1e-3, model="uniform")
    for basis in schedule.code.bases:
        model = ErrorModel(schedule, basis, Conditions(3, noise))
        faults = map(model.describe, range(len(model)))
        fast = {(tuple(f["detectors"]), tuple(f["observables"])): f["probability"] for f in faults}
        assert fast == pytest.approx(tracked(memory(schedule, basis, 3, noise)), rel=1e-9)


@pytest.mark.parametrize("seed", range(10))
def test_a_circuit_comes_back_from_stim_as_it_went_in(seed):
    circuit = with_random_noise(alternating_circuit(seed), random.Random(seed))
    assert Circuit.from_stim(circuit).to_stim() == circuit


def test_a_tag_that_is_never_closed_is_refused_with_its_line():
    with pytest.raises(ProphuntError, match="line 2"):
        parse_circuit("H 0\nH[open 0", "no circuit")
