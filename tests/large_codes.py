"""Budgets and stop signals on large codes, under a 6 GB cap.

    python tests/large_codes.py [FILE.npz ...]

With no files it makes its own codes. It takes about a minute and a half a code.
"""

import json
import resource
import signal
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import stim
from helpers import bicycle, launch, run, toric

from prophunt_hpc.runs.store import lease
from prophunt_hpc.schedules.schedule_files import read_schedule

MOST_SECONDS, MOST_STOP_SECONDS, MOST_BYTES = 60, 10, 6 << 30
GROSS = [(3, 0), (0, 1), (0, 2)], [(0, 3), (1, 0), (2, 0)]


def capped():
    resource.setrlimit(resource.RLIMIT_AS, (MOST_BYTES, MOST_BYTES))


def config_for(matrices, folder):
    keys = {"code": str(matrices), "optimize": {"time_limit": 10}, "evaluate": {"max_seconds": 10}}
    (folder / "config.yaml").write_text(json.dumps(keys | {"output": "out"}))
    return folder / "config.yaml"


def check_whole_run(config):
    """Returns its seconds, and the longest that the lease went untouched."""
    out, began, longest = config.parent / "out", time.monotonic(), 0.0
    process = launch(config, preexec_fn=capped)
    while process.poll() is None and time.monotonic() - began < 2 * MOST_SECONDS:
        touched = lease._touch_time(out / lease.NAME)
        longest = max(longest, time.time() - touched / 1e9 if touched else 0)
        time.sleep(0.1)
    process.kill()
    seconds, log = time.monotonic() - began, process.communicate()[0]
    assert process.returncode == 0 and seconds < MOST_SECONDS, (seconds, log)
    assert read_schedule(out).depth and stim.Circuit.from_file(out / "circuit_z.stim").num_detectors
    assert (out / "report.html").exists() and (out / "summary.json").exists()
    # A stop waits for the next heartbeat, and so does the lease.
    assert longest < MOST_STOP_SECONDS - lease.TOUCH_SECONDS, longest
    return seconds, longest


def check_stop(config, delay):
    process = launch(config, "--overwrite", preexec_fn=capped)
    time.sleep(delay)
    process.send_signal(signal.SIGUSR1)
    began = time.monotonic()
    log = process.communicate(timeout=MOST_SECONDS)[0]
    seconds = time.monotonic() - began
    assert process.returncode in (0, 75) and seconds < MOST_STOP_SECONDS, (delay, seconds, log)
    return seconds


def own_codes(folder):
    for name, code in (("bb1152", bicycle(24, 24, *GROSS)), ("toric3200", toric(40))):
        np.savez_compressed(folder / f"{name}.npz", hx=code.matrix("X"), hz=code.matrix("Z"))
        yield folder / f"{name}.npz"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for path in [Path(name).resolve() for name in sys.argv[1:]] or own_codes(Path(scratch)):
            (folder := Path(scratch) / path.stem).mkdir()
            config = config_for(path, folder)
            run("check", config)
            seconds, untouched = check_whole_run(config)
            summary = json.loads((folder / "out" / "summary.json").read_text())
            stop = max(check_stop(config, share * seconds) for share in (0.1, 0.3, 0.7))
            print(
                f"ok: {path.stem}: {seconds:.0f} s, lease {untouched:.1f} s, stop {stop:.1f} s",
                summary["notes"],
                flush=True,
            )
