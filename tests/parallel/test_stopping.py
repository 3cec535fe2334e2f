"""A job that is stopped ends soon, and says how to go on."""

import os
import signal

import psutil
import pytest
from helpers import (
    launch,
    read_until,
    run,
    summary_in,
    wait_for,
    write_config,
)
from run_helpers import stopping_when

import prophunt_hpc
from prophunt_hpc.heartbeat import listening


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
