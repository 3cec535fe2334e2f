"""Biased and calibrated noise, real H gates, kept checks, chips and the leaderboard's export."""

import itertools
import json
import random
import re
from collections import Counter
from dataclasses import replace

import pytest
import stim
from helpers import (
    ROOT,
    assert_equals_stim,
    problem_for,
    random_overlapping,
    random_schedule,
    steane,
    stim_faults,
    surface,
    toric,
    write_config,
)
from random_codes import KINDS, with_flags

import prophunt_hpc
from prophunt_hpc import ProphuntError
from prophunt_hpc.codes.paulis import Z
from prophunt_hpc.codes.symmetry import free_groups
from prophunt_hpc.runs.config.schema import parse_config
from prophunt_hpc.schedules.error_model import Conditions
from prophunt_hpc.schedules.memory_circuit import memory_circuit
from prophunt_hpc.schedules.periods import overlapped, with_rotations
from prophunt_hpc.schedules.schedule_files import read_schedule
from prophunt_hpc.search.ancilla.ancilla_scores import score_of
from prophunt_hpc.search.scoring import Scoring

BRIEF = {"generations": 2, "chains": 2, "steps": 1500, "distance_seconds": 0}
UNIFORM = {"model": "uniform"}
HEADER = "operation,check,qubit,rate\n"


def noise_of(**keys):
    return parse_config({"noise": UNIFORM | keys, "gates": "cz"}).noise_at()


def random_rows(rng, code):
    checks, qubits = [None, *range(len(code.checks))], [None, *range(code.num_data)]
    rows = [["gate2", rng.choice(checks), rng.choice(qubits)] for _ in range(6)]
    rows += [[name, rng.choice(checks), None] for name in ("reset", "measure", "wait") * 2]
    rows += [["wait", None, rng.choice(qubits)] for _ in range(2)]
    return [[*row, rng.choice([0, 1e-4, 3e-3, 1e-2])] for row in rng.sample(rows, len(rows))]


PAIRS = {a + b: 1 + 9 * (set(a + b) <= set("IZ")) + (a == "X") for a in "IXYZ" for b in "IXYZ"}
del PAIRS["II"]
# Each with how closely independent faults can stand for its channels.
NOISES = [
    ({"wait_bias": 100, "measure_steps": 3}, 1e-9),
    ({"wait_paulis": {"X": 5, "Y": 1, "Z": 2}, "model": "si1000"}, 1e-9),
    ({"gate2_paulis": PAIRS, "wait_bias": 3}, 2e-3),
    ({"model": "ion_chain", "measure_steps": 4}, 1e-9),
    ({"model": "challenge"}, 1e-9),
    ({"hadamard": 4e-4}, 1e-9),
    ({"hadamard": 3e-3, "hadamard_steps": 1, "wait_paulis": {"X": 1, "Y": 2, "Z": 7}}, 1e-9),
    ({"model": "neutral_atom"}, 5e-3),
]


@pytest.mark.parametrize("seed", range(72))
def test_faults_equal_stims_under_any_devices_noise(seed):
    rng, (keys, within) = random.Random(seed), NOISES[seed % len(NOISES)]
    code = [steane(), surface(3)][seed % 2] if seed % 3 == 0 else KINDS[seed % 5](rng)
    code = with_flags(code, rng) if seed % 7 == 0 else code
    noise = noise_of(**keys, calibration=random_rows(rng, code) if seed % 9 > 4 else [])
    schedule = random_schedule(code, seed)
    if noise.rotations or seed % 11:
        schedule = overlapped(with_rotations(schedule, noise.hadamard_steps), noise.ancilla_steps)
    assert_equals_stim(schedule, Conditions(1 + seed % 3, noise), within * (1 + 9 * (seed % 9 > 4)))


def test_free_hadamards_leave_a_biased_circuits_faults_alone():
    noise, schedule = noise_of(gate2_paulis=PAIRS, wait_bias=30), random_overlapping(steane(), 1)
    cx, cz = (memory_circuit(schedule, "X", 2, noise, gates=gates) for gates in ("cx", "cz"))
    assert "CX" not in str(cz) and stim_faults(cz) == pytest.approx(stim_faults(cx))


def test_bias_and_calibration_are_written_as_they_are_defined():
    rows = [["gate2", None, 3, 2e-3], ["gate2", 0, None, 5e-3], ["wait", None, 1, 0.0101]]
    noise = noise_of(wait=0, wait_bias=100, calibration=[*rows, ["measure", 5, None, 0.02]])
    schedule = random_overlapping(steane(), 0)
    rates = {}
    for each in memory_circuit(schedule, "Z", 1, noise).flattened():
        for group in each.target_groups() if each.gate_args_copy() else ():
            rates[each.name, *(target.value for target in group)] = each.gate_args_copy()
    for check, qubit in schedule.code.gates:
        wanted = 5e-3 if check == 0 else 2e-3 if qubit == 3 else 1e-3
        assert rates["DEPOLARIZE2", 7 + check, qubit] == [wanted]
    assert rates["PAULI_CHANNEL_1", 1] == pytest.approx([5e-5, 5e-5, 0.01])
    assert [key for key in rates if key[0] == "PAULI_CHANNEL_1"] == [("PAULI_CHANNEL_1", 1)]
    assert (rates["MX", 12], rates["MX", 11]) == ([0.02], [1e-3])


def test_ties_do_not_hide_a_bad_gate_from_the_score():
    code = toric(3)
    group = free_groups(code, 0)[-1]
    schedule = random_overlapping(code, 0, group=group)
    check, qubit = code.gates[-1]
    plain, calibrated = (
        problem_for(code, "relay", noise=noise_of(calibration=rows))
        for rows in ([], [["gate2", check, qubit, 0.05]])
    )
    scores = [score_of(calibrated, Scoring("sets", 4), schedule, each) for each in (None, group)]
    assert scores[0] == scores[1] > 1.1 * score_of(plain, Scoring("sets", 4), schedule, group)


def test_real_hadamards_get_a_step_each_and_no_more_than_they_need():
    noise = UNIFORM | {"hadamard": 1e-3, "hadamard_steps": 1}
    result = prophunt_hpc.optimize(*map(steane().matrix, "XZ"), noise=noise, gates="cz", **BRIEF)
    circuit, best = result.circuit(rounds=3), result._state.best
    rotations = Counter()
    for layer in str(circuit.flattened()).split("TICK")[1:-1]:
        acted = re.findall(r"^(H|CZ) (.*)", layer, re.MULTILINE)
        on_data = [int(q) for _, qubits in acted for q in qubits.split() if int(q) < 7]
        assert len(on_data) == len(set(on_data))
        rotations.update(int(q) for name, own in acted if name == "H" for q in own.split())
    for qubit, gates in enumerate(best.code.qubit_gates):
        paulis = [best.code.gate_paulis[g] for g in sorted(gates, key=best.layers.__getitem__)]
        # The last round too turns to the next one's first basis, and the readout turns back.
        bases = itertools.pairwise([Z, *3 * paulis, paulis[0], Z])
        assert rotations[qubit] == sum(before != after for before, after in bases)
    assert "CX" not in str(circuit) and prophunt_hpc.circuit_distance(result)["exact"]
    with pytest.raises(ProphuntError, match="need `gates: cz`"):
        parse_config({"noise": noise})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + "gate2,0,0,1e-3\nswap,0,0,1e-3\n", r"line 3: the operation cannot be 'swap'"),
        (HEADER + "\n# note\nwait,,,1.5\n", r"line 4: the rate must be a number from 0 to 0.4"),
        ("gaet2, 0,, 0.1\n" + HEADER, "line 1: the header must name"),
        (HEADER + "wait,,,nan\n", "line 2: the rate must be"),
        (HEADER + "wait,,,\n", "line 2: it has no rate"),
        (HEADER + "gate2,-1,,0.1\n", "line 2: the check must be a whole number"),
        (HEADER + "gate2,1.5,,0.1\n", "line 2: the check must be a whole number"),
        (HEADER + "gate2,0,0\n", "line 2: it has 3 cells"),
        (HEADER + "wait,1,1,0.1\n", "line 2: wait takes a check.*not both"),
        (HEADER + "reset,,1,0.1\n", "line 2: reset is of an ancilla"),
        (HEADER + "wait,,0,0\nmeasure,8,,0.1\n", "line 3: there is no check 8"),
        (HEADER + "wait,,9,0.1\n", "line 2: there is no data qubit 9"),
        ("gate2,0,0,1e-3\n", "line 1: the header must name"),
        ("gate2,0,0,1e-3\n" + HEADER, "line 1: the header must name"),
        ("\n", "is empty"),
    ],
)
def test_a_bad_calibration_gets_its_line(cli, tmp_path, text, message):
    (tmp_path / "rates.csv").write_text(text)
    config = write_config(tmp_path, noise=UNIFORM | {"calibration": "rates.csv"})
    assert re.search(message, cli(config, status=2)) and not (tmp_path / "out").exists()


def test_a_file_and_a_mapping_mean_the_same_and_the_run_holds_them(cli, tmp_path):
    (tmp_path / "rates.csv").write_text(
        "sep=;\r\nChip 7, May;;;\r\nRate;Qubit;Check;Operation\r\n0,01;;2;measure\r\n2e-3;4;;wait"
    )
    mapping = {"measure": [{"check": 2, "rate": 0.01}], "wait": [[None, 4, 2e-3]]}
    cli(write_config(tmp_path, noise=UNIFORM | {"calibration": "rates.csv"}))
    (tmp_path / "rates.csv").unlink()
    cli("resume", tmp_path / "out")
    result = prophunt_hpc.load(tmp_path / "out")
    assert result._state.family.conditions.noise == noise_of(calibration=mapping)
    assert "MX(0.02)" in str(result.circuit(p=2e-3))
    assert "MX(0.02)" in cli("export", tmp_path / "out", "--set", "noise.p=2e-3")


def test_a_noisy_start_gives_back_the_rates_that_it_was_written_with():
    code, rng = surface(3), random.Random(0)
    rows = [["gate2", check, qubit, rng.uniform(1e-4, 5e-3)] for check, qubit in code.gates]
    rows += [
        [name, c, None, rng.uniform(1e-4, 5e-3)]
        for name in ("reset", "measure", "wait")
        for c in range(8)
    ]
    rows += [["wait", None, qubit, rng.uniform(1e-4, 5e-3)] for qubit in range(9)]
    schedule = random_overlapping(code, 0)
    start = memory_circuit(schedule, "Z", 3, noise_of(calibration=rows), both_detectors=True)
    noise = UNIFORM | {"calibration": "from_start"}
    result = prophunt_hpc.optimize(start=start, noise=noise, stages=[], distance_seconds=0)
    assert stim_faults(result.circuit("Z", rounds=3)) == pytest.approx(stim_faults(start))
    with pytest.raises(ProphuntError, match="no noise to take"):
        prophunt_hpc.optimize(start=start.without_noise(), noise=noise)


@pytest.mark.parametrize("noise", [UNIFORM, {"model": "prophunt", "idle": 1e-4}])
@pytest.mark.parametrize("cap", [1, 4])
def test_gates_at_once_are_capped(noise, cap):
    keys = {"noise": noise, "max_parallel_gates": cap, **BRIEF}
    best = prophunt_hpc.optimize(*map(surface(3).matrix, "XZ"), **keys)._state.best
    steps = best.period or best.depth
    assert max(Counter(layer % steps for layer in best.layers).values()) <= cap
    assert steps <= 24 // cap + 2


def steps_by_check(schedule):
    code = schedule.code
    return {
        code.operators[check]: [schedule.layers[gate] for gate in gates[: len(code.checks[check])]]
        for check, gates in enumerate(code.check_gates)
    }


def shifts(old, new):
    before, after = steps_by_check(old), steps_by_check(new)
    common = before.keys() & after.keys() - {()}
    return len(common), {
        b - a for own in common for a, b in zip(before[own], after[own], strict=True)
    }


def part_of(schedule, checks, path):
    data = {"num_data": schedule.num_data}
    for key, own in (("x_checks", schedule.x_checks), ("z_checks", schedule.z_checks)):
        data[key] = own[:checks]
    path.write_text(json.dumps(data))
    return path


@pytest.mark.parametrize("seed", range(6))
def test_kept_checks_keep_their_steps(tmp_path, seed):
    code = [surface(3), toric(3)][seed % 2]
    path = part_of(random_schedule(code, seed), 2, tmp_path / "old.json")
    keys = [{}, {"objective": "distance"}, {"max_qubits": 40}][seed % 3]
    noise = UNIFORM if seed < 4 else {"model": "prophunt"}
    result = prophunt_hpc.optimize(*map(code.matrix, "XZ"), keep=path, noise=noise, **BRIEF | keys)
    for member in result._state.population.members:
        count, by = shifts(read_schedule(path), member.schedule)
        assert (count, len(by)) == (4, 1)
    assert "objective" in keys or result.schedule != result.start


def test_kept_checks_that_leave_no_schedule_are_named(tmp_path):
    old = {"num_data": 4, "x_checks": [[[0, 0], [1, 1], [2, 2], [3, 3]]], "z_checks": []}
    old["z_checks"] = [[[0, 1], [1, 2], [2, 3], [3, 4]]]
    (tmp_path / "old.json").write_text(json.dumps(old))
    hx, hz = [[1, 1, 1, 1, 0, 0], [0, 0, 0, 0, 1, 1]], [[0, 0, 0, 0, 1, 1], [1, 1, 1, 1, 0, 0]]
    keys = {"keep": tmp_path / "old.json", "noise": UNIFORM, **BRIEF}
    with pytest.raises(ProphuntError, match="with X check 0, Z check 1 kept, there is no valid"):
        prophunt_hpc.optimize(hx, hz, max_parallel_gates=1, **keys)
    with pytest.raises(ProphuntError, match="no check in common"):
        prophunt_hpc.optimize(*map(steane().matrix, "XZ"), **keys)


@pytest.mark.parametrize("budget", [None, 14, 22])
def test_qubit_numbers_and_coordinates_reach_every_export(cli, tmp_path, budget):
    start = stim.Circuit.generated("surface_code:rotated_memory_z", distance=3, rounds=3)
    start.to_file(tmp_path / "start.stim")
    settings = {"max_qubits": budget, "generations": 1, "chains": 1, "steps": 500}
    config = {"start": "start.stim", "noise": UNIFORM, "optimize": settings, "evaluate": False}
    (tmp_path / "c.yaml").write_text(json.dumps(config | {"output": "out"}))
    cli(tmp_path / "c.yaml")
    places, data = start.get_final_qubit_coordinates(), [1, 3, 5, 8, 10, 12, 15, 17, 19]
    out = tmp_path / "out"
    texts = [(out / "circuit_z.stim").read_text(), cli("export", out, "--circuit", "anneal-1")]
    texts.append(cli("export", out / "schedule.json", "--gates", "cz"))
    for circuit in map(stim.Circuit, texts):
        used = {
            t.value
            for each in circuit.flattened()
            if each.name in ("CX", "CZ")
            for t in each.targets_copy()
        }
        [*_, readout] = (each for each in circuit if each.name == "M")
        assert circuit.get_final_qubit_coordinates() == places and circuit.detector_error_model()
        assert [target.value for target in readout.targets_copy()] == data
        assert len(used) <= (budget or 17) and (used <= places.keys() or budget == 22)
    qasm = cli("export", out, "--format", "qasm")
    assert "// q[19] is at (5.0, 5.0)." in qasm and re.search(r"cx .*q\[19\]", qasm)


def challenge_noise(circuit, num_data):
    """The leaderboard's rules, applied to a circuit without its noise."""
    noisy = stim.Circuit()
    for index, text in enumerate(str(circuit.without_noise()).split("TICK")):
        noisy += stim.Circuit("TICK" * bool(index))
        busy = []
        for each in stim.Circuit(text):
            qubits = [target.value for target in each.targets_copy()]
            busy += qubits if each.name in ("R", "RX", "M", "MX", "CX") else []
            noisy.append(*((each.name, qubits, 1e-3) if each.name[0] == "M" else (each,)))
            if after := {"R": "X_ERROR", "RX": "Z_ERROR", "CX": "DEPOLARIZE2"}.get(each.name):
                noisy.append(after, qubits, 1e-3)
        assert busy and len(busy) == len(set(busy))
        if idle := sorted(set(range(num_data)) - set(busy)):
            noisy.append("DEPOLARIZE1", idle, 1e-3)
    return noisy


@pytest.mark.parametrize(("flags", "slack"), [(False, 0), (False, 30), (True, 3)])
def test_the_challenge_export_follows_its_rules_and_its_witnesses_hold(cli, tmp_path, flags, slack):
    code = steane()
    if flags:
        code = replace(
            code, checks=(*code.checks, ()), letters=(*code.letters, ""), links=((0, 6),) * 2
        )
    schedule = replace(own := random_overlapping(code, 3), period=own.period + slack)
    prophunt_hpc.write_schedule(prophunt_hpc.Schedule(schedule), tmp_path / "s.json")
    cli("export", tmp_path / "s.json", "--format", "challenge", "-o", tmp_path / "entry")
    block = json.loads((tmp_path / "entry" / "circuit.json").read_text())["circuit"]
    for basis, claim in block["d_circ"].items():
        circuit = stim.Circuit.from_file(tmp_path / "entry" / f"memory_{basis.lower()}.stim")
        assert circuit == challenge_noise(circuit, 7) and block["rounds"] == 3
        searched = memory_circuit(schedule, basis, 3, noise_of(model="challenge"))
        assert stim_faults(searched) == pytest.approx(stim_faults(circuit))
        errors = [e for e in circuit.detector_error_model(flatten_loops=True) if e.type == "error"]
        flips = Counter(str(t) for place in claim["witness"] for t in errors[place].targets_copy())
        assert [name for name, count in flips.items() if count % 2] == ["L0"]
        assert claim["value"] == len(claim["witness"]) <= 3
    assert "name a folder" in cli("export", tmp_path / "s.json", "--format", "challenge", status=2)


def example(cli, tmp_path, name):
    brief = ["optimize.time_limit=null", "optimize.generations=2", "optimize.chains=2"]
    brief += ["optimize.steps=1500", "optimize.stages=[anneal]", "evaluate=false"]
    cli(
        ROOT / "inputs" / f"{name}.yaml",
        *(f"--set={each}" for each in [*brief, f"output={tmp_path}"]),
    )
    summary = json.loads((tmp_path / "summary.json").read_text())
    return read_schedule(tmp_path), summary


def test_the_ion_chain_example_runs_one_gate_at_a_time(cli, tmp_path):
    best, summary = example(cli, tmp_path, "ion_chain")
    assert len({layer % best.period for layer in best.layers}) == len(best.layers)
    assert summary["best"]["qubits"] <= 35 and summary["noise"]["measure_steps"] == 30


def test_the_calibrated_chip_example_goes_around_its_dead_qubit(cli, tmp_path):
    best, summary = example(cli, tmp_path, "calibrated_chip")
    assert (best.num_data, best.code.num_logical) == (24, 1) and best.code.products
    assert summary["best"]["score"] < summary["start"]["score"] and summary["noise"]["calibration"]


def test_the_merged_patch_example_keeps_its_two_halves(cli, tmp_path):
    best, summary = example(cli, tmp_path, "merged_patch")
    halves = read_schedule(ROOT / "inputs" / "merged_patch" / "halves.json")
    count, by = shifts(halves, best)
    assert (count, len(by)) == (14, 1) and summary["best"]["distance"]["lower"] == 3
