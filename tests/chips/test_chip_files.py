"""Chips from our own files and vendors', against the vendors' definitions of their figures."""

import gzip
import json
import math

import numpy as np
import pytest
from helpers import ROOT
from random_chips import GRIDS, grid_chip

from prophunt_hpc import ProphuntError
from prophunt_hpc.chips.chip_files import chip_from, read_chip
from prophunt_hpc.chips.vendors import decay

PAIR = {"qubits": [{"id": 0}, {"id": 1}], "couplers": [{"qubits": [0, 1]}]}


def ibm_properties():
    def figures(**values):
        units = {"T1": "us", "T2": "us", "readout_length": "ns", "gate_length": "ns"}
        return [{"name": k, "unit": units.get(k, ""), "value": v} for k, v in values.items()]

    def gate(name, qubits, error, length):
        parameters = figures(gate_error=error, gate_length=length)
        return {"gate": name, "qubits": qubits, "parameters": parameters}

    qubit = figures(T1=200, T2=100, readout_error=0.01, readout_length=2000)
    gates = [gate("sx", [each], 2e-4, 30) for each in range(4)]
    for pair, error in (([0, 1], 2e-3), ([1, 2], 1), ([2, 3], 2e-3)):
        gates += [gate("cz", pair, error, 70), gate("cz", pair[::-1], error, 70)]
    return {"qubits": [qubit] * 3 + [figures(readout_error=0.01)], "gates": gates}


def google_calibration():
    def metric(name, targets, value):
        return {"name": name, "targets": targets, "values": [{"doubleVal": value}]}

    metrics = [
        metric(f"single_qubit_{name}", [qubit], value)
        for qubit in ("10_2", "9_2")
        for name, value in (("idle_t1_micros", 70), ("p00_error", 0.002), ("p11_error", 0.01))
    ]
    cycle = "two_qubit_parallel_cz_gate_xeb_pauli_error_per_cycle"
    return {"metrics": {"metrics": [*metrics, metric(cycle, ["10_2", "9_2"], 0.004)]}}


@pytest.mark.parametrize(("t1", "t2"), [(1, 1), (1, 0.2), (0.5, 1)])
def test_idling_has_the_process_infidelity_of_qiskits_relaxation(t1, t2):
    from qiskit.quantum_info import Choi, process_fidelity

    lost, coherent = 1 - math.exp(-0.1 / t1), math.exp(-0.1 / t2)
    choi = np.diag([1, 0, lost, 1 - lost])
    choi[0, 3] = choi[3, 0] = coherent
    assert decay(0.1, t1, t2) == pytest.approx(1 - process_fidelity(Choi(choi)))


def test_ibms_gate_error_is_an_average_gate_infidelity():
    from qiskit.quantum_info import Chi, average_gate_fidelity

    data = ibm_properties()
    data["gates"] = [each for each in data["gates"] if each["gate"] != "sx"]
    rate = chip_from(data).live_couplers[0, 1].gate2
    depolarizing = Chi(4 * np.diag([1 - rate] + [rate / 15] * 15))
    assert 1 - average_gate_fidelity(depolarizing) == pytest.approx(2e-3)


def test_ibms_properties_give_rates_and_dead_parts(tmp_path):
    path = tmp_path / "props.json.gz"
    path.write_bytes(gzip.compress(json.dumps(ibm_properties()).encode()))
    chip = read_chip(path)
    assert chip.gate == "cz" and chip.dead_parts == [3, (1, 2)]
    assert chip.live_couplers[0, 1].gate2 == pytest.approx(2.5e-3 + 2 * 3e-4)
    idling = {"wait": 100e-9, "measure_idle": 1900e-9, "after_measure": 2000e-9}
    expected = {name: decay(seconds, 200e-6, 100e-6) for name, seconds in idling.items()}
    assert dict(chip.by_id[0].rates) == pytest.approx(expected | {"measure": 0.01, "reset": 0.01})


def test_googles_calibration_gives_rates_and_places():
    chip = chip_from(google_calibration())
    assert [each.at for each in chip.qubits] == [(9, 2), (10, 2)] and chip.gate == "cz"
    assert chip.live_couplers[0, 1].gate2 == 0.004
    rates = dict(chip.by_id[1].rates)
    assert rates["measure"] == pytest.approx(0.006)
    assert rates["wait"] == pytest.approx(0.75 * 67e-9 / 70e-6, rel=1e-3)


@pytest.mark.parametrize("kind", GRIDS)
def test_a_chip_survives_its_own_file(kind):
    chip = grid_chip(kind, 3, 0.1)
    assert chip_from(json.loads(json.dumps(chip.as_data()))) == chip


def test_the_sample_file_opens():
    chip = read_chip(ROOT / "tests" / "samples" / "chip-1.json")
    assert chip.dead_parts == [2, (0, 3)] and chip.neighbours == {0: (1,), 1: (0,), 3: ()}
    assert dict(chip.by_id[0].rates) == {"measure": 0.006} and chip.gate == "cz"


def test_couplers_may_come_in_both_directions():
    assert chip_from([(0, 1), (1, 0)]) == chip_from(PAIR | {"couplers": [[1, 0], [0, 1]]})


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format": "prophunt-chip/9"}, "this reads prophunt-chip/1"),
        ({"qubits": [{"id": 0}]}, "qubit 1, which is not among"),
        ({"qubits": [{"id": 0}, {"id": 1}, {"id": 1, "dead": True}]}, "qubit 1 twice"),
        ({"qubits": [{"id": 0, "mesure": 0.1}, {"id": 1}]}, "measure"),
        ({"qubits": [{"id": 0, "wait": "low"}, {"id": 1}]}, "qubit 0: wait must be a probability"),
        ({"qubits": [{"id": 0, "dead": "no"}, {"id": 1}]}, "true or false"),
        ({"qubits": [{"id": 0.5}, {"id": 1}]}, "whole number"),
        ({"couplers": [{"qubits": [1, 1]}]}, "two different qubits"),
        ({"couplers": [{"qubits": [0, 1], "gate2": math.nan}]}, "coupler 0-1: gate2"),
    ],
)
def test_a_bad_chip_is_refused_with_its_cause(change, cause):
    with pytest.raises(ProphuntError, match=cause):
        chip_from(PAIR | change)


def test_a_cut_off_calibration_is_refused_with_its_cause():
    with pytest.raises(ProphuntError, match="'qubits' is missing"):
        chip_from({"gates": ibm_properties()["gates"]})


def test_ids_may_be_saved_as_floats_and_the_gate_in_capitals():
    saved = PAIR | {"gate": "CZ", "qubits": [{"id": 0.0}, {"id": 1.0}]}
    assert chip_from(saved) == chip_from(PAIR | {"gate": "cz"})
