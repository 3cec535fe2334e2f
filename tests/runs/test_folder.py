"""No command writes over a run, its input or a user's file."""

import os
import shutil
import stat
import threading
from pathlib import Path

import pytest
from helpers import (
    n_z,
    summary_in,
    surface,
    write_config,
)
from run_helpers import NOTHING, finished_run, saved, stopping_when

import prophunt_hpc
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.runs.store import checkpoint, lease
from prophunt_hpc.schedules.placing.coloration import coloration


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


def test_measured_values_outlive_every_overwrite(cli, tmp_path):
    optimize = {"iterations": 6, "samples": 4, "generations": 1, "steps": 3000, "chains": 2}
    config, out = (
        write_config(tmp_path, noise={"p": 8e-3}, optimize=optimize, decoder="matching"),
        tmp_path / "out",
    )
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
