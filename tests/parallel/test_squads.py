"""Long tasks on real MPI ranks, which join each other as they run out of their own."""

import json
import os
import subprocess
import sys

import pytest
from helpers import MPIRUN

# A long task goes on until its squad has as many ranks as it names, so that no timing matters.
PROGRAM = """
import json, os, sys, time
from prophunt_hpc.parallel.launch import join_team

def small(context, task):
    time.sleep(0.01)
    if context == "faulty" and team.rank != leader:
        raise ValueError("a helper's fault")
    return task * task, team.rank

def long(context, wanted, squad):
    global leader
    leader, ranks = team.rank, set()
    while len(ranks) < abs(wanted):
        tasks = range(2 * squad.size)
        try:
            found = squad.spread(small, "faulty" if wanted < 0 else None, tasks)
        except ValueError as error:
            return str(error)
        assert [square for square, _ in found] == [task * task for task in tasks]
        ranks.update(rank for _, rank in found)
    return len(ranks)

team, leader = join_team(), None
if team.rank:
    team.serve(lambda: False)
else:
    shared = team.share_out(long, None, json.loads(sys.argv[1]))
    after = team.spread(small, None, range(team.size))
    print(json.dumps([shared.results, len(shared.utilisation), [rank for _, rank in after]]))
    team.dismiss(0)
"""


def shared_out(ranks, wanted):
    line = [MPIRUN, "-n", str(ranks), sys.executable, "-c", PROGRAM, json.dumps(wanted)]
    done = subprocess.run(line, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    results, num_shares, ranks_after = json.loads(done.stdout)
    assert num_shares == ranks and ranks_after == list(range(ranks))
    return results


@pytest.mark.parametrize("ranks", [int(os.environ.get("PROPHUNT_TEST_RANKS", "4"))])
@pytest.mark.parametrize("last", [0, 2])
def test_every_rank_ends_up_helping_the_last_task(ranks, last):
    wanted = [1] * (ranks + 2)
    wanted[last] = ranks
    assert shared_out(ranks, wanted)[last] == ranks


def test_a_helpers_error_ends_only_its_own_long_task():
    assert shared_out(3, [3, -3]) == [3, "a helper's fault"]
