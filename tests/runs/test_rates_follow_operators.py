"""Rates, devices and decoders go by what a circuit does, and never by the order of its rows."""

import json

import pytest
import stim
from helpers import stim_faults

import prophunt_hpc
from prophunt_hpc import ProphuntError
from prophunt_hpc.api.comparisons import comparison_for

Z_FIRST = ["ZZIZZIIII", "IIIIZZIZZ", "IIZIIZIII", "IIIZIIZII"]
Z_FIRST += ["IXXIXXIII", "IIIXXIXXI", "XXIIIIIII", "IIIIIIIXX"]
BAD_READOUT = {"calibration": {"measure": [{"check": 0, "rate": 0.05}]}}
PLAIN = {"stages": [], "distance_seconds": 0}


def test_a_calibration_counts_checks_in_the_input_s_order():
    run = prophunt_hpc.optimize({"stabilizers": Z_FIRST}, noise=BAD_READOUT, rounds=1, **PLAIN)
    assert sorted(gate[:2] for gate in run.schedule.ancillas[0]) == [(q, "Z") for q in (0, 1, 3, 4)]
    assert "\nM(0.05) 9\n" in str(run.circuit())


def test_another_order_of_rows_gets_the_same_rates(tmp_path):
    run = prophunt_hpc.optimize(
        {"stabilizers": Z_FIRST}, noise=BAD_READOUT, output=tmp_path, **PLAIN
    )
    data = json.loads((tmp_path / "schedule.json").read_text())
    (tmp_path / "r.json").write_text(json.dumps(data | {"ancillas": data["ancillas"][::-1]}))
    comparison = comparison_for(run._state)

    def rates(source):
        [(point, _), *_] = comparison.points("", prophunt_hpc.read_schedule(source)._given)
        return sorted(stim_faults(point.part(1).source).values())

    assert rates(tmp_path / "r.json") == pytest.approx(rates(run))
    other = prophunt_hpc.optimize({"family": "color", "distance": 3}, **PLAIN)
    with pytest.raises(ProphuntError, match="calibration is for another code"):
        run.evaluate(other)


def test_a_schedule_with_too_many_gates_at_once_is_refused(cli, tmp_path):
    run = prophunt_hpc.optimize({"stabilizers": Z_FIRST}, output=tmp_path, **PLAIN)
    with pytest.raises(ProphuntError, match="this device runs at most 1"):
        prophunt_hpc.error_rate(run.schedule, noise={"model": "ion_chain"})
    assert "at most 1" in cli("export", tmp_path, "--set", "noise.model=ion_chain", status=2)
    chain = prophunt_hpc.optimize(
        {"stabilizers": Z_FIRST}, noise={"model": "ion_chain"}, max_parallel_gates=2, **PLAIN
    )
    assert chain.evaluate(max_shots=100, estimate=False).shots == 100


def test_rates_of_zero_run():
    noise = {"gate2": 0, "data_reset": 1e-2, "calibration": {"wait": [{"rate": 0}]}}
    run = prophunt_hpc.optimize({"stabilizers": Z_FIRST}, noise=noise, generations=1, steps=10)
    assert run.summary["best"]["distance"]["lower"] == 3


def test_a_long_calibration_is_converted_once_and_is_not_printed(tmp_path):
    rows = [["gate2", 0, 0, 1e-3 + 1e-9 * row] for row in range(1500)]
    run = prophunt_hpc.optimize(
        {"stabilizers": Z_FIRST}, noise={"calibration": rows}, output=tmp_path, **PLAIN
    )
    assert run._state.family.conditions.noise is run._state.family.conditions.noise
    assert "(1500" in (tmp_path / "report.html").read_text()


def test_auto_uses_correlated_matching_only_where_every_fault_is_an_edge():
    def decoder_of(circuit):
        return prophunt_hpc.error_rate(circuit, as_is=True, max_shots=10, estimate=False).decoder

    memory = stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=3, rounds=3, after_clifford_depolarization=1e-3
    )
    assert decoder_of(memory) == "matching (correlated=True)"
    # Two repetition codes with a transversal CNOT, after which a result is in three detectors.
    round_ = "X_ERROR(0.01) 0 1 2 3\nMPP(0.01) Z0*Z1 Z2*Z3\n"
    transversal = stim.Circuit(
        f"{round_}DETECTOR rec[-2]\nDETECTOR rec[-1]\nCX 0 2 1 3\n"
        f"{round_}DETECTOR rec[-2] rec[-4]\n"
        "DETECTOR rec[-1] rec[-3] rec[-4]\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]"
    )
    assert decoder_of(transversal).startswith("joint_relay")


@pytest.mark.parametrize("correlated", [False, True])
def test_an_edge_that_stim_splits_is_made_whole(correlated):
    channel = "0,0,0.0001,0,0,0,0,0,0,0,0,0.0001,0,0,0.02"
    circuit = stim.Circuit(
        f"RX 0 1 2\nZ_ERROR(0.002) 1\nPAULI_CHANNEL_2({channel}) 0 2\nMX 0 1 2\n"
        "DETECTOR rec[-3] rec[-2]\nDETECTOR rec[-2] rec[-1]\nOBSERVABLE_INCLUDE(0) rec[-1]"
    )
    decoder = {"name": "matching", "correlated": correlated}
    rate = prophunt_hpc.error_rate(circuit, as_is=True, decoder=decoder, estimate=False, seed=1)
    assert rate.ler == pytest.approx(2e-3, rel=0.2)
