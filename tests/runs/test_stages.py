"""The stages keep to their budgets, in the order that matters most."""

from helpers import (
    bb72,
    summary_in,
    write_config,
)
from run_helpers import NOTHING, finished_run

import prophunt_hpc
from prophunt_hpc.analysis.error_rate import sampling


def test_evaluation_can_be_turned_off_on_resume_and_keeps_its_counts(cli, tmp_path):
    cli(write_config(tmp_path, noise={"p": 5e-3}, evaluate={"max_errors": 20, "estimate": False}))
    counted = summary_in(tmp_path)["best"]["ler"]
    cli("resume", tmp_path / "out", "--set", "evaluate=false")
    assert summary_in(tmp_path)["best"]["ler"] == counted


def test_what_cannot_fit_its_budget_is_skipped_with_a_note(cli, tmp_path):
    config = write_config(
        tmp_path, bb72(), rounds=400, decoder="bposd", evaluate=True, optimize={"time_limit": 1e-4}
    )
    log = cli(config)
    assert "nothing was optimized" in log and "evaluation was skipped" in log
    assert len(summary_in(tmp_path)["notes"]) == 2 and (tmp_path / "out" / "report.html").exists()


def test_default_rounds_stay_within_their_limit(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("prophunt_hpc.runs.beginning.distance_bound", lambda code: 1037)
    cli(write_config(tmp_path, optimize=NOTHING))
    assert summary_in(tmp_path)["rounds"] == 500 and "REPEAT 498" in cli("export", tmp_path / "out")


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
