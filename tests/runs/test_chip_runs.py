"""Whole runs on a chip's own couplers."""

import csv
import json
import shutil

import pytest
import stim
import yaml
from helpers import ROOT, run, summary_in
from random_chips import GRIDS, assert_memories_fit, grid_data

import prophunt_hpc
from prophunt_hpc import ProphuntError, optimize
from prophunt_hpc.chips.chip_files import chip_from
from prophunt_hpc.schedules.contraction.contraction_schedule import ContractionSchedule

SURFACE = {"family": "surface", "distance": 3}
BRIEF = {"generations": 1, "steps": 600, "chains": 2}
SI1000 = {"model": "si1000", "p": 2e-3}


@pytest.fixture(autouse=True)
def few_places(monkeypatch):
    monkeypatch.setattr("prophunt_hpc.runs.subjects.chip_memory._MOST_PLACES", 3)


def chip_config(folder, data=None, **keys):
    (folder / "chip.json").write_text(json.dumps(data or grid_data("square", 3, 0.04, seed=2)))
    config = {"chip": "chip.json", "code": SURFACE, "noise": SI1000, "optimize": BRIEF}
    config |= {"evaluate": False, "distance_seconds": 0.2, "output": "out"}
    (folder / "config.yaml").write_text(yaml.safe_dump(config | keys))
    return folder / "config.yaml"


def written(folder):
    return [stim.Circuit.from_file(folder / f"circuit_{basis}.stim") for basis in "xz"]


@pytest.mark.renders
def test_a_run_writes_memories_that_give_its_figures(cli, tmp_path):
    data = grid_data("square", 3, 0.04, seed=2) | {"gate": "cz"}
    dead = data["couplers"][20]["qubits"]
    evaluate = {"max_errors": 1500, "p": [2e-3], "estimate": False}
    cli(chip_config(tmp_path, data, dead=[dead], evaluate=evaluate, rounds=4))
    out, best = tmp_path / "out", summary_in(tmp_path)["best"]
    circuits, chip = written(out), chip_from(data).with_dead([dead])
    assert_memories_fit(circuits, chip, 4)
    assert "CX" not in str(circuits[0])
    for qubit, at in circuits[0].get_final_qubit_coordinates().items():
        assert tuple(at) == chip.by_id[qubit].at
    limits = {"max_errors": 1000, "estimate": False, "seed": 0}
    rate = sum(prophunt_hpc.error_rate(each, as_is=True, **limits).ler for each in circuits) / 4
    assert best["ler"] == pytest.approx(rate, rel=0.15)
    distance = min(len(each.shortest_graphlike_error()) for each in circuits)
    assert best["distance"]["exact"] and best["distance"]["upper"] == distance
    assert "places that were tried" in (out / "report.html").read_text()
    assert (out / "figures" / "chip.pdf").exists()
    assert stim.Circuit(cli("export", out, "--basis", "X")) == circuits[0]
    assert f"{distance} (exact)" in cli("distance", out)
    [row] = json.loads(cli("evaluate", out, "--json", "--set=evaluate.estimate=false"))
    assert row["ler"] == pytest.approx(best["ler"], rel=0.25)


@pytest.mark.parametrize(
    ("kind", "family"), [*((kind, "surface") for kind in GRIDS), ("square", "color")]
)
def test_the_search_improves_on_a_first_circuit_and_keeps_to_live_parts(kind, family):
    data = grid_data(kind, 4, 0.03, seed=4)
    code = {"family": family, "distance": 4 if family == "surface" else 3}
    result = optimize(
        code, chip=data, rounds=5, noise=SI1000, distance_seconds=0, **BRIEF | {"steps": 4000}
    )
    assert_memories_fit(result.circuits, chip_from(data), 5)
    assert result.summary["best"]["score"] < result.summary["start"]["score"]


@pytest.mark.parametrize("resets", [True, False])
def test_resets_can_be_forced_or_forbidden(resets):
    result = optimize(SURFACE, chip=grid_data("square", 3), resets=resets, **BRIEF)
    lines = [each.name for each in result.circuit("Z").flattened()]
    assert ("R" in lines[lines.index("M") :]) == resets


def test_the_distance_objective_reaches_the_codes_distance():
    code, data = {"family": "surface", "distance": 5}, grid_data("square", 5)
    result = optimize(code, chip=data, objective="distance", generations=2, steps=8000, chains=2)
    assert result.summary["best"]["distance"]["lower"] == 5


def test_a_run_resumes_alike_on_one_rank_and_on_two(cli, tmp_path):
    config = chip_config(tmp_path)
    cli(config)
    shutil.copytree(tmp_path / "out", tmp_path / "alone")
    run("resume", tmp_path / "out", "--set=optimize.generations=2", ranks=2)
    cli(config, "--set=optimize.generations=2", "--set=output=alone")
    assert written(tmp_path / "out") == written(tmp_path / "alone")
    assert summary_in(tmp_path)["anneal_generations"] == 2
    assert "dead" in cli(config, "--set=dead=[0]", status=2)


def test_a_batch_of_chips_gives_a_yield_curve(cli, tmp_path):
    for seed, dead_share in enumerate((0, 0.04, 0.9)):
        (tmp_path / f"c{seed}.json").write_text(json.dumps(grid_data("square", 3, dead_share)))
    evaluate = {"max_errors": 50, "p": [2e-3], "estimate": False}
    config = chip_config(tmp_path, chip=None, chips=["c?.json"], evaluate=evaluate)
    assert "1 of 3 runs" in cli(config, status=2)
    with (tmp_path / "out" / "table.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [bool(row["ler"]) for row in rows] == [True, True, False]
    assert "dead" in rows[2]["note"] and (tmp_path / "out" / "figures" / "yield.pdf").exists()


def test_a_qiskit_backend_runs_the_qasm_with_no_routing(cli, tmp_path):
    from qiskit import qasm3, transpile
    from qiskit.providers.fake_provider import GenericBackendV2
    from qiskit.transpiler import CouplingMap

    coupling = CouplingMap.from_grid(4, 4)
    backend = GenericBackendV2(16, ["cz", "sx", "rz", "x"], coupling_map=coupling, seed=1)
    result = optimize({"family": "surface"}, chip=backend, rounds=3, stages=[], output=tmp_path)
    circuit = qasm3.loads(cli("export", tmp_path, "--format", "qasm"))
    layout = list(range(circuit.num_qubits))
    ready = transpile(
        circuit, backend, initial_layout=layout, routing_method="none", optimization_level=0
    )
    gates = [line for line in result.circuit().flattened() if line.name == "CZ"]
    assert ready.count_ops()["cz"] == sum(len(line.target_groups()) for line in gates) > 0


@pytest.mark.parametrize(
    "keys",
    [
        {"start": "old.stim"},
        {"circuit": "old.stim"},
        {"optimize": {"keep": "old.stim"}},
        {"optimize": {"max_qubits": 30}},
        {"optimize": {"stages": ["hunt"]}},
    ],
)
def test_what_could_use_a_missing_coupler_is_refused(cli, tmp_path, keys):
    assert "chip" in cli(chip_config(tmp_path, **keys), status=2)
    assert not (tmp_path / "out").exists()


def test_a_chip_that_is_cut_in_two_names_the_parts_to_blame():
    line = [(qubit, qubit + 1) for qubit in range(3)]
    with pytest.raises(ProphuntError, match="where these parts are dead: coupler 1-2"):
        optimize({"stabilizers": ["XXXX", "ZZZZ"]}, chip=line, dead=[(1, 2)], stages=[])


def test_a_stored_run_gives_the_circuit_that_it_gave(tmp_path):
    samples = ROOT / "tests" / "samples"
    shutil.copy(samples / "run-4-chip.h5", tmp_path / "run.h5")
    stored = ContractionSchedule.from_data(json.loads((samples / "contraction-1.json").read_text()))
    result = prophunt_hpc.load(tmp_path)
    assert result._state.best == stored
    assert len(result.circuit().shortest_graphlike_error()) >= 2


def test_the_example_is_valid(cli):
    assert "61 qubits, 3 parts dead" in cli("check", ROOT / "inputs" / "broken_chip.yaml")
