"""The wall time of one batch on several numbers of ranks, and how busy those ranks are.

batch_scaling.py                     three codes of unequal size, on 2 ranks
batch_scaling.py inputs/many_codes.yaml --ranks 1 2
"""

import argparse
import csv
import json
import re
import subprocess
import tempfile
import time
from pathlib import Path

from common import BIN, record

BICYCLE = {"orders": [6, 6], "a": "x^3 + y + y^2", "b": "y^3 + x + x^2"}
UNEQUAL = {
    "codes": [
        {"family": "surface", "distance": 3},
        {"family": "color", "distance": 5},
        {"family": "bivariate_bicycle"} | BICYCLE,
    ],
    "noise": {"p": 2e-3},
    "optimize": {"time_limit": 30},
    "evaluate": {"max_seconds": 20},
}


def run_batch(config, ranks):
    with tempfile.TemporaryDirectory() as scratch:
        if not config:
            (config := Path(scratch, "unequal.yaml")).write_text(json.dumps(UNEQUAL))
        folder = Path(scratch, "out")
        command = [BIN / "mpirun", "-n", str(ranks), BIN / "prophunt-hpc", config]
        began = time.monotonic()
        printed = subprocess.check_output([*command, f"--set=output={folder}"], text=True)
        seconds = time.monotonic() - began
        rows = list(csv.DictReader((folder / "table.csv").read_text().splitlines()))
    busy = re.search(r"utilisation: mean (\S+), least (\S+)", printed)
    return {
        "ranks": ranks,
        "runs": sum(bool(row["qubits"]) for row in rows),
        "seconds": round(seconds),
        "mean share of time at work": busy and busy[1],
        "least": busy and busy[2],
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("config", type=Path, nargs="?")
    parser.add_argument("--ranks", type=int, nargs="+", default=[2])
    options = parser.parse_args()
    record("batch_scaling", [run_batch(options.config, ranks) for ranks in options.ranks])
