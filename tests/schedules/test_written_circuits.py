"""Written files are the experiments that were measured, in Stim and in OpenQASM."""

import json
import re
from collections import Counter

import numpy as np
import pytest
import sinter
import stim

import prophunt_hpc
from prophunt_hpc import ProphuntError

FIVE = ["-XZZXI", "IXZZX", "XIXZZ", "-ZXIXZ"]
STEANE = ["-ZZZZIII", "XXXXIII", "ZZIIZZI", "-XXIIXXI", "-ZIZIZIZ", "XIXIXIX"]
XZZX = ["-XZZX", "ZXXZ"]
WITH_Y = ["XXXX", "ZZZZ", "YYYY"]
AS_STIM = {"sdg": "S_DAG", "reset": "R"}


def unoptimized(code, **keys):
    return prophunt_hpc.optimize(code, stages=[], distance_seconds=0, **keys)


def qasm_shots(text, shots=20):
    """Its bits, by translating each statement back for Stim's simulator."""
    circuit, order = stim.Circuit(), []
    for line in text.splitlines():
        qubits = [int(each) for each in re.findall(r"q\[(\d+)\]", line)]
        bit = re.search(r"results\[(\d+)\]", line)
        if line.startswith("//") or not qubits:
            continue
        if line.startswith("if"):
            control = stim.target_rec(order.index(int(bit[1])) - len(order))
            circuit.append("C" + line.split()[3].upper(), [control, *qubits])
        elif bit:
            order.append(int(bit[1]))
            circuit.append("M", qubits)
        else:
            circuit.append(AS_STIM.get(line.split()[0], line.split()[0].upper()), qubits)
    return dict(zip(order, circuit.compile_sampler(seed=1).sample(shots).T, strict=True))


@pytest.mark.parametrize("gates", ["cx", "cz"])
@pytest.mark.parametrize("stabilizers", [FIVE, STEANE, XZZX, WITH_Y])
def test_memories_start_in_a_code_state_where_results_are_zero(stabilizers, gates, cli, tmp_path):
    run = unoptimized({"stabilizers": stabilizers}, gates=gates, rounds=2, output=tmp_path)
    code = run._state.start.code
    for basis in dict.fromkeys([*code.bases, "XZ"]):
        circuit = run.circuit(basis).without_noise()
        qubits = [
            group[0].value if line.name != "MPP" else None
            for line in circuit.flattened()
            if stim.gate_data(line.name).produces_measurements
            for group in line.target_groups()
        ]
        own = [
            at for at, q in enumerate(qubits) if q and q - code.num_data in code.checks_in(basis)
        ]
        assert len(own) == 2 * len(code.checks_in(basis))
        assert not circuit.compile_sampler(seed=1).sample(20)[:, own].any()

        text = cli("export", tmp_path, "--format", "qasm", "--basis", basis)
        bits = qasm_shots(text)
        assert not any(bits[at].any() for at in own)
        parities = re.findall(r"// (detector|observable) \d+ = (.*)", text)
        counts = {"detector": circuit.num_detectors, "observable": circuit.num_observables}
        assert Counter(kind for kind, _ in parities) == counts
        for _, terms in parities:
            total = sum(bits[int(at)].astype(int) for at in re.findall(r"\[(\d+)\]", terms))
            assert not np.any((total + terms.endswith("^ 1")) % 2)


def test_the_state_has_the_signs_that_were_given():
    circuit = unoptimized({"stabilizers": FIVE}).circuit().without_noise()
    simulator = stim.TableauSimulator()
    simulator.do(circuit[: [line.name for line in circuit].index("TICK")])
    assert [simulator.peek_observable_expectation(stim.PauliString(s)) for s in FIVE] == [1] * 4


def test_signs_survive_a_schedule_file_and_contradictions_are_refused(tmp_path):
    run = unoptimized({"stabilizers": STEANE}, output=tmp_path)
    assert "prophunt-schedule/4" in (tmp_path / "schedule.json").read_text()
    assert prophunt_hpc.read_schedule(tmp_path / "schedule.json") == run.schedule
    assert prophunt_hpc.load(tmp_path).circuit() == run.circuit()
    with pytest.raises(ProphuntError, match="opposite sign"):
        unoptimized({"stabilizers": ["XXXX", "ZZZZ", "-YYYY"]})


def test_qiskit_loads_the_qasm_with_every_round(cli, tmp_path):
    from qiskit import qasm3

    for name, stabilizers in {"css": STEANE, "joint": FIVE}.items():
        unoptimized(
            {"stabilizers": stabilizers}, output=tmp_path / name, noise={"model": "prophunt"}
        )
    text = cli("export", tmp_path / "css", "--format", "qasm", "--basis", "X", "--rounds", 5)
    assert qasm3.loads(text).count_ops()["measure"] == 5 * 6 + 7
    text = cli("export", tmp_path / "joint", "--format", "qasm", "--rounds", 2)
    assert qasm3.loads(text).count_ops()["measure"] == 4 + 2 * 4 + 4 + 2 * 2


@pytest.mark.statistical
@pytest.mark.parametrize(
    ("family", "decoder", "in_sinter"),
    [
        ("surface", "auto", "pymatching-correlated"),
        ("color", "auto", "joint_relay"),
        ("color", "relay", "relay"),
    ],
)
def test_sinter_gets_the_reported_rate_from_the_files(family, decoder, in_sinter, tmp_path):
    evaluate = {"p": 6e-3, "max_errors": 2000, "estimate": False, "hookless": False}
    effort = {"stages": ["anneal"], "generations": 1, "steps": 1000, "chains": 2}
    code, noise = {"family": family, "distance": 3}, {"p": 6e-3}
    summary = prophunt_hpc.optimize(
        code, noise=noise, decoder=decoder, evaluate=evaluate, output=tmp_path, **effort
    ).summary
    assert summary["noise"]["model"] == "uniform" and summary["overlap"]
    assert summary["gain_on"] == "the coloration circuit"
    assert summary["decoder"].startswith(in_sinter.replace("pymatching-", "matching ("))
    theirs, shots, failures = prophunt_hpc.sinter_decoders() | sinter.BUILT_IN_DECODERS, 30_000, 0
    for basis in "xz":
        circuit = stim.Circuit.from_file(tmp_path / f"circuit_{basis}.stim")
        model = circuit.detector_error_model(decompose_errors=family == "surface")
        sampler = circuit.compile_detector_sampler(seed=1)
        events, flips = sampler.sample(shots, separate_observables=True, bit_packed=True)
        decode = theirs[in_sinter].compile_decoder_for_dem(dem=model).decode_shots_bit_packed
        failures += (decode(bit_packed_detection_event_data=events) != flips).any(axis=1).sum()
    assert failures / shots / 3 == pytest.approx(summary["best"]["ler"], rel=0.13)


@pytest.mark.parametrize("code", [{"family": "xzzx", "distance": 3}, {"stabilizers": FIVE}])
def test_an_h_gate_that_takes_a_step_has_that_step_to_itself(code):
    run = unoptimized(code, gates="cz", noise={"hadamard": 1e-4, "hadamard_steps": 1})
    for step in str(run.circuit().without_noise().flattened()).split("TICK"):
        lines = [line for line in stim.Circuit(step) if re.fullmatch("H|CZ|R.?|MX?", line.name)]
        targets = [line.targets_copy() for line in lines]
        used = [each.value for own in targets if own[0].is_qubit_target for each in own]
        assert len(used) == len(set(used))


def test_a_neutral_atom_gate_fails_as_in_its_source():
    circuit = unoptimized({"stabilizers": FIVE}, noise={"model": "neutral_atom"}).circuit()
    [line, *_] = [line for line in circuit.flattened() if line.name == "PAULI_CHANNEL_2"]
    chances = np.array([0, *line.gate_args_copy()]).reshape(4, 4) / 1e-3
    assert (chances[1:, 1:].sum(), chances[3, 3]) == pytest.approx((0.395, 0.219), abs=0.002)


def test_an_entry_for_the_challenge_has_its_models_and_witnesses_within_the_distance(cli, tmp_path):
    lengths = [np.eye(n - 1, n, dtype=int) + np.eye(n - 1, n, 1, dtype=int) for n in (2, 4)]
    code = {"family": "hypergraph_product", "a": lengths[0].tolist(), "b": lengths[1].tolist()}
    unoptimized(code, output=tmp_path / "run")
    cli("export", tmp_path / "run", "--format", "challenge", "-o", tmp_path)
    assert "leaves out detectors" in (tmp_path / "circuit.json").read_text()
    for basis, claim in json.loads((tmp_path / "circuit.json").read_text())["circuit"][
        "d_circ"
    ].items():
        model = stim.DetectorErrorModel.from_file(tmp_path / f"memory_{basis.lower()}.dem")
        circuit = stim.Circuit.from_file(tmp_path / f"memory_{basis.lower()}.stim")
        assert model.approx_equals(circuit.detector_error_model(flatten_loops=True), atol=1e-12)
        errors = [line.targets_copy() for line in model if line.type == "error"]
        flipped = Counter(str(target) for at in claim["witness"] for target in errors[at])
        assert [name for name, count in flipped.items() if count % 2] == ["L0"]
        assert claim["value"] == len(claim["witness"]) == 2
