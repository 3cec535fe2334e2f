"""A batch refuses what would mix runs, keeps its names, and says how it ended."""

import csv
import json
import shutil

import pytest
import yaml

import prophunt_hpc
from prophunt_hpc.runs.batch import running

STEANE = "XXXXIII\nXXIIXXI\nXIXIXIX\nZZZZIII\nZZIIZZI\nZIZIZIZ\n"
FIVE = "XZZXI\nIXZZX\nXIXZZ\nZXIXZ\n"


def batch_config(folder, codes, **optimize):
    config = {"codes": codes, "optimize": {"stages": []} | optimize, "evaluate": False}
    path = folder / "config.yaml"
    path.write_text(yaml.safe_dump(config | {"distance_seconds": 0, "output": "out"}))
    return path


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def names_and_sizes(folder):
    rows = csv.DictReader((folder / "out" / "table.csv").read_text().splitlines())
    return {row["name"]: row["n"] for row in rows}


def test_a_changed_code_or_config_is_refused_before_anything_is_written(cli, tmp_path):
    (tmp_path / "code.txt").write_text(STEANE)
    config = batch_config(tmp_path, ["code.txt"], max_qubits=[13, 15])
    cli(config)
    shutil.rmtree(tmp_path / "out" / "code" / "qubits-15")
    before = contents(tmp_path / "out")
    assert "noise.p was 0.001" in cli(config, "--set", "noise.p=2e-3", status=2)
    (tmp_path / "code.txt").write_text(STEANE.replace("XIXIXIX", "IXIXXIX"))
    assert "code differs" in cli(config, status=2)
    assert "code differs" in cli("resume", tmp_path / "out", status=2)
    assert contents(tmp_path / "out") == before


@pytest.mark.parametrize("by_pattern", [True, False])
def test_a_code_keeps_its_name_when_another_goes(cli, tmp_path, by_pattern):
    for name, text in {"x": STEANE, "y": FIVE}.items():
        (tmp_path / name).mkdir()
        (tmp_path / name / "code.txt").write_text(text)
    cli(batch_config(tmp_path, ["*/code.txt"] if by_pattern else ["x/code.txt", "y/code.txt"]))
    second = list(names_and_sizes(tmp_path))[1]
    shutil.rmtree(tmp_path / "x")
    cli(batch_config(tmp_path, ["*/code.txt"] if by_pattern else ["y/code.txt"]))
    assert names_and_sizes(tmp_path) == {second: "5"}
    assert second == "y-code" or not by_pattern


def test_the_rest_go_on_and_the_status_tells_of_a_crash_or_a_missed_cap(cli, tmp_path, monkeypatch):
    codes = [
        {"name": "big", "family": "color", "distance": 5},
        {"family": "surface", "distance": 2},
    ]
    config = batch_config(tmp_path, codes, max_period=7)
    assert "1 of 2 runs" in cli(config, status=3)

    def crash_on_the_first(state, folder):
        assert folder.name != "big"

    monkeypatch.setattr(running, "write_report", crash_on_the_first)
    monkeypatch.setattr(running.traceback, "print_exception", lambda error: None)
    assert "failed with AssertionError" in cli(config, "--overwrite", status=1)
    assert names_and_sizes(tmp_path) == {"big": "", "surface2": "4"}


@pytest.mark.renders
def test_names_stay_text_in_every_table(tmp_path):
    run = prophunt_hpc.optimize({"stabilizers": FIVE.split()}, stages=[], distance_seconds=0.1)
    names = ["+1+1", "=1+1", "@SUM(A1)", r"$\textsc{BB}$", "$a_1_2$", 7, "Ω é", "码" * 90]
    prophunt_hpc.results_table(dict.fromkeys(names, run), tmp_path)
    cells = [row[0] for row in csv.reader((tmp_path / "table.csv").read_text().splitlines())]
    assert cells[1:] == ["'+1+1", "'=1+1", "'@SUM(A1)", *map(str, names[3:])]
    latex = (tmp_path / "table.tex").read_text()
    assert latex.isascii() and r"$\Omega$ \'{e}" in latex and r"\$a\_1\_2\$" in latex
    assert "码" * 90 in (tmp_path / "report.html").read_text()


def test_any_name_makes_a_folder(tmp_path):
    codes = {name: {"stabilizers": FIVE.split()} for name in (7, "码" * 90)}
    rows = prophunt_hpc.optimize_many(
        codes, tmp_path, stages=[], evaluate=False, distance_seconds=0
    )
    assert [(row["name"][:2], row["n"]) for row in rows] == [("7", 5), ("码码", 5)]


def test_points_that_got_no_shots_are_named_and_starve_no_others(tmp_path, monkeypatch):
    from prophunt_hpc.analysis.error_rate import direct
    from prophunt_hpc.heartbeat import beat

    compiled = direct.compiled

    def hangs_at_one_p(point, part):
        while point.experiments.conditions.noise.gate2 == 2e-3:
            beat()
        return compiled(point, part)

    monkeypatch.setattr(direct, "compiled", hangs_at_one_p)
    evaluate = {"p": [2e-3, 4e-3, 8e-3], "max_seconds": 0.5, "hookless": False, "estimate": False}
    code = {"stabilizers": FIVE.split()}
    [row] = prophunt_hpc.optimize_many([code], tmp_path, stages=[], evaluate=evaluate)
    summary = json.loads((tmp_path / "code" / "summary.json").read_text())
    assert {each["p"] for each in summary["evaluations"]} == {1e-3, 4e-3, 8e-3}
    assert "best at p = 0.002" in row["note"]
