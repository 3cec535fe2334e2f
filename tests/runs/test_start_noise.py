"""Reading a circuit back gives its letters, its gates and its noise, or a refusal."""

import random

import pytest
import stim
from helpers import stim_faults

import prophunt_hpc
from prophunt_hpc import ProphuntError
from prophunt_hpc.noise.models import MODELS

XY_SURFACE = ["YYIYYIIII", "IIIIYYIYY", "IIYIIYIII", "IIIYIIYII"]
XY_SURFACE += ["IXXIXXIII", "IIIXXIXXI", "XXIIIIIII", "IIIIIIIXX"]
CODES = {
    "surface": {"family": "surface", "distance": 3},
    "xzzx": {"family": "xzzx", "distance": 3},
    "xy": {"stabilizers": XY_SURFACE},
    "signed": {"stabilizers": ["-ZZZZIII", "XXXXIII", "ZZIIZZI", "-XXIIXXI", "ZIZIZIZ", "XIXIXIX"]},
    "five": {"stabilizers": ["-XZZXI", "IXZZX", "XIXZZ", "-ZXIXZ"]},
}
QUICK = {"distance_seconds": 0, "rounds": 4}


def stim_memory(rounds=5, **noise):
    task = "surface_code:rotated_memory_z"
    return stim.Circuit.generated(task, distance=3, rounds=rounds, **noise)


def read_back(circuit, model="uniform", **keys):
    noise = {"model": model, "calibration": "from_start"}
    return prophunt_hpc.optimize(start=circuit, noise=noise, stages=[], **QUICK | keys)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("name", CODES)
def test_a_run_s_circuit_reads_back_as_its_error_model_and_its_gates(name, model):
    rng = random.Random(f"{name} {model}")
    noise = {"model": model, "p": rng.uniform(5e-4, 3e-3)}
    noise |= {"wait_bias": rng.choice([3, 1000])} if rng.random() < 0.5 else {}
    noise |= (
        {"calibration": {"measure": [{"check": 1, "rate": 0.02}]}} if rng.random() < 0.5 else {}
    )
    keys = QUICK | {"gates": rng.choice(["cx", "cz"])}
    effort = {"stages": ["anneal"], "generations": 1, "chains": 1, "steps": 20}
    run = prophunt_hpc.optimize(CODES[name], noise=noise, seed=rng.randrange(99), **effort, **keys)
    basis = rng.choice(run._state.start.code.bases)
    written = run.circuit(basis)

    again = read_back(written, model, code=CODES[name], **keys)
    assert again.schedule == run.schedule
    assert stim_faults(again.circuit(basis)) == pytest.approx(stim_faults(written), rel=1e-3)

    alone = prophunt_hpc.read_schedule(written)._given.code
    assert sorted(alone.operators) == sorted(run._state.start.code.operators)
    assert len(alone.negative) == len(run._state.start.code.negative)

    kept = prophunt_hpc.optimize(CODES[name], noise=noise, keep=written, stages=[], **keys)
    assert kept.schedule.ancillas == run.schedule.ancillas


def test_noise_at_the_ends_and_once_a_round_gives_the_start_s_own_faults():
    circuit = stim_memory(
        after_clifford_depolarization=2e-3,
        before_round_data_depolarization=2e-3,
        before_measure_flip_probability=1e-2,
        after_reset_flip_probability=2e-3,
    )
    ours = read_back(circuit, rounds=5).circuit("Z")
    expected = sorted(stim_faults(circuit).values())
    assert sorted(stim_faults(ours).values()) == pytest.approx(expected, rel=0.02)


def test_only_what_flips_a_result_counts_and_noise_may_come_before_its_gate():
    circuit = stim.Circuit()
    for line in stim_memory().flattened():
        if line.name == "CX":
            circuit.append("DEPOLARIZE2", line.targets_copy(), 4e-3)
        if line.name == "MR":
            circuit.append("Z_ERROR", line.targets_copy(), 2e-2)
            line = stim.CircuitInstruction("MR", line.targets_copy(), [1e-3])
        circuit.append(line)
    noise = read_back(circuit).summary["noise"]
    assert (noise["gate2"], noise["measure"], noise["wait"]) == (4e-3, 1e-3, 0)


def test_noise_that_no_rates_give_is_refused_by_its_fault():
    circuit = stim_memory(after_clifford_depolarization=1e-3).flattened()
    last_gate = max(at for at, line in enumerate(circuit) if line.name == "CX")
    circuit.insert(last_gate, stim.CircuitInstruction("X_ERROR", [10], [0.05]))
    with pytest.raises(ProphuntError, match=r"the fault that lights D\d+.* has probability 0.05"):
        read_back(circuit)


def test_a_logical_measurement_is_no_start():
    circuit = stim_memory(rounds=2).flattened()
    circuit.append("OBSERVABLE_INCLUDE", [stim.target_rec(-10)], 1)
    with pytest.raises(ProphuntError, match="logical measurement and no memory"):
        prophunt_hpc.optimize(start=circuit, stages=[])


def test_no_gain_is_claimed_on_a_start_that_was_stretched():
    start = prophunt_hpc.optimize(CODES["surface"], stages=[], **QUICK)
    effort = {"generations": 1, "chains": 1, "steps": 200, "stages": ["anneal"]}
    keys = effort | QUICK | {"evaluate": {"p": 5e-3, "max_errors": 20, "estimate": False}}
    with pytest.warns(UserWarning, match="no gain on it will be claimed"):
        slow = prophunt_hpc.optimize(start=start, noise={"p": 5e-3, "measure_steps": 6}, **keys)
    assert slow.summary["gain"] is None and "ler" in slow.summary["start"]
    fair = prophunt_hpc.optimize(start=start, noise={"p": 5e-3}, **keys).summary
    assert fair["gain"]["ratio"] > 0 and fair["gain_on"] == "the given start"
