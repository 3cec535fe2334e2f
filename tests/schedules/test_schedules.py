import itertools
import json
import random

import pytest
import stim
from helpers import (
    ROOT,
    bb72,
    n_z,
    random_code,
    random_overlapping,
    random_schedule,
    steane,
    surface,
    toric,
)

import prophunt_hpc
from prophunt_hpc.codes.checked import css_code
from prophunt_hpc.codes.symmetry import free_groups, trivial_group
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.noise.models import Noise
from prophunt_hpc.schedules.ancilla_schedule import from_layers, validated
from prophunt_hpc.schedules.from_stim.reading import schedule_from_stim, schedule_from_stim_text
from prophunt_hpc.schedules.horizon import Horizon
from prophunt_hpc.schedules.memory_circuit import memory_circuit
from prophunt_hpc.schedules.periods import compacted, least_period, overlapped
from prophunt_hpc.schedules.placing.coloration import coloration
from prophunt_hpc.schedules.placing.layout import staggered_layers
from prophunt_hpc.schedules.placing.relayer import fit_horizon, relayer, settled
from prophunt_hpc.schedules.schedule_files import read_schedule, schedule_text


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
    validated(code, schedule.layers)
    assert stim_accepts(schedule)
    matrices = [code.matrix(basis) for basis in "XZ"]
    assert schedule.depth == sum(max(m.sum(0).max(), m.sum(1).max()) for m in matrices)


def test_coloration_follows_its_seed_and_its_group():
    code = bb72()
    assert coloration(code, 1) == coloration(code, 1) != coloration(code, 2)
    group = free_groups(code, 0)[-1]
    layer = dict(zip(code.gates, coloration(code, 1, group).layers, strict=True))
    assert all(layer[e[72 + c] - 72, e[q]] == t for e in group for (c, q), t in layer.items())


def test_validity_agrees_with_stim():
    code, rng, verdicts = surface(2), random.Random(0), set()
    for _ in range(60):
        layers = rng.sample(range(100), len(code.gates))
        valid = code.constraints.disturbance(layers) is None
        assert valid == stim_accepts(from_layers(code, layers))
        verdicts.add(valid)
    assert verdicts == {True, False}


def test_relayering_keeps_hooks_and_reaches_depth_four():
    original = n_z(5)
    code = original.code
    apart = [
        t + 4 * (code.basis_of(c) == "Z")
        for (c, _), t in zip(code.gates, original.layers, strict=True)
    ]
    fitted = relayer(from_layers(code, apart), Horizon(4), trivial_group(code), 0, 10**5)
    assert fitted.depth == 4 and hooks(fitted) == hooks(original) and stim_accepts(fitted)


@pytest.mark.parametrize("seed", range(8))
def test_fitting_gives_a_valid_schedule_or_none(seed):
    start = random_schedule(random_code(seed), seed)
    code = start.code
    assert stim_accepts(compacted(start)) and compacted(start).depth <= start.depth
    assert (
        fit_horizon(start, Horizon(code.least_depth - 1), trivial_group(code), seed, 1000) is None
    )
    depth = coloration(code, 0).depth
    fitted = fit_horizon(start, Horizon(depth), trivial_group(code), seed, 10**4)
    validated(code, fitted.layers)
    assert fitted.depth <= depth and stim_accepts(fitted)


def test_files_round_trip(tmp_path):
    schedule = random_schedule(random_code(3), 0)
    prophunt_hpc.write_schedule(prophunt_hpc.Schedule(schedule), tmp_path / "schedule.json")
    assert read_schedule(tmp_path) == schedule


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
    assert (schedule.num_data, schedule.depth, schedule.code.num_logical) == (qubits, depth, 1)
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
        ("RX 3\nCX 3 0 3 1\nSWAP 0 1\nCX 3 2\nMX 3\nCX 3 0 3 1 3 2\nMX 3", "uses SWAP"),
        ("H 0\nM 0", "no CX, CY or CZ"),
        ("RX 3\nCX 3 0 3 1 0 1 3 2\nMX 3", "neither is an ancilla"),
        ("CX 2 0 2 1\nM 2\nTICK\nM 0 1", "measures no check"),
        ("RX 3 4\nCX 3 0 3 1 4 0\nCZ 4 1\nMX 3 4", "operators 0 and 1"),
        ("NOT A GATE", "neither a schedule file nor a Stim circuit"),
        ("REPEAT 2 {\n" * 50 + "}\n" * 50, "nested"),
    ],
)
def test_circuits_that_hold_no_schedule_say_why(text, message):
    with pytest.raises(ProphuntError, match=message):
        schedule_from_stim_text(text)


UNIFORM = Noise.of(1e-3, model="uniform")


def staggered_surface():
    """Its X checks run two steps after its Z checks."""
    code, rng = surface(3), random.Random(0)
    horizon = Horizon(6, 6)
    while True:
        found = settled(
            code,
            staggered_layers(code, horizon, trivial_group(code), rng),
            horizon,
            trivial_group(code),
            rng.getrandbits(60),
        )
        if found and found.depth == 6:
            return found


@pytest.mark.parametrize("gates", ["cx", "cz"])
@pytest.mark.parametrize("seed", range(24))
def test_written_circuits_read_back_as_themselves(seed, gates):
    code = [surface(3), toric(3), steane()][seed % 3]
    schedule = (
        compacted(random_overlapping(code, seed)) if seed % 4 else random_schedule(code, seed)
    )
    noise = UNIFORM if seed % 8 else Noise.of(1e-3)
    read = schedule_from_stim(
        memory_circuit(schedule, "XZ"[seed % 2], 2 + seed % 5, noise, gates=gates)
    )
    assert (read.code, read.layers) == (schedule.code, schedule.layers)
    assert overlapped(read, 2) == overlapped(schedule, 2)
    if schedule.period is None or schedule.period < schedule.depth + 2:
        assert read.period == schedule.period


def test_compacting_finds_the_least_period_of_the_same_orders():
    code = surface(2)
    for seed in range(3):
        schedule = random_overlapping(code, 2 * seed)
        tight = compacted(schedule)
        owners = [
            sorted(g, key=schedule.layers.__getitem__)
            for g in [*code.check_gates, *code.qubit_gates]
        ]

        def keeps_orders(layers, owners=owners):
            return all(
                layers[a] < layers[b] for gates in owners for a, b in itertools.pairwise(gates)
            )

        assert keeps_orders(tight.layers) and least_period(tight, 2) == tight.period
        earliest = compacted(schedule).layers
        options = itertools.product(*(range(first, first + 3) for first in earliest))
        least = min(least_period(from_layers(code, o, 99), 2) for o in options if keeps_orders(o))
        assert tight.period <= least


@pytest.mark.parametrize("seed", range(4))
def test_relayering_meets_a_period(seed):
    code = toric(3)
    fitted = relayer(
        random_overlapping(code, seed), Horizon(7, 6), trivial_group(code), seed, 10**5
    )
    assert least_period(fitted, 2) == fitted.period == 6 and stim_accepts(fitted)


def test_overlapping_schedules_have_their_own_format(tmp_path):
    sample = ROOT / "tests" / "samples" / "schedule-2.json"
    schedule = read_schedule(sample)
    assert (schedule.period, schedule.depth, schedule_text(schedule)) == (6, 6, sample.read_text())
    assert "prophunt-schedule/1" in schedule_text(n_z(3)) and "period" not in schedule_text(n_z(3))
    (tmp_path / "s.json").write_text(sample.read_text().replace('"period": 6', '"period": 5'))
    with pytest.raises(ProphuntError, match="need a period of 6, not 5: X check 0 spans 4"):
        read_schedule(tmp_path / "s.json")
    instant = overlapped(n_z(3), 0)
    (tmp_path / "s.json").write_text(schedule_text(instant))
    assert read_schedule(tmp_path / "s.json") == instant and instant.period == 4


def test_empty_layers_count_only_where_rounds_overlap(tmp_path):
    data = {"num_data": 3, "x_checks": [], "z_checks": [[[0, 0], [1, 3]], [[1, 0], [2, 3]]]}
    (tmp_path / "s.json").write_text(json.dumps(data))
    assert prophunt_hpc.read_schedule(tmp_path / "s.json").depth == 2
    assert overlapped(read_schedule(tmp_path / "s.json"), 2).period == 6


ROUND = "RX 4\nR 5\nCX 4 0 4 1 4 2 4 3\nCX 0 5 1 5 2 5 3 5\nMX 4\nM 5\n"
REUSING = "RX 4\nCX 4 0 4 1 4 2 4 3\nMX 4\nR 4\nCX 0 4 1 4 2 4 3 4\nM 4\n"


@pytest.mark.parametrize(
    ("before", "rounds", "note"),
    [
        ("", [REUSING] * 2, "each check gets its own ancilla"),
        ("", [REUSING], "each check gets its own ancilla"),
        (
            "",
            [ROUND.replace("R 5", "R 5 6").replace("M 5", "M 5 6")] * 2,
            "no gates are left out, from qubit 6",
        ),
        ("", [ROUND + "X_ERROR(0.1) 0\n"] * 2, "its noise is left out"),
        ("H 0\nCX 0 1 0 2 0 3\n", [ROUND] * 2, None),
        ("H 0\nCX 0 1 0 2 0 3\n", [ROUND], None),
        ("MPP X0*X1*X2*X3\n", [ROUND] * 2, None),
        ("S 0\nSWAP 0 1\nM 2\n", [ROUND] * 2, None),
        ("", [ROUND, ROUND.replace("RX 4\nR 5\n", "")], None),
    ],
)
def test_other_peoples_circuits_give_the_right_code_and_say_what_is_dropped(
    recwarn, before, rounds, note
):
    code = schedule_from_stim_text(f"R 0 1 2 3\n{before}{''.join(rounds)}M 0 1 2 3").code
    assert (code.num_data, code.checks, code.letters) == (4, ((0, 1, 2, 3),) * 2, ("X", "Z"))
    assert [note in str(warning.message) for warning in recwarn] == [True] * bool(note)


@pytest.mark.parametrize("rounds", [1, 2])
@pytest.mark.parametrize("readout", ["MX 4\nM 5 6", "M 5 6\nMX 4"])
def test_flag_qubits_are_read_as_flags(rounds, readout):
    flagged = f"RX 4\nR 5 6\nCX 4 0 4 6 4 1 4 2 4 6 4 3\nCX 0 5 1 5 2 5 3 5\n{readout}\n"
    code = schedule_from_stim_text(flagged * rounds + "M 0 1 2 3").code
    assert (code.letters, code.links, code.num_logical) == (("X", "Z", ""), ((0, 2),) * 2, 2)


@pytest.mark.parametrize("readout", ["M 0 1 2 3 4 5", "M 5 4 3 2 1 0", "M 0 4 1 5 2 3"])
def test_one_round_may_be_read_out_with_its_data(readout):
    text = f"R 0 1 2 3 4 5\nH 5\nCX 5 3 5 2 5 1 5 0\nH 5\nCX 0 4 1 4 2 4 3 4\n{readout}"
    code = schedule_from_stim_text(text).code
    assert (code.checks, code.letters, code.num_logical) == (((0, 1, 2, 3),) * 2, ("X", "Z"), 2)


def test_our_export_with_an_empty_last_check_keeps_its_qubits():
    code = css_code([[1, 1, 1, 1, 0]], [[1, 1, 1, 1, 0], [0] * 5])
    for rounds in (1, 3):
        read = schedule_from_stim(memory_circuit(coloration(code, 0), "Z", rounds, Noise.of(0)))
        assert (read.num_data, read.code.num_logical) == (5, 3)


def test_a_check_that_the_circuit_does_not_measure_is_refused():
    # Ancilla 5 comes back to qubit 0 before 4 has reached qubit 1, so 4's result is random.
    text = "CX 0 5 1 5\nMR 5\nRX 4\nCX 4 0\nCX 0 5 1 5\nMR 5\nCX 4 1 4 2\nMX 4"
    text += "\nRX 4\nCX 4 0 4 1 4 2\nMX 4"
    with pytest.raises(ProphuntError, match=r"ancilla 4 does not measure.*no such flow"):
        schedule_from_stim_text(text)


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        (ROUND.replace("4 0 4 1", "4 1 4 0"), "another order"),
        ("RX 4\nCX 4 0 4 1\nMX 4\n", "surgery"),
    ],
)
def test_rounds_that_differ_are_no_schedule(second, cause):
    with pytest.raises(ProphuntError, match=cause):
        schedule_from_stim_text(f"R 0 1 2 3\n{ROUND}{ROUND}{second}M 0 1 2 3")
