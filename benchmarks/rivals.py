"""Our circuits beside any rival schedules. Each search gets only a rival's code, shuffled.

rivals.py FOLDER                  every schedule file and Stim circuit in it
rivals.py a.json b.stim --set noise.p=2e-3 --set optimize.max_qubits=180

A rival NAME.json may have a NAME.yaml beside it. That has config keys for its match, such as
`rounds`, `noise` and `optimize`, and a `source` that says where the rival comes from.
"""

import argparse
import tempfile
from pathlib import Path

import yaml
from common import run_product, show
from published import shuffled_code

import prophunt_hpc
from prophunt_hpc.analysis.distance.bounds import bounds_in_words
from prophunt_hpc.analysis.error_rate.gains import gains, gains_in_words
from prophunt_hpc.api.schedule import unwrapped
from prophunt_hpc.runs.config.overrides import with_overrides
from prophunt_hpc.runs.config.schema import parse_config
from prophunt_hpc.schedules.periods import num_qubits

DEFAULTS = {"noise": {"model": "uniform", "p": 2e-3}, "optimize": {"time_limit": 60}}
FAILURES = 2000


def compare(name, rival, keys, options):
    """A row for the rival and one for ours, measured alike."""
    config = keys | {"code": shuffled_code(rival.code, options.seed), "seed": options.seed}
    with tempfile.TemporaryDirectory() as folder:
        summary = run_product(Path(folder), config | {"evaluate": False}, options.ranks)
        ours = prophunt_hpc.read_schedule(f"{folder}/out")
    setting = {"rounds": summary["rounds"], "noise": keys["noise"]}
    budget = {"max_errors": FAILURES, "max_seconds": options.seconds}
    rows, rates, parsed = [], [], parse_config(keys)
    for label, schedule in {"rival": prophunt_hpc.Schedule(rival), "ours": ours}.items():
        rate = prophunt_hpc.error_rate(schedule, **setting, **budget, decoder=keys.get("decoder"))
        bounds = prophunt_hpc.circuit_distance(schedule, **setting, time_limit=options.seconds)
        timed = parsed.timed(unwrapped(schedule))
        qubits = num_qubits(timed, parsed.noise_at().ancilla_steps)
        row = {"code": name, "circuit": label, "qubits": qubits, "period": timed.period}
        rows.append(row | {"distance": bounds_in_words(bounds), "error rate": rate})
        rates.append(rate)
    rows[-1]["gain"] = gains_in_words(gains(*rates))
    return rows


def parser_for(description):
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    parser.add_argument("--seconds", type=float, default=120, help="for measuring each circuit")
    parser.add_argument("--ranks", type=int, default=2)
    parser.add_argument("--seed", type=int, default=1)
    return parser


def files_in(paths):
    for path in paths:
        yield from sorted([*path.glob("*.json"), *path.glob("*.stim")]) if path.is_dir() else [path]


if __name__ == "__main__":
    parser = parser_for(__doc__)
    parser.add_argument("paths", nargs="+", type=Path)
    options = parser.parse_args()
    for path in files_in(options.paths):
        beside = path.with_suffix(".yaml")
        keys = DEFAULTS | (yaml.safe_load(beside.read_text()) if beside.exists() else {})
        print(f"{path.stem}, from {keys.pop('source', 'a source that is not stated')}")
        rival = unwrapped(prophunt_hpc.read_schedule(path))
        show(compare(path.stem, rival, with_overrides(keys, options.set), options))
