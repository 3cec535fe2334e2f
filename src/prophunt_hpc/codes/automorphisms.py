"""Finds a graph's automorphisms by colour refinement."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from prophunt_hpc.heartbeat import abandoned_after, beat

Permutation = NDArray[np.int32]
_Colours = NDArray[np.uint64]

_SAMPLES = 12  # So many random elements all but always generate the whole group.
_REFINEMENTS = 600  # This bounds the work on a graph that refinement cannot tell apart.


class ColouredGraph:
    """Vertices are singled out until all colours differ. Two ways to do so give a permutation."""

    def __init__(
        self,
        kinds: Sequence[int],
        edges: Sequence[tuple[int, int, int]],
        accepts: Callable[[Permutation], bool],
    ) -> None:
        """Each vertex has a kind, and each edge a tail, a head and a colour."""
        tails, heads, colours = np.array(edges, np.int64).reshape(-1, 3).T
        self.sources, self.targets = np.concatenate([tails, heads]), np.concatenate([heads, tails])
        self.edge_colours = np.concatenate([4 * colours + 1, 4 * colours + 3]).astype(np.uint64)
        self.linked = np.bincount(self.sources, minlength=len(kinds)) > 0
        # A vertex with no edge has its own colour, so it stays fixed.
        alone = max(kinds) + 1 + np.arange(len(kinds))
        self.kinds = np.where(self.linked, kinds, alone).astype(np.uint64)
        self.accepts, self.refinements_left = accepts, _REFINEMENTS

    def automorphisms(self, seconds: float) -> list[Permutation]:
        """Some random ones that are not the identity."""
        found: list[Permutation] = []
        with abandoned_after(seconds):
            for each in self.random_automorphisms(np.random.default_rng(0)):
                if (each != np.arange(len(each))).any():
                    found.append(each)
        return found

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
                if self._preserved_by(permutation) and self.accepts(permutation):
                    found += 1
                    yield permutation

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
