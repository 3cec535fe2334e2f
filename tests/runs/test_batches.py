"""Many codes and many budgets in one run, and tables of runs."""

import csv
import json
import shutil
import signal

import numpy as np
import pytest
import yaml
from helpers import HAMMING, ROOT, launch, read_until, run, steane, surface, wait_for, write_config
from kill_storm import kill_tree

import prophunt_hpc
from prophunt_hpc import ProphuntError

QUICK = {"stages": ["anneal"], "generations": 1, "chains": 2, "steps": 200}
STEANE = {"X": [np.flatnonzero(row).tolist() for row in HAMMING], "n": 7}
STEANE["Z"] = STEANE["X"]


def batch_in(folder, codes, **keys):
    (folder / "codes").mkdir(parents=True)
    (folder / "codes" / "a_steane.json").write_text(json.dumps(STEANE))
    (folder / "codes" / "b_bad.json").write_text('{"X": [[0, 1]], "Z": [[1, 2]], "n": 3}')
    two = [
        STEANE | {"slug": "same/name"},
        {"name": "4_2", "X": [[0, 1, 2, 3]], "Z": [[0, 1, 2, 3]]},
    ]
    (folder / "list.json").write_text(json.dumps([*two, two[0]]))
    config = {"codes": codes, "noise": {"model": "uniform", "p": 5e-3}, "optimize": QUICK}
    config |= {"evaluate": False, "distance_seconds": 0.1, "output": "out"} | keys
    (folder / "batch.yaml").write_text(yaml.safe_dump(config))
    return folder / "batch.yaml"


def table_in(folder):
    return {row["name"]: row for row in csv.DictReader((folder / "table.csv").open())}


def test_every_code_gets_a_row_and_a_bad_one_names_its_cause(cli, tmp_path):
    codes = ["codes/*.json", "missing/*.mtx", {"name": "typo", "stabilisers": ["XX"]}]
    codes.append({"file": "list.json", "entry": "4_2"})
    evaluate = {"max_errors": 30, "p": [5e-3], "estimate": False, "hookless": False}
    config = batch_in(tmp_path, codes, evaluate=evaluate, distance_seconds=5)
    assert "3 of the runs could not begin" in cli("check", config, status=2)
    assert "3 of 5 runs did not end well" in cli(config, status=2)
    rows = table_in(tmp_path / "out")
    assert list(rows) == ["a_steane", "b_bad", "code", "typo", "4_2"]
    for name, cause in {
        "b_bad": "anticommute",
        "code": "no file matches",
        "typo": "unknown key",
    }.items():
        assert cause in rows[name]["note"] and not rows[name]["n"]
    row, best = rows["a_steane"], prophunt_hpc.load(tmp_path / "out" / "a_steane").summary["best"]
    wanted = {
        "code": "[[7,1,3]]",
        "check_weight": "4",
        "qubits": "13",
        "rounds": "3",
        "ler_is": "count",
    }
    assert wanted.items() <= row.items() and row["noise"] == "uniform at p = 0.005"
    assert [float(row[key]) for key in ("ler", "ler_low", "ler_high")] == [
        best["ler"],
        *best["ler_interval"],
    ]
    latex = (tmp_path / "out" / "table.tex").read_text()
    assert r"a\_steane & {[}{[}7,1,3]]" in latex and r"\times10^{" in latex
    page = (tmp_path / "out" / "report.html").read_text()
    assert 'href="a_steane/report.html"' in page and "image/svg" in page
    again = json.loads(cli("table", tmp_path / "out", "--json"))
    assert [each["name"] for each in again] == list(rows) and again[0]["ler"] == best["ler"]
    assert "only budgets may grow" in cli("resume", tmp_path / "out", "--set", "seed=2", status=2)


def test_a_killed_batch_goes_on_and_any_number_of_ranks_gives_the_same(cli, tmp_path):
    first = batch_in(tmp_path / "killed", ["list.json"])
    process = launch(first, ranks=2)
    read_until(process, ": finished")
    kill_tree(process)
    run("resume", first.parent / "out", ranks=2)
    # With more ranks than codes, they work in squads.
    run(batch_in(tmp_path / "squads", ["list.json"]), ranks=5)
    killed, squads = (tmp_path / name / "out" for name in ("killed", "squads"))
    assert list(table_in(killed)) == ["same-name", "4_2", "same-name-2"]
    for name, row in table_in(killed).items():
        assert not row["note"]
        assert (killed / name / "schedule.json").read_text() == (
            squads / name / "schedule.json"
        ).read_text()
        summary = json.loads((squads / name / "summary.json").read_text())
        assert len(summary["rank_utilisation"]) >= (1 if name == "same-name" else 2)


def test_squads_stop_together_and_resume(tmp_path, monkeypatch):
    # On a busy machine, MPICH's launcher sometimes kills the last ranks and reports that instead.
    monkeypatch.setenv("PROPHUNT_STATUS_FILE", str(tmp_path / "status"))
    long = {"stages": ["hunt"], "iterations": 10_000, "samples": 100}
    config = batch_in(tmp_path, ["codes/a_steane.json"] * 2, optimize=long)
    process, out = launch(config, ranks=4), tmp_path / "out"
    wait_for(lambda: all((out / name / "run.h5").exists() for name in ("a_steane", "a_steane-2")))
    process.send_signal(signal.SIGUSR1)
    printed, _ = process.communicate(timeout=60)
    assert (tmp_path / "status").read_text() == "75\n", printed
    assert "carry on with" in printed and "not answer" not in printed
    rows = prophunt_hpc.results_table(tmp_path / "out")
    assert [row["note"] for row in rows] == ["not finished"] * 2


def test_a_larger_budget_inherits_and_is_never_worse(cli, tmp_path):
    settings = QUICK | {"max_qubits": [13, 7, 9], "objective": "distance", "generations": 2}
    del settings["steps"]
    config = write_config(tmp_path, steane(), noise={"model": "uniform"}, optimize=settings)
    assert "1 of 3 runs" in cli(config, status=2)
    rows = table_in(tmp_path / "out")
    assert "the least that would do is 8" in rows.pop("qubits-7")["note"]
    smaller, larger = (prophunt_hpc.load(tmp_path / "out" / name)._state for name in rows)
    assert smaller.best.layers in [each.schedule.layers for each in larger.population.members]
    assert int(rows["qubits-13"]["distance_lower"]) >= int(rows["qubits-9"]["distance_lower"]) == 3
    assert (tmp_path / "out" / "figures" / "qubits.pdf").exists()


def test_python_runs_a_batch_and_tabulates_any_runs(tmp_path):
    codes = {"surface": tuple(map(surface(3).matrix, "XZ"))}
    keys = {"noise": {"model": "uniform"}, "evaluate": False, "distance_seconds": 0.1, **QUICK}
    small, large = prophunt_hpc.optimize_many(codes, tmp_path / "b", max_qubits=[12, 19], **keys)
    assert (small["name"], large["name"]) == ("surface/qubits-12", "surface/qubits-19")
    assert small["qubits"] <= 12 < large["qubits"] and small["period"] > large["period"]
    scores = [
        prophunt_hpc.load(tmp_path / "b" / row["name"]).summary["best"]["score"]
        for row in (small, large)
    ]
    assert scores[1] < scores[0]
    (tmp_path / "old").mkdir()
    shutil.copy(ROOT / "tests" / "samples" / "run-1.h5", tmp_path / "old" / "run.h5")
    rows = prophunt_hpc.results_table([tmp_path / "old", tmp_path / "b"], tmp_path / "paper")
    assert [row["name"] for row in rows] == list(table_in(tmp_path / "paper"))
    assert rows[0]["name"] == "old" and rows[1:] == [small, large]
    with pytest.raises(ProphuntError, match="holds a run"):
        prophunt_hpc.results_table(tmp_path / "b", tmp_path / "old")


def test_the_first_batch_format_opens(tmp_path):
    shutil.copy(ROOT / "tests" / "samples" / "batch-1.json", tmp_path / "batch.json")
    rows = prophunt_hpc.results_table(tmp_path)
    assert [(row["name"], row["note"]) for row in rows] == [
        ("surface3/qubits-13", "not begun"),
        ("surface3/qubits-21", "not begun"),
    ]


@pytest.mark.parametrize(
    ("name", "content", "rounds"),
    [
        ("a.json", json.dumps(STEANE | {"d": 2}), 2),
        ("b.json", json.dumps(STEANE | {"distance": {"d": 2}}), 2),
        ("c.txt", "# The [[7,1,2]] code\nIIIXXXX\nIXXIIXX\nXIXIXIX\nIIIZZZZ\nIZZIIZZ\nZIZIZIZ", 2),
        ("d.txt", "# Like [[9,1,2]]\nIIIXXXX\nIXXIIXX\nXIXIXIX\nIIIZZZZ\nIZZIIZZ\nZIZIZIZ", 3),
        ("e.json", json.dumps(STEANE | {"d": 5}), 3),
    ],
)
def test_a_stated_distance_sets_the_rounds_unless_it_is_refuted(
    tmp_path, recwarn, name, content, rounds
):
    (tmp_path / name).write_text(content)
    keys = {"noise": {"model": "uniform"}, "stages": [], "distance_seconds": 0}
    assert prophunt_hpc.optimize(tmp_path / name, **keys).summary["rounds"] == rounds
    assert any("states a distance" in str(each.message) for each in recwarn) == (name == "e.json")
