"""The wall time of one batch on several numbers of ranks, as a share of the first one's.

batch_scaling.py inputs/many_codes.yaml --ranks 1 2
"""

import argparse
import csv
import subprocess
import tempfile
import time
from pathlib import Path

from common import BIN, show


def run_batch(config, ranks):
    with tempfile.TemporaryDirectory() as folder:
        command = [BIN / "mpirun", "-n", str(ranks), BIN / "prophunt-hpc", config]
        began = time.monotonic()
        subprocess.run([*command, f"--set=output={folder}"], check=True, capture_output=True)
        seconds = time.monotonic() - began
        rows = list(csv.DictReader(Path(folder, "table.csv").read_text().splitlines()))
    return {"ranks": ranks, "runs": sum(bool(row["qubits"]) for row in rows), "seconds": seconds}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("config", type=Path)
    parser.add_argument("--ranks", type=int, nargs="+", default=[1, 2])
    options = parser.parse_args()
    rows = [run_batch(options.config, ranks) for ranks in options.ranks]
    show([row | {"share": row["seconds"] / rows[0]["seconds"]} for row in rows])
