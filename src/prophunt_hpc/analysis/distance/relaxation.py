"""Bounds from shortest cycles, for error models that are graphlike at heart."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from prophunt_hpc.native import _core


def edge_bounds(columns: Sequence[tuple[list[int], int]]) -> tuple[int, list[int]]:
    """A lower bound, and a witness or an empty list. Columns are (detectors, label).

    The faults that are edges give the witness. Ignoring detectors can only lower the distance, so
    for the bound only those are kept that edges join to an observable: in a surface code with both
    kinds of detector, that leaves one kind, and every fault an edge.
    """
    detectors, labels = [lit for lit, _ in columns], [label for _, label in columns]
    whole = _core.FaultList(detectors, labels)
    witness = whole.shortest_cycle()
    if whole.graphlike or len(witness) <= 1:
        return max(1, len(witness)), witness
    component = edge_components(columns, whole.num_detectors)
    flipped = (lit for lit, label in columns if label and len({component[d] for d in lit}) == 1)
    kept = {component[lit[0]] for lit in flipped}
    relaxed = _core.FaultList(
        [[d for d in lit if component[d] in kept] for lit in detectors], labels
    )
    return (max(1, len(relaxed.shortest_cycle())) if relaxed.graphlike else 1), witness


def edge_components(columns: Sequence[tuple[list[int], int]], num_detectors: int) -> list[int]:
    """Which matching graph each detector belongs to."""
    import scipy.sparse
    from scipy.sparse.csgraph import connected_components

    # A Y error at a corner is an edge between the two graphs, but it is the sum of two half edges.
    ends = {lit[0]: label for lit, label in columns if len(lit) == 1}
    links = [
        lit
        for lit, label in columns
        if len(lit) == 2 and not (lit[0] in ends and ends.get(lit[1]) == ends[lit[0]] ^ label)
    ]
    pairs = np.array(links, int).reshape(-1, 2).T
    graph = scipy.sparse.coo_matrix((np.ones(len(links)), tuple(pairs)), shape=(num_detectors,) * 2)
    component: list[int] = connected_components(graph, directed=False)[1].tolist()
    return component
