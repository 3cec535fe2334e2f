import json
import random

import pytest
import stim
from helpers import ROOT, bb72, n_z, random_code, random_schedule, steane, surface, toric

import prophunt_hpc
from prophunt_hpc.codes.symmetry import free_groups, trivial_group
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.faults.circuit import memory_circuit
from prophunt_hpc.faults.noise import Noise
from prophunt_hpc.faults.qasm import round_as_qasm
from prophunt_hpc.schedule.coloration import coloration
from prophunt_hpc.schedule.files import read_schedule, schedule_text
from prophunt_hpc.schedule.from_stim import schedule_from_stim, schedule_from_stim_text
from prophunt_hpc.schedule.relayer import fit_depth, relayer
from prophunt_hpc.schedule.schedule import compacted, from_layers, require_valid


def stim_accepts(schedule):
    try:
        for basis in "XZ":
            memory_circuit(schedule, basis, 2, Noise.of(1e-3)).detector_error_model()
    except ValueError:
        return False
    return True


def hooks(schedule):
    orders = [[qubit for qubit, _ in check] for check in schedule.x_checks + schedule.z_checks]
    return [
        {frozenset(map(frozenset, (order[:cut], order[cut:]))) for cut in range(2, len(order) - 1)}
        for order in orders
    ]


@pytest.mark.parametrize("seed", range(10))
def test_coloration_is_valid_and_uses_the_fewest_colours(seed):
    code = random_code(seed, qubits=10)
    schedule = coloration(code, seed)
    require_valid(code, schedule._layers)
    assert stim_accepts(schedule)
    matrices = [code.matrix(basis) for basis in "XZ"]
    assert schedule.depth == sum(max(m.sum(0).max(), m.sum(1).max()) for m in matrices)


def test_coloration_follows_its_seed_and_its_group():
    code = bb72()
    assert coloration(code, 1) == coloration(code, 1) != coloration(code, 2)
    group = free_groups(code, 0)[-1]
    layer = dict(zip(code.gates, coloration(code, 1, group)._layers, strict=True))
    assert all(layer[e[72 + c] - 72, e[q]] == t for e in group for (c, q), t in layer.items())


def test_validity_agrees_with_stim():
    code, rng, verdicts = surface(2), random.Random(0), set()
    for _ in range(60):
        layers = rng.sample(range(100), len(code.gates))
        valid = code.tanner.anticommuting(layers) is None
        assert valid == stim_accepts(from_layers(code, layers))
        verdicts.add(valid)
    assert verdicts == {True, False}


def test_relayering_keeps_hooks_and_reaches_depth_four():
    original = n_z(5)
    code = original._code
    apart = [
        t + 4 * (code.basis_of(c) == "Z")
        for (c, _), t in zip(code.gates, original._layers, strict=True)
    ]
    fitted = relayer(from_layers(code, apart), 4, trivial_group(code), 0, 10**5)
    assert fitted.depth == 4 and hooks(fitted) == hooks(original) and stim_accepts(fitted)


@pytest.mark.parametrize("seed", range(8))
def test_fitting_gives_a_valid_schedule_or_none(seed):
    start = random_schedule(random_code(seed), seed)
    code = start._code
    assert stim_accepts(compacted(start)) and compacted(start).depth <= start.depth
    assert fit_depth(start, code.least_depth - 1, trivial_group(code), seed, 1000) is None
    depth = coloration(code, 0).depth
    fitted = fit_depth(start, depth, trivial_group(code), seed, 10**4)
    require_valid(code, fitted._layers)
    assert fitted.depth <= depth and stim_accepts(fitted)


def test_files_round_trip(tmp_path):
    schedule = random_schedule(random_code(3), 0)
    prophunt_hpc.write_schedule(schedule, tmp_path / "schedule.json")
    assert prophunt_hpc.read_schedule(tmp_path) == schedule


def test_the_released_schedule_format_opens():
    schedule = read_schedule(ROOT / "tests" / "samples" / "schedule-1.json")
    assert schedule.x_checks == [[(0, 0), (1, 1), (2, 2), (3, 3)]]
    assert schedule.z_checks == [[(3, 0), (2, 1), (1, 2), (0, 3)]]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"z_checks": [[[0, 1], [1, 2], [2, 3], [3, 0]]]},
            "X check 0 and Z check 0 do not commute",
        ),
        ({"z_checks": [[[0, 0], [1, 5], [2, 6], [3, 7]]]}, "data qubit 0 has two gates in layer 0"),
        ({"z_checks": [[[0, 5], [1, 5], [2, 6], [3, 7]]]}, "Z check 0 has two gates in layer 5"),
        ({"z_checks": [[[0, 5], [0, 6]]]}, "two gates on one qubit"),
        ({"z_checks": [[[0, 5], [9, 6]]]}, "uses qubit 9"),
        ({"z_checks": [[[0, -1]]]}, "not a whole number"),
        ({"z_checks": [[0, 1]]}, "pairs"),
        ({"num_data": 10**9}, "outside the limits"),
        ({"format": "prophunt-schedule/9"}, "this version reads"),
    ],
)
def test_invalid_files_name_the_cause(tmp_path, change, message):
    data = json.loads((ROOT / "tests" / "samples" / "schedule-1.json").read_text())
    (tmp_path / "s.json").write_text(json.dumps(data | change))
    with pytest.raises(ProphuntError, match=message):
        read_schedule(tmp_path / "s.json")


@pytest.mark.parametrize("rounds", [1, 2, 1000])
@pytest.mark.parametrize(
    ("task", "qubits", "depth"),
    [
        ("surface_code:rotated_memory_x", 9, 4),
        ("surface_code:unrotated_memory_z", 13, 4),
        ("repetition_code:memory", 3, 2),
    ],
)
def test_stims_generated_circuits_load(task, qubits, depth, rounds):
    circuit = stim.Circuit.generated(
        task, distance=3, rounds=rounds, after_clifford_depolarization=0.01
    )
    schedule = schedule_from_stim(circuit)
    assert (schedule.num_data, schedule.depth, schedule._code.num_logical) == (qubits, depth, 1)
    assert stim_accepts(schedule)


@pytest.mark.parametrize("basis", "XZ")
def test_our_own_circuits_load_as_they_were_also_when_compiled_to_cz(basis):
    schedule = random_schedule(toric(3), 4)
    circuit = memory_circuit(schedule, basis, 3, Noise.of(1e-3, model="si1000"))
    assert schedule_text(schedule_from_stim(circuit)) == schedule_text(schedule)
    compiled = stim.Circuit()
    for step in circuit.flattened():
        if step.name == "CX":
            targets = step.targets_copy()
            for name, qubits in (("H", targets[1::2]), ("CZ", targets), ("H", targets[1::2])):
                compiled.append(name, qubits)
        else:
            compiled.append(step)
    assert schedule_from_stim(compiled) == schedule


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (str(stim.Circuit.generated("color_code:memory_xyz", distance=3, rounds=2)), "C_XYZ"),
        ("H 0\nM 0", "no CX or CZ"),
        ("CX 0 1 1 2\nM 0", "neither is measured before"),
        ("CX 2 0 2 1\nM 2\nM 0 1", "measures no check"),
        ("CX 0 3 1 3\nMR 3\nCX 1 3 2 3\nMR 3", "couple different qubits"),
        ("RX 3 4\nCX 3 0 3 1 4 0\nCZ 4 1\nMX 3 4", "not a CSS code"),
        ("NOT A GATE", "neither a schedule file nor a Stim circuit"),
        ("REPEAT 2 {\n" * 50 + "}\n" * 50, "nested"),
    ],
)
def test_circuits_that_hold_no_schedule_say_why(text, message):
    with pytest.raises(ProphuntError, match=message):
        schedule_from_stim_text(text)


def test_qasm_is_the_same_round():
    schedule = random_schedule(steane(), 1)
    lines = []
    for line in round_as_qasm(schedule).splitlines():
        gate, *operands = line.replace(",", "").rstrip(";").split()
        if gate in ("h", "cx"):
            qubits = [int(o[o.index("[") + 1 : -1]) + 7 * o.startswith("ancilla") for o in operands]
            lines.append(f"{gate} {' '.join(map(str, qubits))}")
        elif gate == "barrier":
            lines.append("TICK")
    assert schedule_from_stim_text("\n".join([*lines, "M 7 8 9 10 11 12"])) == schedule
