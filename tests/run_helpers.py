"""Brief runs, and ways to stop them."""

from helpers import (
    ROOT,
    write_config,
)

import prophunt_hpc
from prophunt_hpc.heartbeat import Stopped, listening

SAMPLES = ROOT / "tests" / "samples"


NOTHING = {"stages": []}


SHOTS = ["--set", "evaluate.max_shots=4000", "--set", "evaluate.estimate=false", "--json"]
UNIFORM = {"model": "uniform", "p": 5e-3}


BRIEF = {"stages": ["anneal"], "generations": 1, "steps": 300}


COUNT = ["--set", "evaluate.estimate=false", "--set", "evaluate.max_errors=2000", "--json"]


def saved(schedule, path):
    prophunt_hpc.write_schedule(prophunt_hpc.Schedule(schedule), path)
    return path


def stopping_when(condition):
    def check():
        if condition():
            raise Stopped("a test")

    return listening(check)


def finished_run(cli, folder, code=None, **keys):
    cli(write_config(folder, code, **({"noise": UNIFORM, "optimize": BRIEF} | keys)))
    return folder / "out"
