"""Kills runs at random moments and resumes them. In full: python tests/kill_storm.py 200"""

import contextlib
import random
import re
import sys
import tempfile
import time
import warnings
from collections import Counter
from pathlib import Path

import psutil
from helpers import launch, read_until, run, schedule_in, toric, write_config

from prophunt_hpc.runs.store import checkpoint

FIRST_DELAY = 0.06
SETTINGS = {
    "optimize": {"iterations": 12, "samples": 100, "generations": 6, "steps": 400, "chains": 4},
    "evaluate": {"max_errors": 100},
    "noise": {"p": 5e-3},
}


def kill_tree(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        root = psutil.Process(process.pid)
        for member in [*root.children(recursive=True), root]:
            with contextlib.suppress(psutil.NoSuchProcess):
                member.kill()


def schedules(folder):
    # A fallback to the previous checkpoint would be a loss.
    with warnings.catch_warnings(action="error"):
        return [each.schedule for each in checkpoint.load(folder / "out").history]


def storm(root, kills, seed):
    """Returns how many kills fell in each stage."""
    rng, counts = random.Random(seed), Counter()
    run(write_config(root / "whole", toric(3), **SETTINGS))
    expected = schedules(root / "whole")
    while counts["kills"] < kills:
        counts["runs"] += 1
        folder, finished = root / str(counts["runs"]), 0
        mean_delay, reached = FIRST_DELAY, None
        config = write_config(folder, toric(3), **SETTINGS)
        while counts["kills"] < kills:
            process = launch(config, ranks=rng.choice([None, None, 2]))
            # Most kills should fall after the imports.
            log = read_until(process, " rounds, ") if rng.random() < 0.9 else ""
            time.sleep(rng.expovariate(1 / mean_delay))
            kill_tree(process)
            log += process.communicate()[0]
            assert "error:" not in log and "warning:" not in log, log
            if "finished in" in log:
                break
            counts["kills"] += 1
            finished += len(re.findall(r"^(hunt|anneal) \d", log, re.MULTILINE))
            if finished or checkpoint.exists(folder / "out"):
                kept = schedules(folder)
                assert len(kept) >= finished and kept == expected[: len(kept)]
                finished = len(kept)
                progress = checkpoint.load(folder / "out").progress
                counts[progress.stage] += 1
                # Longer lives get a slow machine past a long step, and so into every stage.
                now = finished, progress.stage, progress.final_waves
                mean_delay, reached = 1.5 * mean_delay if now == reached else FIRST_DELAY, now
                if progress.stage == "done":
                    break
        run(config)
        assert schedules(folder) == expected and schedule_in(folder) == schedule_in(root / "whole")
    return counts


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print("nothing lost:", dict(storm(Path(scratch), int(sys.argv[1]), seed=1)))
