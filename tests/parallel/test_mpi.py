"""Real MPI processes and real signals. Set MPIRUN to test another launcher."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from helpers import (
    MPIRUN,
    bb72,
    launch,
    read_until,
    run,
    schedule_in,
    summary_in,
    toric,
    wait_for,
    write_config,
)
from kill_storm import kill_tree, storm

LONG = {"stages": ["hunt"], "iterations": 10_000, "samples": 200}
# Each of these solves would take far longer than any test.
STUCK = {"stages": ["hunt"], "samples": 50, "solver_conflicts": 10**12}
FAULTY = """
import os, sys
from prophunt_hpc.cli.main import main
from prophunt_hpc.search.hunt.iteration import Hunt
if "{rank}" in (os.environ.get("PMI_RANK"), os.environ.get("OMPI_COMM_WORLD_RANK")):
    Hunt.sample = lambda *_: 1 / 0
sys.exit(main())
"""
WAITING = """
import time
from prophunt_hpc.parallel.launch import join_team
team, began = join_team(), time.process_time()
if team.rank:
    team.serve(lambda: False)
    print((time.process_time() - began) / 2)
else:
    time.sleep(2)
    team.dismiss(0)
"""


def ranks_of(process):
    children = psutil.Process(process.pid).children(recursive=True)
    return [child for child in children if "prophunt-hpc" in "".join(child.cmdline()[:2])]


def test_one_seed_gives_one_schedule_on_any_rank_count(tmp_path):
    evaluate = {"max_shots": 1001, "max_errors": 10**6, "p": [1e-3]}
    for ranks in (None, 3):
        run(
            write_config(tmp_path / str(ranks), toric(3), evaluate=evaluate, decoder="matching"),
            ranks=ranks,
        )
        summary = summary_in(tmp_path / str(ranks))
        assert len(summary["rank_utilisation"]) == (ranks or 1) and all(summary["rank_utilisation"])
        assert summary["best"]["shots"] == 1001
        assert schedule_in(tmp_path / str(ranks)) == schedule_in(tmp_path / "None")
    printed = run("distance", tmp_path / "3" / "out", "--json", ranks=2).stdout
    assert json.loads(printed)["upper"] == 3


def test_killed_ranks_leave_no_shared_memory_for_a_requeued_job_to_trip_on(tmp_path):
    process = launch(write_config(tmp_path, optimize=LONG), ranks=2)
    read_until(process, "hunt 1/")
    ranks = ranks_of(process)
    mapped = [each.path for rank in ranks for each in rank.memory_maps()]
    kill_tree(process)
    process.communicate()
    assert len(ranks) == 2
    assert [path for path in mapped if "mpich_shm" in path and Path(path).exists()] == []


def test_a_stopped_run_resumes_on_another_rank_count(tmp_path):
    optimize = {"iterations": 12, "samples": 100, "generations": 2, "steps": 300}
    run(write_config(tmp_path / "whole", toric(3), optimize=optimize))
    process = launch(write_config(tmp_path, toric(3), optimize=optimize), ranks=3)
    read_until(process, "hunt 2/")
    process.send_signal(signal.SIGUSR1)
    assert "stopped by" in process.communicate(timeout=30)[0] and process.returncode == 75
    assert summary_in(tmp_path)["status"] == "stopped"
    run("resume", tmp_path / "out", ranks=2)
    assert schedule_in(tmp_path) == schedule_in(tmp_path / "whole")


@pytest.mark.parametrize(
    ("number", "solver"),
    [(signal.SIGINT, "rc2"), (signal.SIGTERM, "loandra"), (signal.SIGUSR1, "auto")],
)
def test_a_signal_ends_a_run_in_the_middle_of_a_solve(tmp_path, number, solver):
    process = launch(
        write_config(tmp_path, bb72(), optimize=STUCK | {"solver": solver, "samples": 10**5})
    )
    wait_for((tmp_path / "out" / "circuit_z.stim").exists)
    spent = psutil.Process(process.pid)

    def working():
        return sum(p.cpu_times().user for p in [spent, *spent.children()])

    before = working()
    wait_for(lambda: working() > before + 0.7)
    children = spent.children()
    process.send_signal(number)
    assert number.name in process.communicate(timeout=30)[0] and process.returncode == 75
    assert json.loads(schedule_in(tmp_path))["num_data"] == 72
    assert not any(child.is_running() for child in children)


def test_a_signal_to_one_worker_or_a_deadline_stops_every_rank(tmp_path):
    config = write_config(tmp_path, optimize=LONG)
    process = launch(config, ranks=3)
    read_until(process, "hunt 1/")
    max(ranks_of(process), key=lambda rank: rank.pid).send_signal(signal.SIGUSR1)
    process.communicate(timeout=30)
    assert process.returncode == 75
    assert "deadline" in run(config, "--stop-after", 3, ranks=2, status=75).stderr


def test_a_live_run_can_be_read_but_not_written(tmp_path):
    config = write_config(tmp_path, optimize=LONG)
    process = launch(config, ranks=2)
    try:
        read_until(process, "hunt 1/")
        assert "running" in run("status", tmp_path / "out").stdout
        assert "in use" in run(config, "--overwrite", status=2).stderr
        worker = max(ranks_of(process), key=lambda rank: rank.pid)
        assert worker.memory_info().rss < 150e6
        assert not any(
            name in m.path for m in worker.memory_maps() for name in ("h5py", "matplotlib")
        )
    finally:
        process.send_signal(signal.SIGUSR1)
        process.communicate(timeout=30)


@pytest.mark.parametrize("rank", [0, 2])
def test_an_exception_on_any_rank_ends_the_job(tmp_path, rank):
    line = [
        MPIRUN,
        "-n",
        "3",
        sys.executable,
        "-c",
        FAULTY.format(rank=rank),
        write_config(tmp_path),
    ]
    done = subprocess.run(line, capture_output=True, text=True, timeout=60)
    assert done.returncode not in (0, 75) and f"rank {rank}: ZeroDivisionError" in done.stderr


def test_a_waiting_rank_does_not_spin():
    line = [MPIRUN, "-n", "2", sys.executable, "-c", WAITING]
    done = subprocess.run(line, capture_output=True, text=True, timeout=60, check=True)
    assert float(done.stdout) < 0.2


def test_bad_input_is_reported_once(tmp_path):
    assert run(tmp_path / "none.yaml", ranks=3, status=2).stderr.count("cannot read") == 1


def test_worlds_of_size_one_are_refused_with_the_fix(tmp_path):
    environment = os.environ | {"SLURM_STEP_NUM_TASKS": "4"}
    assert "--mpi=pmi2" in run(write_config(tmp_path), env=environment, status=2).stderr
    assert not (tmp_path / "out").exists()


def test_one_process_in_an_interactive_slurm_shell_runs(tmp_path):
    shell = {"SLURM_STEP_NUM_TASKS": "4", "SLURM_PROCID": "0", "SLURM_PTY_PORT": "4000"}
    config = write_config(tmp_path, optimize={"stages": []})
    assert "1 rank" in run(config, env=os.environ | shell).stdout


def test_one_process_needs_no_mpi_library(tmp_path):
    environment = os.environ | {"MPI4PY_LIBMPI": str(tmp_path / "missing.so")}
    config = write_config(tmp_path, optimize={"stages": []})
    assert "finished" in run(config, env=environment).stdout
    assert "MPI does not load" in run(config, env=environment | {"PMI_SIZE": "2"}, status=2).stderr


def test_kills_at_random_moments_lose_nothing(tmp_path):
    assert storm(tmp_path, kills=3, seed=0)["kills"] == 3
