"""The Python API's ways in, and circuits taken as they are."""

import inspect
import json

import numpy as np
import pytest
import sinter
import stim
from helpers import HAMMING, n_z, steane, write_config

import prophunt_hpc
from prophunt_hpc import ProphuntError, optimize
from prophunt_hpc.runs.config.schema import OptimizeConfig

NOISE = {"after_clifford_depolarization": 6e-3, "before_measure_flip_probability": 6e-3}


def test_a_code_may_come_in_many_ways(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    np.savez(tmp_path / "code.npz", hx=HAMMING, hz=HAMMING)
    np.savetxt(tmp_path / "h.txt", HAMMING)
    for keys in (
        {"hx": HAMMING, "hz": HAMMING},
        {"code": HAMMING, "hz": HAMMING},
        {"code": "~/code.npz"},
        {"hx": "~/h.txt", "hz": HAMMING},
    ):
        assert optimize(**keys, stages=[], distance_seconds=0)._state.start.code == steane()
    with pytest.raises(ProphuntError, match="both matrices"):
        optimize(hx=HAMMING)


def test_every_keyword_is_in_the_signature_and_the_help():
    parameters = inspect.signature(optimize).parameters
    assert vars(OptimizeConfig()).keys() <= parameters.keys()
    for function in (optimize, prophunt_hpc.error_rate, prophunt_hpc.circuit_distance):
        named = set(inspect.signature(function).parameters) - {"unknown"}
        assert [name for name in named if name not in function.__doc__] == []


def test_results_schedules_circuits_and_paths_stand_for_each_other(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("HOME", str(tmp_path))
    result = optimize(
        start=prophunt_hpc.Schedule(n_z(3)),
        stages=[],
        output="~/run",
        noise={"p": 0.01},
        progress=True,
    )
    assert (
        "%|" in capsys.readouterr().out and prophunt_hpc.load("~/run").schedule == result.schedule
    )
    for source in (
        result,
        result.schedule,
        result.circuit(),
        "~/run",
        tmp_path / "run" / "circuit_x.stim",
    ):
        prophunt_hpc.write_schedule(source, "~/s.json")
        assert (
            prophunt_hpc.read_schedule(source)
            == prophunt_hpc.read_schedule("~/s.json")
            == result.schedule
        )
        assert optimize(start=source, stages=[], distance_seconds=0).start == result.schedule
        assert result.evaluate(source, max_errors=5, estimate=False).failures >= 5
        assert prophunt_hpc.circuit_distance(source)["upper"] == 3
    with pytest.raises(ProphuntError, match="expected a Result, a Schedule"):
        prophunt_hpc.read_schedule(7)


@pytest.mark.parametrize(
    ("task", "decoder", "theirs"),
    [
        ("surface_code:rotated_memory_x", "matching", "pymatching"),
        ("repetition_code:memory", "matching", "pymatching"),
        ("color_code:memory_xyz", "joint_relay", "joint_relay"),
    ],
)
def test_as_is_rates_agree_with_sinter(cli, tmp_path, task, decoder, theirs):
    circuit = stim.Circuit.generated(task, distance=3, rounds=3, **NOISE)
    circuit.to_file(tmp_path / "c.stim")
    circuit.detector_error_model(decompose_errors=decoder == "matching").to_file(tmp_path / "c.dem")
    events, flips = circuit.compile_detector_sampler(seed=1).sample(
        200_000, separate_observables=True
    )
    guesses = sinter.predict_observables(
        dem=stim.DetectorErrorModel.from_file(tmp_path / "c.dem"),
        dets=events,
        decoder=theirs,
        custom_decoders=prophunt_hpc.sinter_decoders(),
    )
    failures = (guesses != flips).any(axis=1).sum()
    arguments = [tmp_path / "c.stim", tmp_path / "c.dem", "--as-is", "--json", "--set", "seed=1"]
    for row in json.loads(cli("evaluate", *arguments)):
        assert row["decoder"].startswith(decoder)
        assert row["ler"] == pytest.approx(
            failures / 200_000, rel=4 * (1 / failures + 1 / 500) ** 0.5
        )


def test_one_evaluation_sets_a_circuit_beside_a_run(cli, tmp_path):
    cli(write_config(tmp_path, noise={"p": 8e-3}))
    own = tmp_path / "out" / "circuit_z.stim"
    options = ["--as-is", "--set", "evaluate.max_errors=3000", "--set", "evaluate.estimate=false"]
    run, circuit = json.loads(cli("evaluate", tmp_path / "out", own, *options, "--json"))
    assert circuit["ler"] == pytest.approx(run["z"]["ler"], rel=0.15)
    assert circuit["gain"]["low"] < 1.1 and "Z memory" in circuit["gain_on"]
    printed = cli("evaluate", tmp_path / "out", own, *options, "--csv", tmp_path / "s.csv")
    assert "| Z, as is " in printed and "| X + Z " in printed
    assert len(sinter.read_stats_from_csv_files(tmp_path / "s.csv")) == 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("M(0.1) 0\nDETECTOR rec[-1]", "declares no observable"),
        ("M 0\nOBSERVABLE_INCLUDE(0) rec[-1]", "no noise"),
        ("H 0\nM(0.1) 0\nOBSERVABLE_INCLUDE(0) rec[-1]", "cannot make an error model"),
        (
            "REPEAT 99999999999 {\nX_ERROR(0.1) 0\n}\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]",
            "outside the limits",
        ),
        ("error(2) D0 L0", "not a valid error model"),
        ("hello", "neither a Stim circuit nor an error model"),
    ],
)
@pytest.mark.parametrize("command", ["distance", "evaluate"])
def test_circuits_that_cannot_be_judged_say_why(cli, tmp_path, command, text, message):
    (tmp_path / "c.stim").write_text(text)
    assert message in cli(command, tmp_path / "c.stim", "--as-is", status=2)
