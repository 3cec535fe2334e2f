"""The child process of `loandra.py`: one JSON formula a line in, one model a line out."""

from __future__ import annotations

import ctypes
import json
import os
import signal
import sys

_PR_SET_PDEATHSIG = 1


def tie_to_parent() -> None:
    """The solver ends with its rank, and leaves a scheduler's signal for the rank to act on."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    signal.signal(signal.SIGUSR1, signal.SIG_IGN)


def main() -> None:
    tie_to_parent()
    from hermax.core.loandra_py import LoandraSolver

    # Loandra writes to standard output, so replies need a descriptor of their own.
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    print("[]", file=replies, flush=True)
    for line in sys.stdin:
        num_faults, hard, seconds = json.loads(line)
        signal.alarm(int(min(seconds, 1e8)) + 60)  # In case the parent is gone.
        solver = LoandraSolver()
        for clause in hard:
            solver.add_clause(clause)
        for fault in range(num_faults):
            solver.add_soft_unit(-fault - 1, 1)
        model = solver.get_model() if solver.solve() else None
        solver.close()
        signal.alarm(0)
        print(json.dumps(model), file=replies, flush=True)


if __name__ == "__main__":
    main()
