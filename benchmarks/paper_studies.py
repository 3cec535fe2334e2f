"""The tables of docs/studies.md, from the quick size of the studies `codes` and `zne`."""

import csv
import subprocess
import tempfile
from pathlib import Path

from common import BIN, record
from matches import RANKS, counted_gain

P = 3e-3


def study(name, folder):
    command = [BIN / "mpirun", "-n", str(RANKS), BIN / "prophunt-hpc", "study", name]
    subprocess.run([*command, "--output", folder], check=True, stdout=subprocess.DEVNULL)
    with (folder / f"{name}-quick.csv").open(newline="") as file:
        return list(csv.DictReader(file))


def gains_on_coloration(rows):
    counts = {}
    for row in (each for each in rows if float(each["p"]) == P):
        count = {key: float(row[key]) for key in ("ler", "failures")}
        counts.setdefault(row["code"], {})[row["circuit"]] = [count]
    return [
        {"code": code}
        | {
            name: counted_gain(own["coloration"], own[name]) if name in own else ""
            for name in ("hunt", "hunt + anneal", "N-Z")
        }
        for code, own in counts.items()
    ]


def zne_errors(row):
    columns = {
        "bias": "bias",
        "spread": "spread",
        "RMS error": "rms_error",
        "bias with no mitigation": "unmitigated_bias",
    }
    figures = {head: f"{float(row[key]):.2g}" for head, key in columns.items()}
    return {"largest distance": row["top_distance"], "method": row["method"]} | figures


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        record("paper_codes", gains_on_coloration(study("codes", Path(scratch))))
        record("paper_zne", [zne_errors(row) for row in study("zne", Path(scratch))])
