"""What the scripts that set our circuits beside rivals share."""

import argparse
import json
import math
import subprocess
import tempfile
from pathlib import Path

from common import BIN, RESULTS, record, run_product
from tables import rows_of

RANKS, SEED = 2, 1
COUNT = {"max_errors": 2000, "max_seconds": 30, "estimate": False}


def searched(folder, config, seconds, **caps):
    """The summary of a search with the settings that all matches share."""
    shared = {"optimize": caps | {"time_limit": seconds}, "evaluate": False, "seed": SEED}
    return run_product(folder, config | shared, RANKS)


def evaluated(*arguments, **budget):
    """The rows of `prophunt-hpc evaluate`, which has the decoder that users get."""
    settings = [f"--set=evaluate.{key}={json.dumps(value)}" for key, value in budget.items()]
    command = [BIN / "mpirun", "-n", RANKS, BIN / "prophunt-hpc", "evaluate", "--json", *settings]
    return json.loads(subprocess.check_output([str(word) for word in (*command, *arguments)]))


def counted_alike(*files):
    """`auto` may choose matching for one circuit only. Both then get it, so that they compare."""
    probe = evaluated("--as-is", *files, **COUNT | {"max_shots": 32})
    mixed = len({row["decoder"] for row in probe}) > 1
    matching = ["--set=decoder={name: matching, correlated: true}"] if mixed else []
    return evaluated("--as-is", *files, *matching, **COUNT)


def counted_gain(rivals, ours):
    """With one standard error. Each side has a row for each of its memories."""

    def rate_and_relative_variance(rows):
        rate = sum(row["ler"] for row in rows)
        return rate, sum(row["ler"] ** 2 / row["failures"] for row in rows) / rate**2

    (before, one), (after, other) = map(rate_and_relative_variance, (rivals, ours))
    return f"{before / after:#.3g} ± {math.sqrt(one + other):.0%}"


def decoder_of(rows):
    names = (row["decoder"] for row in rows)
    return ", ".join(
        sorted(
            {"correlated matching" if "correlated" in name else name.split()[0] for name in names}
        )
    )


def short(p):
    return f"{p:.1e}".replace(".0e", "e").replace("e-0", "e-")


def play_all(table, matches, play, description):
    """Each match's row is kept as soon as it is played, so a long table can be taken in parts."""
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("rivals", type=Path, help="the folder with the rivals' files")
    parser.add_argument("names", nargs="*", help=f"by default all of {', '.join(matches)}")
    options = parser.parse_args()
    known = rows_of(table) if (RESULTS / f"{table}.csv").exists() else []
    rows = {row["match"]: row for row in known}
    for name in options.names or matches:
        with tempfile.TemporaryDirectory() as scratch:
            rows[name] = {"match": name} | play(
                name, matches[name], options.rivals.resolve(), Path(scratch)
            )
        record(table, [rows[each] for each in matches if each in rows])
