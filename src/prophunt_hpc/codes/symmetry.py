"""Groups of symmetries of a code's Tanner graph that act freely, from the matrices alone.

Vertices are the data qubits, then the checks. Only a group in which no element but the identity
fixes a vertex can tie gates: else two gates of one check or qubit would share a layer.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Hashable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from prophunt_hpc.codes import gf2
from prophunt_hpc.codes.automorphisms import ColouredGraph, Permutation
from prophunt_hpc.codes.code import Code
from prophunt_hpc.codes.frames import QubitFrame
from prophunt_hpc.codes.links import flag_images
from prophunt_hpc.codes.paulis import X, Z, part_matrix
from prophunt_hpc.heartbeat import abandoned_after, beat
from prophunt_hpc.native import _core

Group = NDArray[np.int32]  # Each element has a row.
Marks = Sequence[Hashable]  # Each gate has a mark, such as its layer.

_DATA, _PRODUCT = 3, 4  # Colours of vertices, beside the checks' X and Z.
_GROUP_TRIALS, _ELEMENT_TRIALS = 60, 24
_PER_ORDER = 4
_MOST_ENTRIES = 1_000_000


def trivial_group(code: Code) -> Group:
    return np.arange(code.num_data + len(code.checks), dtype=np.int32)[None, :]


def free_groups(
    code: Code, seed: int, seconds: float = math.inf, marks: Marks | None = None
) -> list[Group]:
    """A varied sample of free groups, smallest first. The trivial group is always there.

    They map each gate to one with the same mark.
    """
    found: dict[int, dict[bytes, Group]] = {}
    with abandoned_after(seconds):
        for members in _free_subgroups(code, marks, np.random.default_rng(seed)):
            same_order = found.setdefault(len(members), {})
            if len(same_order) < _PER_ORDER:
                names = sorted(members)
                group = np.array([members[name] for name in names])
                # Where X and Z mix, two tied checks may be unable to commute.
                if code.is_two_matrices or not tied(code, group)[1].contradictory:
                    same_order[b"".join(names)] = group
    groups = [group for order in sorted(found) for group in found[order].values()]
    return [trivial_group(code), *groups]


def _free_subgroups(
    code: Code, marks: Marks | None, rng: np.random.Generator
) -> Iterator[dict[bytes, Permutation]]:
    """Grows groups by one random element at a time."""
    graph, identity = _tanner_graph(code, marks), trivial_group(code)[0]
    known = [each[: len(identity)] for each in graph.random_automorphisms(rng)]
    linked = graph.linked[: len(identity)]
    for _ in range(_GROUP_TRIALS if known else 0):
        generators: list[Permutation] = []
        members = {identity.tobytes(): identity}
        for _ in range(_ELEMENT_TRIALS):
            element = _random_element(known, rng)
            if element.tobytes() in members:
                continue
            if larger := _free_closure([*generators, element], identity, linked):
                generators.append(element)
                yield (members := larger)


def automorphisms(code: Code, marks: Marks | None, seconds: float) -> list[Permutation]:
    """Random symmetries, free or not. With `marks`, only those that keep each gate's."""
    size = len(code.vertex_gates)
    return [each[:size] for each in _tanner_graph(code, marks).automorphisms(seconds)]


def tied(code: Code, group: Group) -> tuple[_core.Ties, _core.Constraints]:
    """The orbits of gates under a free group, and the constraints on them."""
    return _tied(code, extended(code, group).astype(np.int32).tobytes())


def extended(code: Code, group: Group) -> Group:
    """Onto the flags that were added, in whole orbits, to the code that the group is of."""
    if group.shape[1] == code.num_data + len(code.checks):
        return group
    return _extended(code, group.astype(np.int32).tobytes(), len(group))


@functools.lru_cache(maxsize=32)
def _extended(code: Code, elements: bytes, order: int) -> Group:
    group = np.frombuffer(elements, np.int32).reshape(order, -1)
    flags = [
        flag_images(code, checks) for checks in (group[:, code.num_data :] - code.num_data).tolist()
    ]
    return np.hstack([group, np.array(flags, np.int32) + code.num_data])


def leading_checks(code: Code, group: Group) -> list[int]:
    """The first of each orbit."""
    leaders = extended(code, group).min(axis=0)[code.num_data :] - code.num_data
    return sorted(set(leaders.tolist()))


@functools.lru_cache(maxsize=32)
def _tied(code: Code, elements: bytes) -> tuple[_core.Ties, _core.Constraints]:
    group = np.frombuffer(elements, np.int32).reshape(-1, code.num_data + len(code.checks))
    ties = _core.Ties(code.tanner, group.tolist())
    return ties, code.constraints if len(group) == 1 else _core.Constraints(code.tanner, ties)


def generators(group: Group) -> Group:
    """A few elements that generate a free group."""
    vertex = int((group != group[0]).any(axis=0).argmax())  # Its image names an element.
    chosen, reached = [], {vertex}
    for index, element in enumerate(group):
        if element[vertex] not in reached:
            chosen.append(index)
            while more := set(group[chosen][:, list(reached)].ravel().tolist()) - reached:
                reached |= more
    return group[chosen]


def coset_leaders(large: Group, small: Group) -> Group:
    """Elements whose products with `small` reach all of `large`. The identity is one."""
    identity = np.arange(large.shape[1], dtype=large.dtype)
    leaders, reached = [], set[bytes]()
    for element in (identity, *large):
        if element.tobytes() not in reached:
            leaders.append(element)
            reached.update(product.tobytes() for product in small[:, element])
    return np.array(leaders)


def is_subgroup(small: Group, large: Group) -> bool:
    return {each.tobytes() for each in small} <= {each.tobytes() for each in large}


def subgroups_among(groups: list[Group], group: Group) -> list[int]:
    """The places of those that are proper subgroups of `group`."""
    smaller = (index for index, other in enumerate(groups) if len(other) < len(group))
    return [index for index in smaller if is_subgroup(groups[index], group)]


def _random_element(automorphisms: list[Permutation], rng: np.random.Generator) -> Permutation:
    """A step of product replacement, then a power, which may be free where its base is not."""
    first, second = rng.integers(len(automorphisms), size=2)
    element = automorphisms[first][automorphisms[second]]
    if first != second:
        automorphisms[first] = element
    power: Permutation = element
    for _ in range(rng.choice([0, 0, 0, 1, 2, 3, 5])):
        power = power[element]
    return power


def _free_closure(
    generators: list[Permutation], identity: Permutation, linked: NDArray[np.bool_]
) -> dict[bytes, Permutation] | None:
    members = {identity.tobytes(): identity}
    queue = [identity]
    for member in queue:
        beat()
        for generator in generators:
            product = generator[member]
            if (name := product.tobytes()) in members:
                continue
            if ((product == identity) & linked).any() or len(queue) * len(product) > _MOST_ENTRIES:
                return None
            members[name] = product
            queue.append(product)
    return members


def _keeps_logicals(code: Code, permutation: Permutation) -> bool:
    """Where only some logical qubits are protected, a symmetry must not mix in the others."""
    if code.protected is None:
        return True
    own = np.hstack([code.logicals["X"], code.logicals["Z"]])
    if code.types:
        own = np.vstack(
            [own * np.repeat(half, code.num_data) for half in np.eye(2, dtype=np.uint8)]
        )
    qubits = permutation[: code.num_data]
    moved = own[:, np.concatenate([qubits, code.num_data + qubits])]
    framed = [
        tuple((q, code.frames[q].from_user(pauli)) for q, pauli in each)
        for each in code.stabilizer_operators
    ]
    stabilizers = np.hstack([part_matrix(framed, part, code.num_data) for part in (X, Z)])
    return not len(gf2.independent_of(np.vstack([stabilizers, own]), moved))


def _tanner_graph(code: Code, marks: Marks | None) -> ColouredGraph:
    """Stabilizers that are products of checks are vertices too, after all the others."""
    size, numbers = code.num_data + len(code.checks), dict[Hashable, int]()
    frames = code.frames + [QubitFrame()] * len(code.checks)
    marked = [numbers.setdefault(mark, len(numbers)) for mark in marks or [0] * len(code.gates)]
    edges = [
        (code.num_data + check, target, frames[target].from_user(pauli) + 4 * mark)
        for (check, target), pauli, mark in zip(code.gates, code.gate_paulis, marked, strict=True)
    ]
    products = code.products or ()
    for index, checks in enumerate(products):
        edges += [(size + index, code.num_data + check, 0) for check in checks]
    kinds = [_DATA] * code.num_data + (code.types or [X] * len(code.checks))
    keeps_logicals = functools.partial(_keeps_logicals, code)
    return ColouredGraph(kinds + [_PRODUCT] * len(products), edges, keeps_logicals)
