import itertools
import os
import random
import subprocess
import sys

import psutil
import pytest
from helpers import ROOT, bb72, random_schedule, steane, stim_faults, surface
from ldpc import mod2
from scipy.sparse import csr_matrix

from prophunt_hpc.native import _core
from prophunt_hpc.noise.models import Noise
from prophunt_hpc.schedules.ancilla_schedule import validated
from prophunt_hpc.schedules.error_model import Conditions, ErrorModel
from prophunt_hpc.schedules.memory_circuit import memory_circuit
from prophunt_hpc.schedules.placing.coloration import coloration
from prophunt_hpc.search.hunt import loandra
from prophunt_hpc.search.hunt.iteration import Hunt
from prophunt_hpc.search.hunt.maxsat import Formula
from prophunt_hpc.search.hunt.samples import take_samples
from prophunt_hpc.search.hunt.solvers import SOLVERS, Solver

EXPERIMENT = Conditions(3, Noise.of(1e-3))
# Speaks the protocol of a Loandra executable.
STAND_IN = """#!{python}
import sys
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF
assert sys.argv[1] == "-print-model"
model = RC2(WCNF(from_file=sys.argv[2])).compute()
print("s OPTIMUM FOUND\\nv " + "".join({bit} for literal in model))
"""


def is_logical(columns, faults):
    lit, label = set(), 0
    for fault in faults:
        lit ^= set(columns[fault][0])
        label ^= columns[fault][1]
    return not lit and label != 0


def brute_force_weight(columns):
    sizes = range(1, len(columns) + 1)
    subsets = (s for size in sizes for s in itertools.combinations(range(len(columns)), size))
    return next((len(subset) for subset in subsets if is_logical(columns, subset)), None)


def random_problem(seed):
    rng = random.Random(seed)
    sizes = [(1, 2, 2), (2, 3, 3, 4)][seed % 2]
    detectors = [rng.sample(range(9), rng.choice(sizes)) for _ in range(13)]
    return _core.FaultList(detectors, [rng.choice([0, 0, 1, 2, 2**63]) for _ in detectors])


def ambiguous(faults, detectors):
    """L' is outside the row space of H', by ldpc's rank."""
    inside = [(lit, flips) for lit, flips in faults if set(lit) <= detectors]
    h = [[int(d in lit) for lit, _ in inside] for d in detectors]
    both = [*h, [int(0 in flips) for _, flips in inside]]
    return bool(inside) and mod2.rank(csr_matrix(both, dtype="u1")) > mod2.rank(
        csr_matrix(h, dtype="u1")
    )


@pytest.mark.parametrize("name", SOLVERS)
def test_solvers_agree_with_brute_force(name):
    hunts = [Hunt(random_schedule(c, 1), EXPERIMENT, Solver(), 0) for c in (steane(), surface(3))]
    problems = [hunt.subgraph(index)[2] for hunt in hunts for index in range(10)]
    weights = set()
    for problem in [*problems, *map(random_problem, range(40))]:
        if weight := brute_force_weight(problem.columns()):
            faults = Solver(name).solve(problem).faults
            assert is_logical(problem.columns(), faults) and len(faults) == weight
            weights.add(weight)
    assert len(weights) > 3


def test_verified_changes_remove_the_ambiguity_in_stims_model():
    start = coloration(surface(3), 3)
    hunt, checked = Hunt(start, EXPERIMENT, Solver(), 0), 0
    for index in range(80):
        model, subgraph, _ = hunt.subgraph(index)
        detectors = {d for fault in subgraph.faults for d in model.describe(fault)["detectors"]}
        changed, stats = hunt.applied([hunt.sample(index)])
        before, after = (
            stim_faults(memory_circuit(s, model.basis, 3, EXPERIMENT.noise))
            for s in (start, changed)
        )
        assert ambiguous(before, detectors)
        assert len(subgraph.faults) == sum(set(lit) <= detectors for lit, _ in before)
        if stats["changes_applied"]:
            validated(start.code, changed.layers)
            assert not ambiguous(after, detectors)
            checked += 1
    assert checked > 10


def test_hunting_restores_the_surface_codes_distance():
    def distance(schedule):
        circuits = (memory_circuit(schedule, b, 3, EXPERIMENT.noise) for b in "XZ")
        return min(len(circuit.shortest_graphlike_error()) for circuit in circuits)

    schedule = coloration(surface(3), 0)
    distances = [distance(schedule)]
    for seed in range(4):
        hunt = Hunt(schedule, EXPERIMENT, Solver(), seed)
        schedule, _ = hunt.applied(take_samples(hunt, range(100)))
        distances.append(distance(schedule))
    assert distances[0] == 2 and max(distances) == 3


def test_loandra_gives_up_at_its_time_limit_and_then_works_again():
    whole = ErrorModel(coloration(bb72(), 0), "Z", Conditions(6, EXPERIMENT.noise)).native.problem()
    assert Solver("loandra", seconds=0.05).solve(whole).faults is None
    assert Solver("loandra").solve(_core.FaultList([[0], [0]], [0, 1])).faults == [0, 1]


def test_a_solve_out_of_budget_is_counted_and_skipped():
    hunt = Hunt(coloration(bb72(), 0), EXPERIMENT, Solver("rc2", conflicts=1), 0)
    schedule, stats = hunt.applied(take_samples(hunt, range(3)))
    assert (stats["skipped"], stats["errors_found"], schedule) == (3, 0, hunt.schedule)


def test_loandras_process_is_replaced_before_its_leak_grows():
    formula, children = Formula.of(_core.FaultList([[0], [0]], [0, 1])), set()
    for _ in range(200):
        assert formula.faults_in(loandra.solve(formula, 30)) == [0, 1]
        children |= {child.pid for child in psutil.Process().children()}
    assert len(children) >= 2 and "hermax" not in sys.modules


@pytest.mark.parametrize(("bit", "works"), [('"01"[literal > 0]', True), ('"1"', False)])
def test_a_sites_executable_is_checked_and_used(tmp_path, monkeypatch, bit, works):
    program = tmp_path / "loandra"
    program.write_text(STAND_IN.format(python=sys.executable, bit=bit))
    program.chmod(0o755)
    # The link goes into this test's folder, not into the environment.
    script = (
        "import pathlib, runpy; from prophunt_hpc.search.hunt import loandra;"
        f"loandra.REGISTERED = pathlib.Path({str(tmp_path / 'link')!r});"
        f"runpy.run_path({str(ROOT / 'loandra_build' / 'provide.py')!r}, run_name='__main__')"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, "--executable", program], capture_output=True
    )
    assert (done.returncode == 0) == works == (tmp_path / "link").exists(), done.stderr
    if works:
        monkeypatch.setitem(os.environ, "PROPHUNT_LOANDRA", str(program))
        assert Solver("loandra").solve(_core.FaultList([[0], [0], [1]], [0, 1, 0])).faults == [0, 1]
