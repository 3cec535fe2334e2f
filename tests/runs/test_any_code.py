"""Whole runs on codes that are not two matrices, as a user makes them."""

import json
import random
import shutil
import warnings

import numpy as np
import pytest
import stim
import yaml
from helpers import ROOT, run, stim_faults, summary_in
from ldpc import mod2

import prophunt_hpc
from prophunt_hpc import ProphuntError, optimize
from prophunt_hpc.circuits.stim_experiment import StimExperiment, failed
from prophunt_hpc.codes.checked import subsystem_code
from prophunt_hpc.codes.light_logicals import warn_if_misread
from prophunt_hpc.codes.matrices import matrix_of
from prophunt_hpc.codes.named_codes import shyps
from prophunt_hpc.decoders.compiled import compile_decoder
from prophunt_hpc.paper.studies.lab import paper_code

FIVE = ["XZZXI", "IXZZX", "XIXZZ", "+ZXIXZ"]
STEANE_IN_Y = ["XIXIXIX", "IXXIIXX", "IIIXXXX", "YIYIYIY", "IYYIIYY", "IIIYYYY"]
BACON_SHOR = {"family": "bacon_shor", "distance": 3}
XZZX = {"family": "xzzx", "distance": 3}
MIRROR = {"family": "mirror", "orders": [3, 3], "a": [[0, 1], [1, 0]], "b": [[0, 0], [1, 1]]}
BRIEF = {"iterations": 2, "samples": 20, "generations": 2, "steps": 400, "chains": 2}
UNIFORM = {"model": "uniform", "p": 2e-3}
SAMPLES = ROOT / "tests" / "samples"


def configured(folder, code, **keys):
    config = {"code": code, "noise": UNIFORM, "optimize": BRIEF, "output": "out"}
    config |= {
        "evaluate": {"max_errors": 30, "estimate": False, "p": [2e-3]},
        "distance_seconds": 2,
    }
    (folder / "config.yaml").write_text(yaml.safe_dump(config | keys))
    return folder / "config.yaml"


def searched_distance(circuit):
    return len(
        circuit.search_for_undetectable_logical_errors(
            dont_explore_detection_event_sets_with_size_above=6,
            dont_explore_edges_with_degree_above=99,
            dont_explore_edges_increasing_symptom_degree=False,
        )
    )


@pytest.mark.parametrize(
    ("code", "logical", "circuits", "version"),
    [
        ({"stabilizers": FIVE}, 1, ["circuit"], 3),
        ({"stabilizers": STEANE_IN_Y}, 1, ["circuit", "circuit_x", "circuit_z"], 3),
        (XZZX, 1, ["circuit", "circuit_x", "circuit_z"], 3),
        (BACON_SHOR, 1, ["circuit_x", "circuit_z"], 3),
        ({"stabilizers": ["XXXX", "ZZZZ"]}, 2, ["circuit_x", "circuit_z"], 2),
        (
            {"stabilizers": ["XXXX", "ZZZZ"], "logicals": ["XXII", "ZIZI"]},
            1,
            ["circuit_x", "circuit_z"],
            3,
        ),
    ],
)
def test_a_run_its_files_and_every_export(cli, tmp_path, code, logical, circuits, version):
    cli(configured(tmp_path, code))
    out, summary = tmp_path / "out", summary_in(tmp_path)
    assert summary["code"]["num_logical"] == logical and summary["best"]["failures"] >= 30
    assert json.loads((out / "schedule.json").read_text())["format"][-1] == str(version)
    assert sorted(path.stem for path in out.glob("*.stim")) == circuits
    written = [stim.Circuit.from_file(out / f"{name}.stim") for name in circuits]
    assert written[0].num_observables == logical * (2 if "circuit" in circuits else 1)
    assert min(map(searched_distance, written)) == summary["best"]["distance"]["upper"]
    assert (out / "report.html").exists()

    assert stim.Circuit(cli("export", out)) in written
    assert stim.DetectorErrorModel(cli("export", out, "--format", "dem")).num_errors
    assert "OPENQASM" in cli("export", out, "--format", "qasm")
    assert "ambiguous subgraph" in cli("export", out, "--format", "wcnf")
    assert "(exact)" in cli("distance", out)
    cli("resume", out, "--set", "optimize.generations=3")
    assert summary_in(tmp_path)["anneal_generations"] == 3

    best = prophunt_hpc.load(out).schedule
    with pytest.warns(UserWarning, match="noise is left out"):
        again = optimize(code, start=out / f"{circuits[0]}.stim", noise=UNIFORM, stages=[])
    assert again.start == best == prophunt_hpc.read_schedule(out / "schedule.json")


def test_a_disguised_css_code_takes_the_fast_path_and_keeps_its_letters():
    result = optimize(XZZX, noise=UNIFORM, stages=["anneal"], generations=2, chains=3)
    assert result.summary["code"]["css"] and result.summary["search_decoder"] == "matching"
    assert result.schedule.period == 6 and prophunt_hpc.circuit_distance(result)["lower"] == 3
    faces = [gates for gates in result.schedule.ancillas if len(gates) == 4]
    assert ["".join(pauli for _, pauli, _ in sorted(gates)) for gates in faces] in (
        ["XZZX"] * 4,
        ["ZXXZ"] * 4,
    )


def test_the_distance_objective_on_checks_that_mix_x_and_z(tmp_path):
    """A toric code with a twist: no Hadamards make it CSS."""
    checks = [f"X{q}*Z{(q + 2) % 13}*Z{(q + 3) % 13}*X{(q + 5) % 13}" for q in range(13)]
    options = {"objective": "distance", "generations": 4, "chains": 2, "output": tmp_path}
    result = optimize({"stabilizers": checks}, noise=UNIFORM, **options)
    bounds, population = prophunt_hpc.circuit_distance(result), result._state.population
    assert not result.summary["code"]["css"] and bounds["code"]["lower"] == 5
    assert bounds["exact"] and bounds["lower"] == population.best.distance >= 3
    assert searched_distance(result.circuit(rounds=2)) == bounds["lower"]
    assert result.summary["decoder"].startswith("joint_relay")
    assert prophunt_hpc.load(tmp_path)._state.population.covers == population.covers


def test_ranks_share_a_mirror_code(tmp_path):
    schedules = []
    for ranks in (None, 2):
        config = configured(tmp_path, MIRROR, evaluate=False, distance_seconds=0)
        run(config, "--overwrite", ranks=ranks)
        schedules.append((tmp_path / "out" / "schedule.json").read_text())
    assert schedules[0] == schedules[1]


@pytest.mark.parametrize(
    ("decoder", "count", "weights"), [("auto", 66, {0, 12}), ("bplsd", 42, {12})]
)
def test_a_subsystem_codes_stabilizers_are_light_and_independent(decoder, count, weights):
    """The empty ones are products of gauge operators that cancel, and check their results."""
    family = {"family": "shyps", "dimension": 3}
    code = optimize(family, noise=UNIFORM, stages=[], decoder=decoder)._state.start.code
    assert (code.num_data, code.num_logical, len(code.checks)) == (49, 9, 98)
    assert set(map(len, code.stabilizer_operators)) == weights
    rows = matrix_of(code.products, len(code.checks))
    assert rows.sum(axis=1).tolist() == [4] * count and mod2.rank(rows) == count


def test_stabilizers_without_their_gauge_get_a_hint_and_the_papers_codes_none():
    bacon_shor = ["XXXXXXIII", "IIIXXXXXX", "ZZIZZIZZI", "IZZIZZIZZ"]
    with pytest.warns(UserWarning, match="code.gauge"):
        optimize({"stabilizers": bacon_shor}, noise=UNIFORM, stages=[])
    codes = [paper_code(name) for name in ("lp39", "rqt54", "rqt60")]
    with warnings.catch_warnings(action="error"):
        for code in codes:
            warn_if_misread(code)


def test_qldpcs_codes_and_its_own_experiments():
    from qldpc import circuits, codes

    for code in (codes.FiveQubitCode(), codes.BaconShorCode(3)):
        assert optimize(code, noise=UNIFORM, stages=[]).summary["code"]["num_logical"] == 1
    strategy = prophunt_hpc.PropHuntStrategy(noise=UNIFORM, **BRIEF)
    circuit = circuits.get_memory_experiment(
        codes.FiveQubitCode(), None, 2, syndrome_measurement_strategy=strategy
    )
    assert circuit.detector_error_model().num_observables == 2


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ({"stabilizers": ["XXI", "IIZ", "ZII"]}, r"0 and 2 \(from 0\) anticommute.*code.gauge"),
        ({"gauge": ["XII", "ZII"]}, "operators 0 and 1"),
        ({"stabilizers": FIVE, "logicals": ["XIIII", "ZZZZZ"]}, "logical 0 .* with check 3"),
        ({"stabilizers": FIVE, "logicals": ["XXXXX"]}, "an X and a Z operator"),
    ],
)
def test_operators_that_cannot_be_measured_are_named(code, message):
    with pytest.raises(ProphuntError, match=message):
        optimize(code)


def test_a_code_with_one_memory_refuses_the_others():
    with pytest.raises(ProphuntError, match="no X memory"):
        optimize({"stabilizers": FIVE}, noise=UNIFORM, stages=[]).circuit("X")


def test_the_samples_of_the_third_formats_open(tmp_path):
    flagged = prophunt_hpc.read_schedule(SAMPLES / "schedule-3.json")
    prophunt_hpc.write_schedule(flagged, tmp_path / "s.json")
    assert (tmp_path / "s.json").read_text() == (SAMPLES / "schedule-3.json").read_text()
    assert prophunt_hpc.circuit_distance(flagged)["lower"] == 3

    shutil.copy(SAMPLES / "run-3.h5", tmp_path / "run.h5")
    summary = prophunt_hpc.load(tmp_path).summary
    expected = json.loads((SAMPLES / "run-3.summary.json").read_text())
    assert summary["code"] == expected["code"]
    assert all(summary["best"][key] == expected["best"][key] for key in ("ler", "distance"))


@pytest.mark.parametrize("seed", range(3))
def test_equally_light_stabilizers_share_few_results(seed, monkeypatch):
    rng = random.Random(seed)
    qubits, rows = rng.sample(range(49), 49), rng.sample(shyps(3).operators, 98)
    operators = [tuple(sorted((qubits[q], pauli) for q, pauli in own)) for own in rows]

    def four_cycles():
        products = matrix_of(subsystem_code(operators, 49).products, 98).astype(int)
        shared = np.triu(products @ products.T, 1)
        return (shared * (shared - 1) // 2).sum()

    spread = four_cycles()
    monkeypatch.setattr("prophunt_hpc.codes.gauge._MOST_TIES_BROKEN", 0)
    assert spread < four_cycles()


GOTTESMAN = ["XXXXXXXX", "ZZZZZZZZ", "IXIXYZYZ", "IXZYIXZY", "IYXZXZIY"]


def single_fault_failures(circuit, decoder):
    """The summed chance of Stim's faults that the decoder gets wrong, one at a time."""
    model = circuit.detector_error_model()
    faults = stim_faults(circuit)
    events = np.zeros((len(faults), model.num_detectors), bool)
    flips = np.zeros((len(faults), model.num_observables), bool)
    for row, (lit, flipped) in enumerate(faults):
        events[row, list(lit)], flips[row, list(flipped)] = True, True
    shots = tuple(np.packbits(each, axis=1, bitorder="little") for each in (events, flips))
    return failed(compile_decoder(decoder, StimExperiment(model)), shots) @ list(faults.values())
