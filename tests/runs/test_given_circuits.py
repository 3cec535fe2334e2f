"""Whole runs on a user's own circuits."""

import json
import runpy
import sys

import pytest
import stim
import yaml
from helpers import ROOT, n_z, random_schedule, run, steane, stim_faults, surface, toric
from random_circuits import alternating_circuit, assert_does_the_same, generated

import prophunt_hpc
from prophunt_hpc import ProphuntError, optimize
from prophunt_hpc.noise.models import Noise
from prophunt_hpc.schedules.memory_circuit import memory_circuit
from prophunt_hpc.schedules.placing.coloration import coloration

UNIFORM = {"model": "uniform", "p": 3e-3}
BRIEF = {"iterations": 1, "samples": 20, "generations": 2, "steps": 500, "chains": 2}
QUIET = Noise.of(0, model="uniform")


@pytest.fixture(autouse=True)
def brief_confirmation(monkeypatch):
    monkeypatch.setattr("prophunt_hpc.runs.stages.confirm_stage._UNTIMED_SECONDS", 0.3)


def memory_of(code, basis="Z", gates="cx", noise=QUIET):
    return memory_circuit(coloration(code, 0), basis, 3, noise, False, gates)


def failures(circuit):
    rate = prophunt_hpc.error_rate(circuit, as_is=True, max_errors=1500, estimate=False, seed=0)
    return rate.ler


@pytest.mark.parametrize("gates", ["cx", pytest.param("cz", marks=pytest.mark.renders)])
def test_improve_keeps_the_circuits_own_noise_and_writes_a_whole_run(cli, tmp_path, gates):
    given = memory_of(surface(3), gates=gates, noise=Noise.of(3e-3, model="uniform"))
    given.to_file(tmp_path / "mine.stim")
    out = tmp_path / "out"
    settings = [f"--set=optimize.{key}={value}" for key, value in BRIEF.items()]
    settings += ["--set=optimize.time_limit=null", "--set=evaluate.max_errors=1000"]
    printed = cli("improve", tmp_path / "mine.stim", "-o", out, *settings)
    summary, ours = (
        json.loads((out / "summary.json").read_text()),
        stim.Circuit.from_file(out / "circuit.stim"),
    )
    order = json.loads((out / "result_order.json").read_text())["circuit.stim"]
    assert_does_the_same(ours, given, order)
    assert "the circuit's own, at p = 0.003" in printed and summary["improved"]
    assert summary["best"]["ler"] == pytest.approx(failures(ours), rel=0.2)
    assert summary["start"]["ler"] == pytest.approx(failures(given), rel=0.2)
    assert summary["gain"]["ratio"] > 1.2 and summary["hunt_iterations"] == 1
    assert (
        summary["best"]["distance"]["exact"]
        and "have another place" in (out / "report.html").read_text()
    )
    assert (out / "figures" / "lightest_errors.pdf").exists()

    assert "(exact)" in cli("distance", out) and "finished" in cli("status", out)
    assert "improved circuit" in cli("export", out, status=2) and "not of a circuit" in cli(
        "zne", out, status=2
    )
    cli("resume", out, "--set", "optimize.generations=3")
    assert prophunt_hpc.load(out).summary["anneal_generations"] == 3
    memory_of(steane(), noise=Noise.of(1e-3)).to_file(tmp_path / "mine.stim")
    assert "circuit differs" in cli(
        "improve", tmp_path / "mine.stim", "-o", out, *settings, status=2
    )


@pytest.mark.parametrize(
    "code", [surface(3), steane(), toric(3)], ids=["surface", "steane", "toric"]
)
def test_a_z_memory_that_is_improved_alone_leaves_the_x_memory_no_worse(code):
    result = optimize(circuit=memory_of(code), noise=UNIFORM, distance_seconds=0, **BRIEF)
    schedule = prophunt_hpc.read_schedule(result.circuit().without_noise())
    before, after = (
        prophunt_hpc.Schedule(coloration(code, 0)),
        schedule,
    )
    noise = Noise.of(UNIFORM["p"], model="uniform")
    before, after = (
        failures(memory_circuit(each._given, "X", 3, noise)) for each in (before, after)
    )
    assert result.summary["improved"] and after < 1.05 * before


def test_circuits_in_a_list_get_the_same_rounds():
    given = [memory_of(surface(3), basis) for basis in "XZ"]
    result = optimize(circuit=given, noise=UNIFORM, **BRIEF)
    for ours, own, order in zip(result.circuits, given, result.result_order, strict=True):
        assert_does_the_same(ours, own, order)
    x, z = (prophunt_hpc.read_schedule(each.without_noise()) for each in result.circuits)
    assert (
        x == z
        and x.period == 6
        and result.summary["circuits"] == ["circuit_1.stim", "circuit_2.stim"]
    )


def test_a_circuit_that_cannot_be_bettered_comes_back_as_it_was(tmp_path):
    text = "# Mine.\nR 0 1\nTICK\nCX 0 1\nDEPOLARIZE2(0.01) 0 1\nTICK\nM(0.01) 0 1\n"
    text += "DETECTOR rec[-1] rec[-2]\nOBSERVABLE_INCLUDE(0) rec[-1]\n"
    (tmp_path / "mine.stim").write_text(text)
    result = optimize(circuit=tmp_path / "mine.stim", output=tmp_path / "out", **BRIEF)
    assert (tmp_path / "out" / "circuit.stim").read_text() == text
    assert not result.summary["improved"] and "nothing was optimized" in result.summary["notes"][0]


def test_a_winner_that_fails_more_on_fresh_shots_is_not_rerotated(monkeypatch):
    from prophunt_hpc.search.family import Candidate
    from prophunt_hpc.search.population import Population

    def misled(population, *_):
        code = population.family.code
        worse = random_schedule(code, 2)
        return population.joined([Candidate(type(worse)(code, worse.layers, 20), score=1e-9)])

    monkeypatch.setattr(Population, "annealed", misled)
    monkeypatch.setattr("prophunt_hpc.runs.stages.anneal_stage._tried", lambda _, own, *__: own)
    monkeypatch.setattr(Population, "with_suited_scoring", lambda own, _: own)
    good = memory_circuit(n_z(3), "Z", 3, QUIET)
    result = optimize(circuit=good, noise=UNIFORM, stages=["anneal"], generations=1)
    assert result._state.population.best.score == 1e-9 and not result.summary["improved"]


@pytest.mark.parametrize("seed", range(4))
def test_random_clifford_circuits_go_through_every_stage(seed):
    given = alternating_circuit(seed)
    result = optimize(circuit=given, noise=UNIFORM, **BRIEF | {"steps": 60})
    assert_does_the_same(result.circuit(), given, result.result_order[0])


def test_a_batch_of_circuits_on_two_ranks(tmp_path):
    memory_of(steane(), gates="cz").to_file(tmp_path / "a.stim")
    (tmp_path / "b.stim").write_text("H 0\nCX 0\n")
    config = {"circuits": ["*.stim"], "noise": UNIFORM, "optimize": {"time_limit": 1}}
    config |= {"evaluate": {"max_errors": 30}, "output": "out"}
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(config))
    run(tmp_path / "config.yaml", ranks=2, status=2, renders=True)
    good, bad = prophunt_hpc.results_table(tmp_path / "out")
    assert (good["name"], good["qubits"]) == ("a", 13) and 0 < good["ler"] < 0.2
    assert bad["name"] == "b" and "line 2" in (tmp_path / "out" / "table.csv").read_text()


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("R 0\n\nREPEAT 2 {\nFOO 0\n}", {}, "line 4: "),
        ("R 0\nX_ERROR(0.1) 0\nM 0", {}, "no observable"),
        ("R 0\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]", {}, "has no noise; name a model"),
        ("RX 0\nM(0.1) 0\nOBSERVABLE_INCLUDE(0) rec[-1]", {}, "non-deterministic"),
        ("M(0.1) 0\nOBSERVABLE_INCLUDE(0) rec[-2]", {}, "before"),
        ("REPEAT 9999999 {\nH 0\n}\nM(0.1) 0\nOBSERVABLE_INCLUDE(0) rec[-1]", {}, "the limit is"),
        ("M 0", {"max_qubits": 9}, "max_qubits has no meaning"),
        ("M 0", {"noise": {"model": "own", "wait": 0.1}}, "noise.wait has no meaning"),
        ("M 0", {"code": {"family": "surface", "distance": 3}}, "either a code or a circuit"),
    ],
)
def test_what_cannot_be_read_is_named(tmp_path, text, keys, message):
    (tmp_path / "mine.stim").write_text(text)
    with pytest.raises(ProphuntError, match=message):
        optimize(circuit=tmp_path / "mine.stim", output=tmp_path / "out", **keys)
    assert not (tmp_path / "out").exists()


def test_own_noise_can_be_scaled():
    task = "surface_code:rotated_memory_z"
    result = optimize(
        circuit=generated(task, 3, 3, 1e-3), noise={"model": "own", "p": 2e-3}, stages=[]
    )
    assert stim_faults(result.circuit()) == pytest.approx(stim_faults(generated(task, 3, 3, 2e-3)))


def test_a_users_file_with_a_results_name_is_kept(tmp_path):
    (tmp_path / "circuit_2.stim").write_text("mine")
    options = {
        "circuit": [memory_of(steane())] * 2,
        "noise": UNIFORM,
        "stages": [],
        "output": tmp_path,
    }
    with pytest.raises(ProphuntError, match="has a circuit_2"):
        optimize(**options)
    optimize(**options, overwrite=True)
    assert (tmp_path / "earlier-1" / "circuit_2.stim").read_text() == "mine"


def test_the_example_takes_a_logical_measurement_to_a_better_circuit(tmp_path, monkeypatch):
    script = ROOT / "inputs" / "logical_measurement.py"
    untimed = BRIEF | {"time_limit": None, "evaluate": {"max_errors": 100, "estimate": False}}
    monkeypatch.setattr(prophunt_hpc, "optimize", lambda **keys: optimize(**keys | untimed))
    monkeypatch.setattr(sys, "argv", [script, str(tmp_path)])
    runpy.run_path(script)
    summary = prophunt_hpc.load(tmp_path).summary
    assert summary["improved"] and summary["best"]["period"] < summary["start"]["period"]
    assert summary["best"]["ler"] < summary["start"]["ler"]
