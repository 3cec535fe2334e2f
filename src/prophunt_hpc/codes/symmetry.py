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
from prophunt_hpc.codes.code import Code
from prophunt_hpc.codes.frames import QubitFrame
from prophunt_hpc.codes.links import flag_images
from prophunt_hpc.codes.paulis import X, Z, part_matrix
from prophunt_hpc.heartbeat import abandoned_after, beat
from prophunt_hpc.native import _core

Permutation = NDArray[np.int32]
Group = NDArray[np.int32]  # One element a row.
Marks = Sequence[Hashable]  # One a gate, such as its layer.
_Colours = NDArray[np.uint64]

_DATA, _PRODUCT = 3, 4  # Colours of vertices, beside the checks' X and Z.
_SAMPLES = 12
_REFINEMENTS = 600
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
    graph, identity = _Graph(code, marks), trivial_group(code)[0]
    known = list(graph.random_automorphisms(rng))
    for _ in range(_GROUP_TRIALS if known else 0):
        generators: list[Permutation] = []
        members = {identity.tobytes(): identity}
        for _ in range(_ELEMENT_TRIALS):
            element = _random_element(known, rng)
            if element.tobytes() in members:
                continue
            if larger := _free_closure([*generators, element], identity, graph.linked):
                generators.append(element)
                yield (members := larger)


def automorphisms(code: Code, marks: Marks | None, seconds: float) -> list[Permutation]:
    """Random symmetries, free or not. With `marks`, only those that keep each gate's."""
    found: list[Permutation] = []
    with abandoned_after(seconds):
        for each in _Graph(code, marks).random_automorphisms(np.random.default_rng(0)):
            if (each != np.arange(len(each))).any():
                found.append(each)
    return found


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


class _Graph:
    """Finds automorphisms by colour refinement, singling out vertices until all colours differ."""

    def __init__(self, code: Code, marks: Marks | None = None) -> None:
        """Stabilizers that are products are vertices too. An edge's colour has its direction."""
        self.size = code.num_data + len(code.checks)
        frames = code.frames + [QubitFrame()] * len(code.checks)
        numbers: dict[Hashable, int] = {}
        marked = [numbers.setdefault(mark, len(numbers)) for mark in marks or [0] * len(code.gates)]
        edges = [
            (code.num_data + check, target, frames[target].from_user(pauli) + 4 * mark)
            for (check, target), pauli, mark in zip(
                code.gates, code.gate_paulis, marked, strict=True
            )
        ]
        products = code.products or ()
        for index, checks in enumerate(products):
            edges += [(self.size + index, code.num_data + check, 0) for check in checks]
        tails, heads, colours = np.array(edges).T
        self.sources, self.targets = np.concatenate([tails, heads]), np.concatenate([heads, tails])
        self.edge_colours = np.concatenate([4 * colours + 1, 4 * colours + 3]).astype(np.uint64)
        kinds = np.array([_DATA] * code.num_data + (code.types or [X] * len(code.checks)))
        kinds = np.append(kinds, [_PRODUCT] * len(products))
        linked = np.bincount(self.sources, minlength=len(kinds)) > 0
        self.linked = linked[: self.size]
        # A vertex with no gates has its own colour, so it stays fixed.
        self.kinds = np.where(linked, kinds, _PRODUCT + 1 + np.arange(len(kinds))).astype(np.uint64)
        self.keeps_logicals = functools.partial(_keeps_logicals, code)
        self.refinements_left = _REFINEMENTS

    def random_automorphisms(self, rng: np.random.Generator) -> Iterator[Permutation]:
        path = [self._refine(self.kinds)]
        chosen = []
        while self.refinements_left > 0:
            values, counts = np.unique(path[-1], return_counts=True)
            if counts.max() == 1:
                break
            chosen.append(values[counts.argmax()])
            path.append(self._single_out(path[-1], int(np.argmax(path[-1] == chosen[-1]))))
        found = 0
        while chosen and found < _SAMPLES and self.refinements_left > 0:
            leaf = self._follow(path, chosen, rng)
            if leaf is not None:
                permutation = np.empty(len(leaf), dtype=np.int32)
                permutation[np.argsort(path[-1])] = np.argsort(leaf)
                if self._preserved_by(permutation) and self.keeps_logicals(permutation):
                    found += 1
                    yield permutation[: self.size]

    def _follow(
        self, path: list[_Colours], chosen: list[np.uint64], rng: np.random.Generator
    ) -> _Colours | None:
        """Another way down that looks the same as `path` at every step."""
        colours = path[0]
        for colour, wanted in zip(chosen, path[1:], strict=True):
            for vertex in rng.permutation(np.flatnonzero(colours == colour)):
                if self.refinements_left <= 0:
                    return None
                refined = self._single_out(colours, int(vertex))
                if np.array_equal(np.sort(refined), np.sort(wanted)):
                    colours = refined
                    break
            else:
                return None
        return colours

    def _single_out(self, colours: _Colours, vertex: int) -> _Colours:
        marked = colours.copy()
        marked[vertex] ^= np.uint64(1)
        return self._refine(marked)

    def _refine(self, colours: _Colours) -> _Colours:
        self.refinements_left -= 1
        distinct = 0
        while distinct < (distinct := len(np.unique(colours))):
            beat()
            mixed = colours * np.uint64(0x9E3779B97F4A7C15)
            mixed = (mixed ^ (mixed >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9)
            colours = mixed ^ (mixed >> np.uint64(32))
            np.add.at(
                colours, self.sources, (mixed >> np.uint64(7))[self.targets] * self.edge_colours
            )
        return colours

    def _preserved_by(self, permutation: Permutation) -> bool:
        size, image = len(permutation), permutation.astype(np.int64)
        edges = self.sources * size + self.targets
        images = image[self.sources] * size + image[self.targets]
        before, after = (np.lexsort((self.edge_colours, each)) for each in (edges, images))
        return (
            np.array_equal(edges[before], images[after])
            and np.array_equal(self.edge_colours[before], self.edge_colours[after])
            and np.array_equal(self.kinds[image], self.kinds)
        )
