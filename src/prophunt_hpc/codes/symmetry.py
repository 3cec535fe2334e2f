"""Groups of symmetries of a code's Tanner graph that act freely, from the matrices alone.

Vertices are the data qubits, then the checks. Only a group in which no element but the identity
fixes a vertex can tie gates: else two gates of one check or qubit would share a layer.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from prophunt_hpc.codes.css import Code
from prophunt_hpc.heartbeat import beat

Permutation = NDArray[np.int32]
Group = NDArray[np.int32]  # One element a row.
_Colours = NDArray[np.uint64]

_SAMPLES = 12
_REFINEMENTS = 600
_GROUP_TRIALS = 60
_PER_ORDER = 4
_MOST_ENTRIES = 1_000_000


def trivial_group(code: Code) -> Group:
    return np.arange(code.num_data + len(code.checks), dtype=np.int32)[None, :]


def free_groups(code: Code, seed: int) -> list[Group]:
    """A varied sample of free groups, smallest first. The trivial group is always there."""
    rng = np.random.default_rng(seed)
    graph = _Graph(code)
    automorphisms = graph.random_automorphisms(rng)
    identity = trivial_group(code)[0]
    found: dict[int, dict[bytes, Group]] = {}
    for _ in range(_GROUP_TRIALS if automorphisms else 0):
        beat()
        generators: list[Permutation] = []
        members = {identity.tobytes(): identity}
        for _ in range(24):
            element = _random_element(automorphisms, rng)
            if element.tobytes() in members:
                continue
            if larger := _free_closure([*generators, element], identity, graph.linked):
                generators.append(element)
                members = larger
                same_order = found.setdefault(len(members), {})
                if len(same_order) < _PER_ORDER:
                    names = sorted(members)
                    same_order[b"".join(names)] = np.array([members[name] for name in names])
    groups = [group for order in sorted(found) for group in found[order].values()]
    return [trivial_group(code), *groups]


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
        for generator in generators:
            product = generator[member]
            if (name := product.tobytes()) in members:
                continue
            if ((product == identity) & linked).any() or len(queue) * len(product) > _MOST_ENTRIES:
                return None
            members[name] = product
            queue.append(product)
    return members


class _Graph:
    """Finds automorphisms by colour refinement, singling out vertices until all colours differ."""

    def __init__(self, code: Code) -> None:
        checks, qubits = np.array(code.gates).T
        checks = checks + code.num_data
        self.sources = np.concatenate([checks, qubits])
        self.targets = np.concatenate([qubits, checks])
        sizes = [code.num_data, len(code.x_checks), len(code.z_checks)]
        self.linked = np.bincount(self.sources, minlength=sum(sizes)) > 0
        kinds = np.repeat([1, 2, 3], sizes)
        # A vertex with no gates has its own colour, so it stays fixed.
        self.kinds = np.where(self.linked, kinds, 4 + np.arange(len(kinds))).astype(np.uint64)
        self.refinements_left = _REFINEMENTS

    def random_automorphisms(self, rng: np.random.Generator) -> list[Permutation]:
        path = [self._refine(self.kinds)]
        chosen = []
        while self.refinements_left > 0:
            values, counts = np.unique(path[-1], return_counts=True)
            if counts.max() == 1:
                break
            chosen.append(values[counts.argmax()])
            path.append(self._single_out(path[-1], int(np.argmax(path[-1] == chosen[-1]))))
        found: list[Permutation] = []
        while chosen and len(found) < _SAMPLES and self.refinements_left > 0:
            leaf = self._follow(path, chosen, rng)
            if leaf is not None:
                permutation = np.empty(len(leaf), dtype=np.int32)
                permutation[np.argsort(path[-1])] = np.argsort(leaf)
                if self._preserved_by(permutation):
                    found.append(permutation)
        return found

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
        beat()
        self.refinements_left -= 1
        distinct = 0
        while distinct < (distinct := len(np.unique(colours))):
            mixed = colours * np.uint64(0x9E3779B97F4A7C15)
            mixed = (mixed ^ (mixed >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9)
            colours = mixed ^ (mixed >> np.uint64(32))
            np.add.at(colours, self.sources, (mixed >> np.uint64(7))[self.targets])
        return colours

    def _preserved_by(self, permutation: Permutation) -> bool:
        size, image = len(permutation), permutation.astype(np.int64)
        edges = np.sort(self.sources * size + self.targets)
        images = np.sort(image[self.sources] * size + image[self.targets])
        return np.array_equal(edges, images) and np.array_equal(self.kinds[image], self.kinds)
