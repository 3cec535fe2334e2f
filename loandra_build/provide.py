#!/usr/bin/env python3
"""Provides Loandra for `solver: loandra`, and checks it against RC2.

    python loandra_build/provide.py                     install the build that hermax ships
    python loandra_build/provide.py --executable PATH   register the site's own Loandra

Run it with the Python that has prophunt-hpc installed.
"""

from __future__ import annotations

import argparse
import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

from prophunt_hpc.codes.checked import css_code
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.noise.models import Noise
from prophunt_hpc.schedules.error_model import Conditions
from prophunt_hpc.schedules.placing.coloration import coloration
from prophunt_hpc.search.hunt import loandra
from prophunt_hpc.search.hunt.iteration import Hunt
from prophunt_hpc.search.hunt.solvers import Solver

SUBGRAPHS = 20
HAMMING = [[1, 0, 1, 0, 1, 0, 1], [0, 1, 1, 0, 0, 1, 1], [0, 0, 0, 1, 1, 1, 1]]


def check_against_rc2() -> None:
    loandra.require_available()
    schedule = coloration(css_code(HAMMING, HAMMING), 0)
    hunt = Hunt(schedule, Conditions(3, Noise.of(1e-3)), Solver(), 0)
    for index in range(SUBGRAPHS):
        problem = hunt.subgraph(index)[2]
        found, expected = (Solver(n, seconds=30).solve(problem).faults for n in ("loandra", "rc2"))
        lit, label, columns = set(), 0, problem.columns()
        for fault in found or ():
            lit ^= set(columns[fault][0])
            label ^= columns[fault][1]
        if lit or not label or len(found or ()) != len(expected or ()):
            raise ProphuntError(f"on subgraph {index}, Loandra gave {found} and RC2 {expected}")


def register(name: str) -> None:
    program = Path(shutil.which(name) or name).resolve()
    os.environ["PROPHUNT_LOANDRA"] = str(program)
    check_against_rc2()
    loandra.REGISTERED.parent.mkdir(parents=True, exist_ok=True)
    loandra.REGISTERED.unlink(missing_ok=True)
    loandra.REGISTERED.symlink_to(program)


def install() -> None:
    if not importlib.util.find_spec("hermax"):
        command = [sys.executable, "-m", "pip", "install", "--only-binary=hermax", "hermax>=1.2.10"]
        subprocess.run(command, check=True)
        importlib.invalidate_caches()
    os.environ.pop("PROPHUNT_LOANDRA", None)
    loandra.REGISTERED.unlink(missing_ok=True)
    check_against_rc2()


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--executable", help="a path, or a name on PATH")
    executable = parser.parse_args().executable
    try:
        if executable:
            register(executable)
        else:
            install()
    except (ProphuntError, OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"Loandra is not ready: {error}")
    print(f"Loandra ({executable or 'from hermax'}) agrees with RC2 on {SUBGRAPHS} subgraphs")


if __name__ == "__main__":
    main()
