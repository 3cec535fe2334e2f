"""A run's folder: outputs, resuming, the checkpoint and the lease."""

import errno
import json
import os
import pty
import subprocess
import threading
import time

import h5py
import pytest
import stim
from helpers import (
    command_line,
    schedule_in,
    stim_faults,
    summary_in,
    write_config,
)
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF

import prophunt_hpc
from prophunt_hpc.cli.main import main
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.heartbeat import Stopped, listening
from prophunt_hpc.runs.store import checkpoint, checkpoint_format, lease
from prophunt_hpc.schedules.schedule_files import read_schedule

EVALUATED = {"evaluate": {"max_errors": 100, "iterations": True}, "noise": {"p": 4e-3}}


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.renders
def test_a_run_writes_the_contracts_files(cli, tmp_path):
    name = "<script>&$x$"
    log = cli(write_config(tmp_path, **EVALUATED, output=f"{name}/../out"))
    out, summary = tmp_path / "out", summary_in(tmp_path)
    assert log.count("\nhunt ") == 3 and log.count("\nanneal ") == 2 and "\r" not in log
    assert summary["subgraphs_solved"] == 120 and summary["best"]["ler"] < summary["start"]["ler"]
    assert summary["best"]["depth"] == prophunt_hpc.read_schedule(out).depth
    assert summary["best"]["distance"]["upper"] == 3 and len(summary["evaluations"]) == 7 * 3
    assert stim.Circuit.from_file(out / "circuit_x.stim") == prophunt_hpc.load(out).circuit("X")
    with h5py.File(out / "run.h5") as file:
        assert file["history/layers"].shape == (5, 24)
        assert json.loads(file["history/stats"][()])[0]["errors_found"] == 40
    page = (out / "report.html").read_text()
    assert page.index("Logical error rate: ") < page.index("Gain: ") < page.index("<img")
    assert "null" not in page[page.index("<pre>") :]
    assert "<script" not in page and "&lt;script&gt;" in page and 'src="http' not in page
    assert [p.read_bytes()[:4] for p in (out / "figures").iterdir()] == [b"%PDF"] * 3
    (out / "report.html").unlink()
    cli("report", out)
    assert (out / "report.html").exists()
    assert "finished" in cli("status", out) and "rank utilisation" in cli("status", out)


def test_exports(cli, tmp_path):
    cli(write_config(tmp_path, rounds=2))
    out = tmp_path / "out"
    circuit = stim.Circuit(cli("export", out, "--basis", "x"))
    assert circuit == stim.Circuit.from_file(out / "circuit_x.stim")
    assert stim.Circuit(cli("export", out, "--set", "both_detectors=false")).num_detectors == 12
    model = stim.DetectorErrorModel(cli("export", out, "--format", "dem", "--basis", "X"))
    assert model.num_errors >= len(stim_faults(circuit)) and model.num_detectors == 16
    assert cli("export", out, "--format", "qasm").startswith("OPENQASM 3.0;")
    cli("export", out, "--format", "json", "--circuit", "hunt-2", "-o", tmp_path / "s.json")
    assert read_schedule(tmp_path / "s.json") == checkpoint.load(out).history[1].schedule
    assert "start to anneal-2" in cli("export", out, "--circuit", "hunt-9", status=2)
    cli("export", out, "--format", "wcnf", "-o", tmp_path / "s.wcnf")
    solver = RC2(WCNF(from_file=str(tmp_path / "s.wcnf")))
    assert solver.compute() and solver.cost >= 3


@pytest.mark.parametrize("ranks", [None, 2])
def test_a_terminal_gets_a_live_bar(tmp_path, ranks):
    reader, writer = pty.openpty()
    subprocess.run(command_line(write_config(tmp_path), ranks=ranks), stdout=writer, check=True)
    shown = os.read(reader, 1 << 16).decode()
    assert "\rhunt" in shown and "%|" in shown


def test_a_stop_in_any_stage_resumes_to_the_same_schedule(cli, tmp_path):
    keys = EVALUATED | {"decoder": "bplsd"}  # Its slips leave the final something to settle.
    cli(write_config(tmp_path / "whole", **keys))
    config, out, stages = write_config(tmp_path, **keys), tmp_path / "out", set()
    seen, inodes = [None], [None]

    def stop_after_each_commit():
        stat = (out / "run.h5").exists() and (out / "run.h5").stat()
        if stat and inodes[0] != (stat.st_ino, stat.st_mtime_ns):
            inodes[0] = stat.st_ino, stat.st_mtime_ns
            state = checkpoint.load(out)
            progress = state.progress
            now = (
                len(state.history),
                progress.final_waves,
                len(progress.distances),
                len(state.counts.tallies),
            )
            if now != seen[0]:
                seen[0] = now
                raise Stopped("a test")

    for _ in range(30):
        with listening(stop_after_each_commit):
            status = main([str(config)])
        if status == 0:
            break
        assert status == 75
        stages.add(summary_in(tmp_path)["stage"])
    cli("resume", out)
    assert {"hunt", "anneal", "final", "distance", "evaluate"} <= stages
    assert schedule_in(tmp_path) == schedule_in(tmp_path / "whole")


def test_budgets_may_grow(cli, tmp_path):
    hunt = {"stages": ["hunt"], "samples": 40, "iterations": 4, "steps": 300}
    cli(write_config(tmp_path / "whole", optimize=hunt, noise={"p": 5e-3}))
    cli(write_config(tmp_path, optimize=hunt | {"iterations": 2}, noise={"p": 5e-3}))
    cli(
        "resume",
        tmp_path / "out",
        "--set",
        "optimize.iterations=4",
        "--set",
        "evaluate.max_errors=50",
    )
    whole, grown = (checkpoint.load(f / "out").history for f in (tmp_path / "whole", tmp_path))
    assert [each.schedule for each in grown] == [each.schedule for each in whole]
    cli("resume", tmp_path / "out", "--set", "evaluate.max_errors=300")
    assert summary_in(tmp_path)["best"]["failures"] >= 300


def test_a_larger_time_limit_anneals_on(cli, tmp_path):
    config = write_config(tmp_path, optimize={"time_limit": 1})
    cli(config)
    before = summary_in(tmp_path)["anneal_generations"]
    cli(config)
    assert summary_in(tmp_path)["anneal_generations"] == before
    cli(config, "--set", "optimize.time_limit=4")
    assert summary_in(tmp_path)["anneal_generations"] > before


def test_any_other_change_is_refused_by_name_and_nothing_is_lost(cli, tmp_path):
    config = write_config(tmp_path)
    cli(config)
    (tmp_path / "out" / "notes.txt").write_text("mine")
    before = contents(tmp_path)
    for change in (
        "seed=2",
        "noise.p=2e-3",
        "optimize.samples=9",
        "optimize.iterations=1",
        "rounds=2",
    ):
        assert f"{change.split('=')[0]} was" in cli(config, "--set", change, status=2)
    assert "decoder.name was" in cli(config, "--set", "decoder=bplsd", status=2)
    assert "code differs" in cli(config, "--set", "code={stabilizers: [XXXX, ZZZZ]}", status=2)
    assert "lies in the output folder" in cli(config, "--set", "start=out", status=2)
    assert "cannot read" in cli(config, "--overwrite", "--set", "start=missing.json", status=2)
    assert contents(tmp_path) == before
    cli(config, "--set", "seed=2", "--overwrite")
    assert (tmp_path / "out" / "notes.txt").read_text() == "mine"


def test_results_without_a_checkpoint_are_not_overwritten(cli, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "schedule.json").write_text("mine")
    assert "--overwrite" in cli(write_config(tmp_path), status=2)
    assert schedule_in(tmp_path) == "mine"


def test_an_impossible_cap_has_its_own_status(cli, tmp_path):
    config = write_config(tmp_path, optimize={"stages": [], "max_depth": 3})
    assert "smallest depth reached is 4" in cli(config, status=3)
    assert summary_in(tmp_path)["best"]["depth"] == 4


@pytest.mark.parametrize(
    "damage", [lambda d: d[:2000], lambda d: b"", lambda d: d[:-9] + b"x" + d[-8:]]
)
def test_a_damaged_checkpoint_falls_back_or_is_named(cli, tmp_path, damage):
    config, out = write_config(tmp_path), tmp_path / "out"
    cli(config)
    expected = schedule_in(tmp_path)
    (out / "run.h5").write_bytes(damage((out / "run.h5").read_bytes()))
    with pytest.warns(match="run.h5 is damaged"):
        assert len(checkpoint.load(out).history) == 5
    cli(config)
    assert schedule_in(tmp_path) == expected and (out / "run.damaged.h5").exists()
    for name in ("run.h5", "run.previous.h5"):
        (out / name).write_bytes(damage((out / name).read_bytes()))
    assert "run.h5 is damaged" in cli(config, status=2)


def test_a_full_disk_leaves_the_last_checkpoint(cli, tmp_path, monkeypatch):
    config, real_fsync = write_config(tmp_path), os.fsync

    def fsync(descriptor):
        if (
            checkpoint.exists(tmp_path / "out")
            and len(checkpoint.load(tmp_path / "out").history) == 2
        ):
            raise OSError(errno.ENOSPC, "No space left on device")
        real_fsync(descriptor)

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        assert "No space left" in cli(config, status=2)
    assert "interrupted" in cli("status", tmp_path / "out")
    assert "resuming after 2 iterations" in cli(config)


def test_checkpoints_need_no_hard_links(cli, tmp_path, monkeypatch):
    def link(*_):
        raise OSError(errno.EPERM, "not here")

    monkeypatch.setattr(os, "link", link)
    cli(write_config(tmp_path))
    assert (
        len(checkpoint_format.decode((tmp_path / "out" / "run.previous.h5").read_bytes()).history)
        == 5
    )


def test_a_newer_format_is_named_and_left_alone(cli, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(checkpoint_format, "FORMAT", "prophunt-run/99")
        cli(write_config(tmp_path))
    assert "newer prophunt-hpc" in cli("resume", tmp_path / "out", status=2)


def test_a_lease_from_another_machine_holds_only_while_it_is_touched(tmp_path, monkeypatch):
    monkeypatch.setattr(lease, "STALE_SECONDS", 1.5)
    path = tmp_path / lease.NAME
    path.write_text(json.dumps({"host": "elsewhere", "pid": 7, "job": "12", "restart": "0"}))
    threading.Timer(0.3, os.utime, [path, (time.time() + 5,) * 2]).start()
    with (
        pytest.raises(ProphuntError, match="in use by process 7 on elsewhere"),
        lease.Lease(tmp_path).held(),
    ):
        pass
    with lease.Lease(tmp_path).held() as own:
        own.require_held()
        path.write_text("{}")
        with pytest.raises(ProphuntError, match="taken over"):
            own.require_held()


def test_a_requeued_job_does_not_wait_for_its_former_self(tmp_path, monkeypatch):
    monkeypatch.setattr(lease, "STALE_SECONDS", 10**6)
    monkeypatch.setenv("SLURM_JOB_ID", "12")
    monkeypatch.setenv("SLURM_RESTART_COUNT", "1")
    (tmp_path / lease.NAME).write_text(
        json.dumps({"host": "elsewhere", "job": "12", "restart": "0"})
    )
    with lease.Lease(tmp_path).held():
        assert lease.in_use(tmp_path)
    assert not lease.in_use(tmp_path)
