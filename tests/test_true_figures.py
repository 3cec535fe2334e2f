"""Every rate says what it is, gains set like beside like, and no command writes over its input."""

import json
import shutil

import pytest
import sinter
import stim
from helpers import bb72, n_z, steane, summary_in, surface, write_config

import prophunt_hpc
from prophunt_hpc.analysis.error_rate import sampling
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.noise.models import Noise
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule
from prophunt_hpc.schedules.memory_circuit import memory_circuit
from prophunt_hpc.schedules.periods import overlapped
from prophunt_hpc.schedules.placing.coloration import coloration

UNIFORM = {"model": "uniform", "p": 5e-3}
BRIEF = {"stages": ["anneal"], "generations": 1, "steps": 300}
COUNT = ["--set", "evaluate.estimate=false", "--set", "evaluate.max_errors=2000", "--json"]


def finished_run(cli, folder, code=None, **keys):
    cli(write_config(folder, code, **({"noise": UNIFORM, "optimize": BRIEF} | keys)))
    return folder / "out"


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


def test_each_observable_has_a_rate_and_none_is_zero():
    model = stim.DetectorErrorModel("error(0.1) L0\nerror(0.02) L1\nerror(0.1) D0 L2")
    rate = prophunt_hpc.error_rate(model, max_errors=10_000, seed=0)
    *failing, never = rate.observables
    assert [each["ler"] for each in failing] == pytest.approx([0.1, 0.02], rel=0.08)
    assert never["ler_is_bound"] and 0 < never["ler"] == never["high"] < 1e-4


@pytest.mark.parametrize(
    ("postselect", "discarded"), [(0, 0.2), ("marked", 0.2), (["0-1"], 0.28), ("all", 0.28)]
)
def test_postselection_discards_the_shots_that_light_chosen_detectors(postselect, discarded):
    model = stim.DetectorErrorModel(
        "detector(0, 0, 0, 1) D0\nerror(0.2) D0 L0\nerror(0.1) D1\nerror(0.05) L0"
    )
    rate = prophunt_hpc.error_rate(model, postselect=postselect, max_errors=5000, seed=0)
    assert (rate.ler, rate.discarded) == pytest.approx((0.05, discarded), rel=0.06)


@pytest.mark.parametrize("postselect", [7, "3-1", "some", 1.5, "marked"])
def test_a_bad_postselection_is_refused(postselect):
    with pytest.raises(ProphuntError, match="detector"):
        prophunt_hpc.error_rate(stim.DetectorErrorModel("error(0.1) D0 L0"), postselect=postselect)


def test_the_best_circuit_at_the_runs_own_p_is_measured_first(cli, tmp_path, monkeypatch):
    seen, work_on = [], sampling.work_on
    monkeypatch.setattr(sampling, "work_on", lambda _, t: seen.append(t[0].point) or work_on(_, t))
    folder = finished_run(cli, tmp_path, evaluate={"max_errors": 50, "estimate": False})
    result, points = prophunt_hpc.load(folder), list(dict.fromkeys(seen))
    firsts = [
        (prophunt_hpc.Schedule(p.experiments.schedule), p.experiments.conditions.noise.gate2)
        for p in points[:2]
    ]
    assert firsts == [(result.schedule, 5e-3), (result.start, 5e-3)]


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
    rows = json.loads(cli("evaluate", *runs, tmp_path / "s.json", *COUNT))
    assert [(row["rounds"], row["gain"]) for row in rows] == [(3, None), (5, None), (4, None)]


def test_no_command_writes_over_a_run_or_its_own_input(cli, tmp_path):
    folder = finished_run(cli, tmp_path, optimize={"stages": []})
    shutil.copy(folder / "schedule.json", file := tmp_path / "s.json")
    (tmp_path / "link").symlink_to(file)
    before = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    assert "belongs to the run" in cli("export", folder, "-o", folder / "run.h5", status=2)
    assert "belongs to" in cli("evaluate", file, "--csv", folder / "summary.json", status=2)
    assert "is an input" in cli("evaluate", file, "--csv", file, status=2)
    assert "is an input" in cli("export", file, "-o", tmp_path / "link", status=2)
    with pytest.raises(ProphuntError, match="belongs to the run"):
        prophunt_hpc.write_schedule(file, folder / "run.h5")
    assert {path: path.read_bytes() for path in before} == before


def test_a_runs_report_learns_what_distance_proves(cli, tmp_path):
    folder = finished_run(cli, tmp_path, steane(), distance_seconds=0, optimize={"stages": []})
    assert "distance at most 3" in (folder / "report.html").read_text()
    proved = json.loads(cli("distance", folder, "--json"))
    assert proved["exact"] and summary_in(tmp_path)["best"]["distance"]["exact"]
    assert "distance 3 (exact)" in (folder / "report.html").read_text()
    assert cli("status", folder).startswith("[[7, 1, 3]]")


def test_a_model_with_no_logical_error_is_said_to_have_none(cli, tmp_path):
    (tmp_path / "m.dem").write_text("error(0.1) D0 L0\nerror(0.1) D0 D1\nerror(0.1) D1 D2 D3")
    assert "no undetected logical error exists" in cli("distance", tmp_path / "m.dem")


def test_both_kinds_of_detector_cost_a_proof_nothing():
    schedule, noise = overlapped(coloration(bb72(), 0), 2), Noise.of(1e-3, model="uniform")
    own, both = (
        prophunt_hpc.circuit_distance(memory_circuit(schedule, "Z", 3, noise, both), as_is=True)
        for both in (False, True)
    )
    assert both["exact"] and both["upper"] == own["upper"] > 2


def test_meeting_a_depth_cap_also_shortens_the_period(cli, tmp_path):
    hunt = {"stages": ["hunt"], "max_depth": 4, "iterations": 1, "samples": 10}
    finished_run(cli, tmp_path, optimize=hunt)
    assert [summary_in(tmp_path)["best"][key] for key in ("depth", "period")] == [4, 6]


def test_a_generation_outlives_a_deeper_score_that_takes_too_long(cli, tmp_path, monkeypatch):
    from prophunt_hpc.heartbeat import beat
    from prophunt_hpc.search.ancilla.ancilla_family import AncillaFamily

    def endless(*_):
        while True:
            beat()

    monkeypatch.setattr(AncillaFamily, "suited_scoring", endless)
    finished_run(cli, tmp_path, optimize={"stages": ["anneal"], "max_depth": 7, "time_limit": 1})
    assert summary_in(tmp_path)["best"]["period"] == 6


def test_the_qldpc_strategy_optimizes_the_lockstep_rounds_that_it_runs(monkeypatch):
    from qldpc import codes

    from prophunt_hpc.api import qldpc_strategy

    results = []

    def optimize(*arguments, **options):
        results.append(prophunt_hpc.optimize(*arguments, **options))
        return results[-1]

    monkeypatch.setattr(qldpc_strategy, "optimize", optimize)
    prophunt_hpc.PropHuntStrategy(noise=UNIFORM, **BRIEF).get_circuit(codes.SurfaceCode(3))
    assert not results[0].summary["overlap"]
