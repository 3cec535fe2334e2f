"""Seeded chips with dead parts on each kind of grid, and the rules that a memory must keep."""

import itertools
import random

import numpy as np
import stim

from prophunt_hpc.chips.chip_files import chip_from

GRIDS = ("square", "hexagonal", "heavy-hex")


def grid_data(kind, distance, dead_share=0.0, seed=0):
    """It has room for a surface code of that distance, and its qubits are numbered at random."""
    rng, span = random.Random(seed), range(-1, 2 * distance)
    sites = [
        ((u + v) // 2, (u - v) // 2) for u, v in itertools.product(span, span) if (u + v) % 2 == 0
    ]
    present = set(sites)
    edges = [((x, y), (x + 1, y)) for x, y in sites]
    edges += [((x, y), (x, y + 1)) for x, y in sites if kind == "square" or (x + y) % 2]
    edges = [edge for edge in edges if present.issuperset(edge)]
    if kind == "heavy-hex":
        middles = [((a[0] + b[0]) / 2, (a[1] + b[1]) / 2) for a, b in edges]
        edges = [(end, middle) for edge, middle in zip(edges, middles, strict=True) for end in edge]
    sites = sorted({site for edge in edges for site in edge})
    ids = dict(zip(sites, rng.sample(range(len(sites)), len(sites)), strict=True))
    return {
        "qubits": [{"id": ids[at], "at": at, "dead": rng.random() < dead_share} for at in sites],
        "couplers": [
            {"qubits": [ids[at] for at in edge], "dead": rng.random() < dead_share}
            for edge in edges
        ],
    }


def grid_chip(*arguments, **keys):
    return chip_from(grid_data(*arguments, **keys))


def steps_of(circuit):
    """Each step's gates, resets and measurements, as a name and qubits."""
    steps = [[]]
    for line in circuit.without_noise().flattened():
        gate = stim.gate_data(line.name)
        if line.name == "TICK":
            steps.append([])
        elif gate.is_two_qubit_gate or gate.is_reset or gate.produces_measurements:
            steps[-1] += [(line.name, tuple(t.value for t in own)) for own in line.target_groups()]
    return steps


def assert_memories_fit(circuits, chip, rounds, num_logical=1):
    """They are an X and a Z memory with the same rounds, which use only the chip's live parts."""
    bodies, observables = [], []
    for circuit in circuits:
        steps = steps_of(circuit)
        for step in steps:
            touched = [qubit for _, qubits in step for qubit in qubits]
            assert len(set(touched)) == len(touched) and set(touched) <= set(chip.neighbours)
            assert all(own[1] in chip.neighbours[own[0]] for _, own in step if len(own) == 2)
        assert sum(any(name[0] == "M" for name, _ in step) for step in steps) == rounds
        circuit.detector_error_model()
        bodies.append(steps[1:-1])
        regions = circuit.detecting_regions(targets=["L"], ticks=[1])
        observables.append([at[1] for at in regions.values()])
    assert bodies[0] == bodies[1]
    crossings = [[not x.commutes(z) for z in observables[1]] for x in observables[0]]
    assert len(crossings) == num_logical and round(np.linalg.det(np.array(crossings, float))) % 2
