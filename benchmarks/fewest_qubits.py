"""The fewest qubits on which a run proves each record's circuit distance.

fewest_qubits.py records.json [NAME ...]

The file is a JSON list of codes, as `codes` takes it. Those with a `record` are run: it has a
`distance`, and the `qubits` that it used if they are known. Else two flags a check are allowed.
"""

import argparse
import json
import tempfile
from pathlib import Path

from common import run_product, show

from prophunt_hpc.analysis.distance.bounds import bounds_in_words
from prophunt_hpc.codes.collections import entry_names


def match(name, entry, options):
    record, checks = entry["record"], len(entry["X"]) + len(entry["Z"])
    bare = entry["n"] + checks
    budget = {"max_qubits": record.get("qubits", bare + 2 * checks), "fixed_ancillas": True}
    config = {
        "code": {"file": str(options.records.resolve()), "entry": name},
        "noise": {"model": "challenge"},
        "optimize": budget | {"objective": "distance", "time_limit": options.seconds},
        "distance_seconds": options.seconds,
        "evaluate": False,
        "seed": options.seed,
    }
    with tempfile.TemporaryDirectory() as folder:
        best = run_product(Path(folder), config, options.ranks)["best"]
    return {
        "code": name,
        "record": record["distance"],
        "its flags": record["qubits"] - bare if "qubits" in record else "",
        "distance": bounds_in_words(best["distance"]),
        "matched": best["distance"]["lower"] >= record["distance"],
        "qubits": best["qubits"],
        "flags": best["flags"],
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("records", type=Path)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--seconds", type=float, default=120)
    parser.add_argument("--ranks", type=int, default=2)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    entries = json.loads(options.records.read_text())
    named = dict(zip(entry_names(options.records), entries, strict=True))
    held = [name for name, entry in named.items() if "distance" in entry.get("record", {})]
    show([match(name, named[name], options) for name in options.names or held])
