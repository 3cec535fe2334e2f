"""Small codes and schedules that are built without qldpc, and ways to run the command."""

import itertools
import json
import math
import os
import random
import select
import shutil
import subprocess
import sys
import time
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import stim
import yaml

from prophunt_hpc.codes import gf2
from prophunt_hpc.codes.checked import css_code
from prophunt_hpc.codes.light_logicals import distance_bound
from prophunt_hpc.codes.symmetry import tied, trivial_group
from prophunt_hpc.decoders.choice import Decoder
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.native import _core
from prophunt_hpc.noise.models import Noise
from prophunt_hpc.schedules.ancilla_schedule import from_layers
from prophunt_hpc.schedules.error_model import Conditions, ErrorModel
from prophunt_hpc.schedules.from_stim.reading import schedule_from_stim
from prophunt_hpc.schedules.horizon import Device, Horizon
from prophunt_hpc.schedules.memory_circuit import memory_circuit
from prophunt_hpc.schedules.periods import compacted, overlapped
from prophunt_hpc.schedules.placing.coloration import coloration_depth
from prophunt_hpc.search.ancilla.ancilla_family import AncillaFamily

ROOT = Path(__file__).parents[1]
BIN = Path(sys.executable).parent
COMMAND = str(BIN / "prophunt-hpc")
MPIRUN = os.environ.get("MPIRUN") or shutil.which("mpirun", path=f"{BIN}:{os.environ['PATH']}")
HAMMING = np.array([[1, 0, 1, 0, 1, 0, 1], [0, 1, 1, 0, 0, 1, 1], [0, 0, 0, 1, 1, 1, 1]])


def steane():
    return css_code(HAMMING, HAMMING)


def n_z(distance):
    task = "surface_code:rotated_memory_z"
    return schedule_from_stim(stim.Circuit.generated(task, distance=distance, rounds=2))


def surface(distance):
    return n_z(distance).code


def bicycle(size_x, size_y, a, b):
    def polynomial(terms):
        shifts = [
            np.kron(
                np.roll(np.eye(size_x, dtype=int), i, 1), np.roll(np.eye(size_y, dtype=int), j, 1)
            )
            for i, j in terms
        ]
        return sum(shifts) % 2

    a, b = polynomial(a), polynomial(b)
    return css_code(np.hstack([a, b]), np.hstack([b.T, a.T]))


def toric(size):
    return bicycle(size, size, [(0, 0), (1, 0)], [(0, 0), (0, 1)])


def bb72():
    return bicycle(6, 6, [(3, 0), (0, 1), (0, 2)], [(0, 3), (1, 0), (2, 0)])


def shuffled(code, seed):
    rng = np.random.default_rng(seed)
    columns = rng.permutation(code.num_data)
    return css_code(*(rng.permutation(code.matrix(b))[:, columns] for b in "XZ"))


def random_code(seed, qubits=7):
    """Empty and repeated rows, unchecked qubits and large overlaps all occur."""
    rng = np.random.default_rng(seed)
    while True:
        hx = (rng.random((rng.integers(1, 4), qubits)) < 0.5).astype(np.uint8)
        kernel = gf2.nullspace(hx)
        hz = rng.integers(0, 2, (rng.integers(1, 4), len(kernel))) @ kernel % 2
        try:
            return css_code(hx, hz)
        except ProphuntError:
            continue


def random_schedule(code, seed, group=None):
    """A valid schedule with X and Z gates interleaved."""
    group = trivial_group(code) if group is None else group
    (ties, constraints), rng = tied(code, group), random.Random(seed)
    for attempt in itertools.count():
        depth = coloration_depth(code) + 3 + attempt // 2
        layers = [rng.randrange(depth) for _ in code.gates]
        if found := _core.settle(
            ties, constraints, layers, Horizon(depth).native, 10**5, rng.getrandbits(60)
        ):
            return from_layers(code, found)


def random_overlapping(code, seed, ancilla_steps=2, group=None):
    """At the least period that its layers allow, or a little above."""
    schedule = overlapped(random_schedule(code, seed, group), ancilla_steps)
    tight = compacted(schedule, Device(ancilla_steps)) if seed % 2 else schedule
    return replace(tight, period=tight.period + seed % 3 // 2)


def problem_for(code, decoder="tesseract", rounds=3, noise=None):
    experiment = Conditions(rounds, noise or Noise.of(1e-3))
    return AncillaFamily(
        code, distance_bound(code), experiment, Decoder.choose(code.graphlike, decoder)
    )


def stim_faults(circuit):
    """{(detectors, observables): probability}, by Stim alone."""
    faults = {}
    for error in circuit.detector_error_model(
        flatten_loops=True, approximate_disjoint_errors=True
    ).flattened():
        if error.type == "error":
            targets = error.targets_copy()
            detectors = tuple(t.val for t in targets if t.is_relative_detector_id())
            observables = tuple(t.val for t in targets if t.is_logical_observable_id())
            faults[detectors, observables] = error.args_copy()[0]
    return faults


def assert_equals_stim(schedule, experiment, within=1e-9):
    # Fewer ancillas are measured as such an experiment begins and ends. The model has the middle.
    steady = schedule.period and (
        experiment.noise.measure_idle or experiment.noise.data_always_waits
    )
    experiment = Conditions(7, experiment.noise) if steady else experiment
    for basis in schedule.code.bases:
        model = ErrorModel(schedule, basis, experiment)
        faults = map(model.describe, range(len(model)))
        ours = {(tuple(f["detectors"]), tuple(f["observables"])): f["probability"] for f in faults}
        circuit = memory_circuit(schedule, basis, experiment.rounds, experiment.noise)
        assert len(ours) == len(model)
        theirs, places = stim_faults(circuit), circuit.get_detector_coordinates()
        if steady:
            ours, theirs = (
                {key: p for key, p in faults.items() if key[0] and places[key[0][0]][2] == 3}
                for faults in (ours, theirs)
            )
        assert ours == pytest.approx(theirs, rel=within)


def assert_holds(found, expected):
    """An earlier release's data is all there, though more keys may have come."""
    if isinstance(expected, dict):
        for key, value in expected.items():
            assert_holds(found[key], value)
    elif isinstance(expected, list):
        for pair in zip(found, expected, strict=True):
            assert_holds(*pair)
    else:
        assert found == (pytest.approx(expected) if isinstance(expected, float) else expected)


def write_config(folder, code=None, **keys):
    code = code or surface(3)
    config = {
        "code": {"hx": code.matrix("X").tolist(), "hz": code.matrix("Z").tolist()},
        "optimize": {"iterations": 3, "samples": 40, "generations": 2, "steps": 300},
        "evaluate": False,
        "distance_seconds": 0.2,
        "output": "out",
    }
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "config.yaml").write_text(yaml.safe_dump(config | keys))
    return folder / "config.yaml"


def command_line(*arguments, ranks=None, renders=False):
    """With `renders`, it is the installed command itself."""
    command = [COMMAND] if renders else [sys.executable, str(ROOT / "tests/bin/prophunt-hpc")]
    return [*([MPIRUN, "-n", str(ranks)] if ranks else []), *command, *map(str, arguments)]


def run(*arguments, ranks=None, status=0, renders=False, **options):
    line = command_line(*arguments, ranks=ranks, renders=renders)
    done = subprocess.run(line, capture_output=True, text=True, timeout=200, **options)
    assert done.returncode == status, done.stdout + done.stderr
    return done


def launch(*arguments, ranks=None, **options):
    line = command_line(*arguments, ranks=ranks)
    return subprocess.Popen(
        line, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **options
    )


def read_until(process, text, seconds=120):
    """It reads past Python's buffer, which `select` cannot see into."""
    seen, deadline = b"", time.monotonic() + seconds
    while not (text.encode() in seen and seen.endswith(b"\n")):
        ready = select.select([process.stdout], [], [], max(0, deadline - time.monotonic()))[0]
        byte = os.read(process.stdout.fileno(), 1) if ready else b""
        assert byte, f"did not print {text!r}: {seen}"
        seen += byte
    return seen.decode()


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def summary_in(folder):
    return json.loads((folder / "out" / "summary.json").read_text())


def schedule_in(folder):
    return (folder / "out" / "schedule.json").read_text()


def logical_sets(schedule, basis, noise, cutoff):
    """From Stim's model of many rounds, by meeting in the middle: the sets that start in one."""
    width, first = len(schedule.code.stabilizers_in(basis)), 2
    rounds = first + cutoff + 1
    model = stim_faults(memory_circuit(schedule, basis, rounds, noise))
    # Stim merges a fault that lights nothing over all the rounds.
    silent = [[(1 - (1 - 2 * p) ** (1 / rounds)) / 2] for (lit, _), p in model.items() if not lit]
    faults = [
        (sum(1 << d for d in lit), sum(1 << o for o in flips), p, lit[0] // width)
        for (lit, flips), p in model.items()
        if lit and first <= lit[0] // width < first + cutoff - 1
    ]

    def xor(subset, part):
        total = 0
        for fault in subset:
            total ^= fault[part]
        return total

    by_syndrome = defaultdict(list)
    for size in range(math.ceil(cutoff / 2) + 1):
        for half in itertools.combinations(faults, size):
            by_syndrome[xor(half, 0)].append((frozenset(half), xor(half, 1)))
    found = {
        a | b
        for halves in by_syndrome.values()
        for (a, flips_a), (b, flips_b) in itertools.combinations(halves, 2)
        if flips_a != flips_b and not a & b and len(a) + len(b) <= cutoff
    }
    return silent + [
        [fault[2] for fault in each]
        for each in found
        if min(fault[3] for fault in each) == first
        if all(xor(s, 0) for k in range(1, len(each)) for s in itertools.combinations(each, k))
    ]


def uniform_problem(code, rounds=6):
    experiment = Conditions(rounds, Noise.of(1e-3, model="uniform"))
    return AncillaFamily(code, code.num_data, experiment, Decoder("relay"), overlap=True)


def matrices(code):
    return code.matrix("X"), code.matrix("Z")
