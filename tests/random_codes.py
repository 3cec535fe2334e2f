"""Seeded codes of every kind, with flags, and their distance by brute force."""

import itertools
import math
from dataclasses import replace

import stim
from helpers import (
    random_code,
    stim_faults,
)

from prophunt_hpc.codes.checked import stabilizer_code, subsystem_code
from prophunt_hpc.codes.paulis import LETTERS, product
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.noise.models import Noise

NOISES = [
    Noise.of(1e-3, model="uniform"),
    Noise.of(2e-3, idle=3e-4),
    Noise.of(1e-3, model="si1000"),
    Noise.of(1e-3, 1e-4, "uniform", prepare_steps=2, data_reset=3e-3, data_measure=5e-3),
]


FIVE = ["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"]


def operator(pauli_string):
    letters = str(stim.PauliString(pauli_string))[1:]
    return tuple((q, LETTERS.index(letter)) for q, letter in enumerate(letters) if letter != "_")


def scrambled(rng, qubits):
    """A random Clifford's images of each X and each Z."""
    circuit = stim.Circuit()
    for _ in range(6 * qubits):
        circuit.append(rng.choice(["CX", "CY", "CZ", "XCX"]), rng.sample(range(qubits), 2))
    circuit.append("I", range(qubits))
    tableau = circuit.to_tableau()
    return [
        [operator(output(q)) for q in range(qubits)]
        for output in (tableau.x_output, tableau.z_output)
    ]


def in_random_frames(rng, operators, qubits):
    frames = [[0, *rng.sample([1, 2, 3], 3)] for _ in range(qubits)]
    return [tuple((q, frames[q][pauli]) for q, pauli in each) for each in operators]


def five(rng):
    return stabilizer_code(in_random_frames(rng, map(operator, FIVE), 5), 5)


def stabilizer(rng):
    _, z = scrambled(rng, 5)
    return stabilizer_code([*z[:4], product(z[:2])][: rng.randint(3, 5)], 5)


def disguised_css(rng):
    code = random_code(rng.randrange(1000))
    return stabilizer_code(in_random_frames(rng, filter(None, code.operators), 7), 7)


def mixed_gauge(rng):
    x, z = scrambled(rng, 5)
    return subsystem_code([z[0], z[1], x[2], z[2], product([z[2], z[3]])], 5)


def css_gauge(rng):
    while True:
        rows = [tuple((q, pauli) for q in sorted(rng.sample(range(6), 2))) for pauli in [1, 2] * 3]
        try:
            code = subsystem_code(in_random_frames(rng, rows, 6), 6)
        except ProphuntError:
            continue
        if code.products:
            return code


def with_flags(code, rng):
    """Two flags, each linked twice to a check, and two checks that are linked to each other."""
    count = len(code.checks)
    links = [(rng.randrange(count), count + flag) for flag in range(2)]
    links.append(tuple(rng.sample(range(count), 2)))
    return replace(
        code,
        checks=(*code.checks, (), ()),
        letters=(*code.letters, "", ""),
        links=tuple(links * 2),
        products=code.products and (*code.products, (count,), (count + 1,)),
    )


KINDS = [five, stabilizer, disguised_css, mixed_gauge, css_gauge]


def brute_force_distance(circuit):
    """By meeting in the middle, up to 4."""
    faults = [
        (sum(1 << d for d in lit), sum(1 << o for o in flips))
        for lit, flips in stim_faults(circuit)
    ]
    light = {(0, 0): 0} | dict.fromkeys(faults, 1)
    by_syndrome = {}
    for (lit, flips), weight in light.items():
        by_syndrome.setdefault(lit, {})[flips] = weight
    if any(len(own) > 1 for own in by_syndrome.values()):
        return 1 if len(by_syndrome[0]) > 1 else 2
    for (lit, flips), (other_lit, other_flips) in itertools.combinations(faults, 2):
        if set(by_syndrome.get(lit ^ other_lit, ())) - {flips ^ other_flips}:
            return 3
    return math.inf
