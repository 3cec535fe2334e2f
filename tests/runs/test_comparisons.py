"""A rate says what it is, and a gain sets like beside like."""

import json

import pytest
import sinter
from helpers import (
    n_z,
    run,
    steane,
    summary_in,
    surface,
    write_config,
)
from run_helpers import BRIEF, COUNT, NOTHING, SHOTS, UNIFORM, finished_run, saved

import prophunt_hpc
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule
from prophunt_hpc.schedules.placing.coloration import coloration


def test_rates_set_alone_keep_their_ratio_whatever_the_order_of_p(cli, tmp_path):
    cli(write_config(tmp_path, noise={"p": 1e-3, "measure": 1e-2, "gate2": 2e-3}, optimize=NOTHING))
    for order in (["4e-3", "1e-3"], ["1e-3", "4e-3"], ["4e-3"]):
        cli("evaluate", tmp_path / "out", "--p", *order, "--csv", tmp_path / "s.csv", *SHOTS)
        noises = {
            s.json_metadata["p"]: s.json_metadata["noise"]
            for s in sinter.read_stats_from_csv_files(tmp_path / "s.csv")
        }
        assert (noises[4e-3]["measure"], noises[4e-3]["gate2"]) == pytest.approx((4e-2, 8e-3))
    assert "DEPOLARIZE2(0.008)" in cli("export", tmp_path / "out", "--set", "noise.p=4e-3")
    assert "DEPOLARIZE2(0.005)" in cli(
        "export", tmp_path / "out", "--set", "noise.p=4e-3", "--set", "noise.gate2=5e-3"
    )


def test_a_saturated_rate_draws_a_warning_and_no_gain(tmp_path):
    files = (
        saved(coloration(surface(3), 0), tmp_path / "a.json"),
        saved(n_z(3), tmp_path / "b.json"),
    )
    done = run(
        "evaluate", *files, "--p", "5e-3", "--rounds", "300", "--decoder", "matching", *SHOTS
    )
    assert "saturates" in done.stderr
    assert [(row["saturated"], row["gain"]) for row in json.loads(done.stdout)] == [
        (True, None)
    ] * 2


def test_evaluations_take_fresh_shots_unless_a_seed_is_given(cli, tmp_path):
    path = saved(n_z(3), tmp_path / "s.json")

    def counts(*more):
        rows = json.loads(
            cli(
                "evaluate",
                path,
                "--p",
                "0.01",
                "0.012",
                "0.014",
                *SHOTS,
                *more,
                "--set",
                "evaluate.max_errors=1e6",
            )
        )
        return [(row["x"]["failures"], row["z"]["failures"]) for row in rows]

    assert counts() != counts() and counts("--set", "seed=3") == counts("--set", "seed=3")
    counts("--csv", tmp_path / "s.csv")
    metadata = sinter.read_stats_from_csv_files(tmp_path / "s.csv")[0].json_metadata
    assert (
        metadata["code"].startswith("[[9,1]]")
        and {"model", "noise", "decoder_settings"} <= metadata.keys()
    )


def test_a_rate_names_its_noise_rounds_and_decoder_everywhere(cli, tmp_path):
    evaluate = {"max_errors": 50, "p": [5e-3], "estimate": False}
    noise = UNIFORM | {"wait": 1e-4}
    printed = cli(write_config(tmp_path, steane(), noise=noise, optimize=BRIEF, evaluate=evaluate))
    words = "noise: uniform at p = 0.005, wait 0.0001; 3 rounds; decoder: joint_relay"
    summary = summary_in(tmp_path)
    assert words in printed and words in str(prophunt_hpc.load(tmp_path / "out").evaluate())
    assert summary["search_decoder"].startswith("relay")
    for rate in (summary["best"], *summary["evaluations"]):
        assert (rate["noise"][:7], rate["rounds"]) == ("uniform", 3)
        assert rate["decoder"] == summary["decoder"] and 0 <= rate["unsolved"] < 0.01


def test_a_named_relay_keeps_its_meaning():
    options = {"noise": UNIFORM, "max_shots": 32, "estimate": False}
    schedule = prophunt_hpc.Schedule(coloration(steane(), 0))
    decoders = ({"name": "relay", "legs": 5}, {"name": "auto", "detectors": "own"})
    assert [prophunt_hpc.error_rate(schedule, decoder=d, **options).decoder for d in decoders] == [
        "relay (legs=5, solutions=8)",
        "relay (legs=100, solutions=8)",
    ]


def test_a_run_gains_nothing_on_its_own_circuits(cli, tmp_path):
    padded = AncillaSchedule(surface(3), n_z(3).layers, 9)
    prophunt_hpc.write_schedule(prophunt_hpc.Schedule(padded), tmp_path / "s.json")
    folder = finished_run(cli, tmp_path, start="s.json", optimize={"stages": []})
    circuits = [folder / f"circuit_{basis}.stim" for basis in "xz"]
    assert prophunt_hpc.read_schedule(circuits[1]).period == 9
    csv = ["--csv", tmp_path / "rates.csv"]
    _, *rows = json.loads(cli("evaluate", folder, *circuits, "--as-is", *csv, *COUNT))
    assert [row["gain_on"] for row in rows] == [f"{folder}, {basis} memory" for basis in "XZ"]
    assert [row["gain"]["ratio"] for row in rows] == pytest.approx([1, 1], rel=0.2)
    stats = sinter.read_stats_from_csv_files(tmp_path / "rates.csv")
    assert [(s.json_metadata["p"], s.json_metadata["basis"]) for s in stats] == [
        (5e-3, basis) for basis in "XZXZ"
    ]


def test_runs_of_different_codes_keep_their_rounds_and_get_no_gain(cli, tmp_path):
    runs = [
        finished_run(cli, tmp_path / f"{d}", surface(d), optimize={"stages": []}) for d in (3, 5)
    ]
    prophunt_hpc.write_schedule(prophunt_hpc.Schedule(n_z(4)), tmp_path / "s.json")
    rows = json.loads(cli("evaluate", *runs, tmp_path / "s.json", *SHOTS))
    assert [(row["rounds"], row["gain"]) for row in rows] == [(3, None), (5, None), (4, None)]
