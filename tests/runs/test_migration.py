"""Every released format opens whole, and resumes."""

import json
import shutil

import pytest
from helpers import ROOT, assert_holds

import prophunt_hpc
from prophunt_hpc.paper.zne.extrapolation import Fit
from prophunt_hpc.paper.zne.measured_values import extrapolate_file

SAMPLES = ROOT / "tests" / "samples"
RUNS = sorted(path.stem for path in SAMPLES.glob("run-*.h5"))
UNDER_WRONG_NOISE = ("run-1-si1000", "run-3-atoms")
COUNTS = ("circuit", "p", "idle", "failures", "shots")


def opened(name, folder):
    shutil.copy(SAMPLES / f"{name}.h5", folder / "run.h5")
    return prophunt_hpc.load(folder), json.loads((SAMPLES / f"{name}.summary.json").read_text())


def counts_in(rows):
    return {tuple(row[key] for key in COUNTS) for row in rows}


@pytest.mark.parametrize("name", RUNS)
def test_schedules_history_and_counts_all_open(name, tmp_path):
    run, expected = opened(name, tmp_path)
    summary = run.summary
    for key in ("hunt_iterations", "anneal_generations", "rounds", "status", "code"):
        assert_holds(summary[key], expected[key])
    if "noise" in expected:
        assert summary["noise"]["model"] == expected["noise"]["model"].replace(
            "default", "prophunt"
        )
    for circuit in ("start", "best"):
        for key in {"depth", "period", "distance"} & expected[circuit].keys():
            assert_holds(summary[circuit][key], expected[circuit][key])
    assert counts_in(summary["evaluations"] + summary["superseded"]) >= counts_in(
        expected["evaluations"]
    )
    if name in UNDER_WRONG_NOISE:
        assert not summary["evaluations"] and "ler" not in summary["best"] and not summary["gain"]
        assert all("noise that was wrong" in row["wrong"] for row in summary["superseded"])
    else:
        assert summary["best"]["ler"] == pytest.approx(expected["best"]["ler"])
        assert summary["decoder"] == expected["decoder"]


@pytest.mark.parametrize("name", RUNS)
def test_a_resume_measures_with_today_s_noise_and_decoder_and_loses_no_count(name, cli, tmp_path):
    run, expected = opened(name, tmp_path)
    superseded, generations = run.summary["superseded"], expected["anneal_generations"]
    cli("resume", tmp_path, "--set", f"optimize.generations={generations + 1}")
    after = prophunt_hpc.load(tmp_path).summary
    assert after["anneal_generations"] == generations + 1 and after["superseded"] == superseded
    assert after["best"]["decoder"].startswith(("joint_relay", "matching (correlated"))
    assert after["noise"]["model"] == run.summary["noise"]["model"]


def test_the_same_config_resumes_a_run_that_had_the_old_default_noise(cli, tmp_path):
    config = tmp_path / "config.yaml"
    config.write_text((SAMPLES / "run-3-default.yaml").read_text())
    (tmp_path / "out").mkdir()
    opened("run-3-default", tmp_path / "out")
    assert "prophunt noise" in cli(config)


def test_the_released_ladder_opens(tmp_path):
    shutil.copy(SAMPLES / "ladder-1.json", tmp_path / "ladder.json")
    (tmp_path / "v.csv").write_text("rung,value\n0,0.9\n1,0.8\n")
    value = extrapolate_file(tmp_path, tmp_path / "v.csv", Fit())["value"]
    assert value == pytest.approx(0.9377716)


def test_the_latest_schedule_and_batch_formats_open(tmp_path):
    prophunt_hpc.write_schedule(SAMPLES / "schedule-4.json", tmp_path / "again.json")
    assert (tmp_path / "again.json").read_text() == (SAMPLES / "schedule-4.json").read_text()
    shutil.copy(SAMPLES / "batch-2.json", tmp_path / "batch.json")
    assert [row["name"] for row in prophunt_hpc.results_table(tmp_path)] == ["surface3"]


def test_a_stored_rewrite_gives_the_circuit_that_it_gave(tmp_path):
    run, _ = opened("run-4-checks", tmp_path)
    order = json.loads((SAMPLES / "result-order-1.json").read_text())
    assert run.result_order == [order["circuit.stim"]]
    assert len(run.circuit().shortest_graphlike_error()) == 3
