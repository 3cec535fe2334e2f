"""No wrong figure, and no lost work."""

import json
import os
import signal
import stat
import threading
from pathlib import Path

import numpy as np
import psutil
import pytest
import sinter
from helpers import (
    ROOT,
    bb72,
    launch,
    n_z,
    read_until,
    run,
    summary_in,
    surface,
    wait_for,
    write_config,
)

import prophunt_hpc
from prophunt_hpc.codes.checked import css_code
from prophunt_hpc.heartbeat import Stopped, listening
from prophunt_hpc.report.figures import progress_figure
from prophunt_hpc.runs.store import checkpoint, lease
from prophunt_hpc.schedules.placing.coloration import coloration

SAMPLES = ROOT / "tests" / "samples"
NOTHING = {"stages": []}
SHOTS = ["--set", "evaluate.max_shots=4000", "--set", "evaluate.estimate=false", "--json"]


def saved(schedule, path):
    prophunt_hpc.write_schedule(prophunt_hpc.Schedule(schedule), path)
    return path


def stopping_when(condition):
    def check():
        if condition():
            raise Stopped("a test")

    return listening(check)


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
    done = run("evaluate", *files, "--p", "5e-3", "--rounds", "300", *SHOTS)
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


def test_a_resumed_run_leaves_no_file_that_claims_to_be_finished(cli, tmp_path):
    cli(write_config(tmp_path))
    seen = set()

    def look():
        if checkpoint.load(tmp_path / "out").progress.status == "running" and len(seen) < 2:
            seen.add((summary_in(tmp_path)["status"], (tmp_path / "out" / "report.html").exists()))
        return seen

    with stopping_when(look):
        message = cli("resume", tmp_path / "out", "--set", "optimize.generations=9", status=75)
    assert seen == {("running", False)} and summary_in(tmp_path)["status"] == "stopped"
    assert f"prophunt-hpc resume {tmp_path / 'out'}" in message


def test_stop_messages_never_advise_a_command_that_erases(cli, tmp_path):
    config = write_config(tmp_path)
    with stopping_when((tmp_path / "out" / "schedule.json").exists):
        message = cli(config, "--overwrite", status=75)
    assert "resume" in message and "same command" not in message
    assert "--overwrite" not in cli(config, "--set", "seed=9", status=2)
    beats = iter(range(10**9))
    with stopping_when(lambda: next(beats) > 600):
        message = cli("evaluate", tmp_path / "out", "--set", "evaluate.max_errors=1e9", status=75)
    assert "shots so far" in message


def test_the_report_tells_the_truth(tmp_path):
    noise = {"model": "si1000", "measure": 7e-3}
    start = prophunt_hpc.Schedule(coloration(surface(3), 0))
    result = prophunt_hpc.optimize(
        start=start, noise=noise, output=tmp_path, generations=1, iterations=1, steps=2000
    )
    page = (tmp_path / "report.html").read_text()
    assert "si1000 noise" in page and "measure 0.007" in page and "start: coloration" not in page
    assert "What changed" in page and "onto qubits" in page and "crumble#circuit=" in page
    assert "Lightest logical errors" in result._repr_html_() and "<img" in result._repr_html_()
    history = [
        {"stage": s, "scoring": "", "score": 1, "depth": 4} for s in ("hunt", "anneal", "hunt")
    ]
    [shade] = progress_figure(history, result.summary).axes[0].patches
    assert shade.get_extents().transformed(
        shade.axes.transData.inverted()
    ).intervalx == pytest.approx([1.5, 2.5])


def test_measured_values_outlive_every_overwrite(cli, tmp_path):
    optimize = {"iterations": 6, "samples": 4, "generations": 1, "steps": 3000}
    config, out = write_config(tmp_path, noise={"p": 8e-3}, optimize=optimize), tmp_path / "out"
    cli(config)
    cli("zne", out)
    cli("zne", out, "--overwrite")
    assert not list((out / "zne").glob("earlier*"))
    values = "rung,value\n0,0.9\n1,0.8\n"
    (out / "zne" / "values.csv").write_text(values)
    cli("zne", out, "--overwrite")
    assert (out / "zne" / "earlier-1" / "values.csv").read_text() == values
    (out / "zne" / "values.csv").write_text(values)
    cli(config, "--overwrite", "--set", "seed=2")
    assert "has none" in cli("zne", out, "--values", out / "zne" / "values.csv", status=2)
    cli("zne", out)
    assert (out / "zne" / "earlier-3" / "values.csv").read_text() == values


def test_a_users_file_in_the_output_folder_is_never_replaced(cli, tmp_path):
    mine = saved(n_z(3), tmp_path / "out" / "schedule.json")
    text = mine.read_text()
    for flags in ([], ["--overwrite"]):
        message = cli(
            write_config(tmp_path, code=n_z(3).code, start="out/schedule.json"), *flags, status=2
        )
        assert "lies in the output folder" in message and mine.read_text() == text
    cli(write_config(tmp_path), "--overwrite")
    assert (tmp_path / "out" / "earlier-1" / "schedule.json").read_text() == text


def test_a_start_that_has_changed_leads_to_resume(cli, tmp_path):
    code = surface(3)
    saved(coloration(code, 0), tmp_path / "start.json")
    config = write_config(tmp_path, start="start.json", optimize=NOTHING)
    cli(config)
    saved(coloration(code, 1), tmp_path / "start.json")
    assert f"resume {tmp_path / 'out'}" in cli(config, status=2)
    cli("resume", tmp_path / "out")


def test_export_writes_through_links_and_pipes(cli, tmp_path):
    source, link, pipe = saved(n_z(3), tmp_path / "s.json"), tmp_path / "link", tmp_path / "pipe"
    link.symlink_to(tmp_path / "target")
    cli("export", source, "--format", "json", "-o", link)
    assert link.is_symlink() and (tmp_path / "target").read_text() == source.read_text()
    os.mkfifo(pipe)
    received = []
    reader = threading.Thread(target=lambda: received.append(pipe.read_text()), daemon=True)
    reader.start()
    cli("export", source, "--format", "json", "-o", pipe)
    reader.join(30)
    assert received == [source.read_text()] and stat.S_ISFIFO(pipe.stat().st_mode)


def test_ctrl_c_leaves_the_best_schedule_with_the_caller():
    beats = iter(range(10**9))

    def interrupt():
        if next(beats) == 2000:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as raised, listening(interrupt):
        prophunt_hpc.optimize(
            {"family": "surface", "distance": 5},
            noise={"model": "prophunt"},
            samples=50,
            iterations=1000,
        )
    assert raised.value.result.schedule != raised.value.result.start


def test_only_commands_that_use_ranks_check_the_launcher(tmp_path):
    environment = os.environ | {"SLURM_STEP_NUM_TASKS": "4"}
    assert "usage" in run("--help", env=environment).stdout
    assert "is valid" in run("check", write_config(tmp_path), env=environment).stdout
    assert run("--version", ranks=2).stdout.count("prophunt-hpc") == 1


@pytest.mark.parametrize("samples", [1, 200])
def test_a_frozen_rank_does_not_hold_a_stopped_job(tmp_path, samples):
    config = write_config(
        tmp_path, optimize={"stages": ["hunt"], "iterations": 100_000, "samples": samples}
    )
    process = launch(
        config, ranks=2, env=os.environ | {"PROPHUNT_STATUS_FILE": str(tmp_path / "status")}
    )
    read_until(process, "hunt 1/")
    ranks = [
        p
        for p in psutil.Process(process.pid).children(recursive=True)
        if "prophunt-hpc" in "".join(p.cmdline()[:2])
    ]
    max(ranks, key=lambda rank: rank.pid).suspend()
    process.send_signal(signal.SIGUSR1)
    assert "does not answer" in process.communicate(timeout=60)[0] and process.returncode == 75
    assert (
        summary_in(tmp_path)["status"] == "stopped" and (tmp_path / "status").read_text() == "75\n"
    )


@pytest.mark.parametrize("number", [signal.SIGUSR1, signal.SIGKILL])
def test_a_solver_executable_ends_with_its_rank(tmp_path, number):
    solver = tmp_path / "loandra"
    solver.write_text("#!/bin/sh\nexec env --default-signal=USR1 sleep 1000\n")
    solver.chmod(0o755)
    config = write_config(tmp_path, optimize={"stages": ["hunt"], "solver": "loandra"})
    process = launch(config, env=os.environ | {"PROPHUNT_LOANDRA": str(solver)})
    wait_for(
        lambda: any(child.name() == "sleep" for child in psutil.Process(process.pid).children())
    )
    [child] = psutil.Process(process.pid).children()
    if number == signal.SIGUSR1:
        child.send_signal(number)
    process.send_signal(number)
    process.communicate(timeout=60)
    assert process.returncode == (75 if number == signal.SIGUSR1 else -number)
    wait_for(lambda: not child.is_running() or child.status() == psutil.STATUS_ZOMBIE)


def test_a_passing_read_error_is_no_takeover(tmp_path, monkeypatch):
    failures, read_text = iter([True, True]), Path.read_text

    def flaky(path, **options):
        if next(failures, False):
            raise OSError(116, "Stale file handle")
        return read_text(path, **options)

    with lease.Lease(tmp_path).held() as held:
        monkeypatch.setattr(Path, "read_text", flaky)
        held.require_held()
    assert next(failures, None) is None and not (tmp_path / lease.NAME).exists()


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


@pytest.mark.parametrize(
    ("hx", "hz", "message"),
    [
        ([[1, 1, 0], [0, 1, 1]], [], "no Z checks"),
        ([[1, 1, 1, 1, 0]], [[1, 1, 1, 1, 0]], "distance 1.*qubit 4"),
    ],
)
def test_a_code_that_looks_misread_still_runs_with_a_warning(hx, hz, message):
    with pytest.warns(match=message):
        result = prophunt_hpc.optimize(hx, hz, stages=[])
    assert result._state.start.code == css_code(np.array(hx), hz)
