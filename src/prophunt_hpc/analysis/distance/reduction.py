"""Makes an error model smaller without changing its distance, and tells if it has one at all."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from prophunt_hpc.circuits.stim_experiment import Effect
from prophunt_hpc.codes import gf2
from prophunt_hpc.native import _core

_MOST_ELIMINATED_BITS = 1 << 30


def effects_that_matter(every: list[Effect]) -> list[Effect]:
    """With X and Z detectors both, only the X or the Z faults, if every Y is just one of each.

    The halves of a logical error are then undetected by themselves, no heavier, and one is logical.
    """
    sector_of = _core.sectors_of(_as_sparse(every))
    flips_of: defaultdict[tuple[int, ...], set[frozenset[int]]] = defaultdict(set)
    for lit, flips in every:
        flips_of[lit].add(frozenset(flips))
    within = []
    for lit, flips in every:
        pieces = defaultdict(list)
        for detector in lit:
            pieces[sector_of[detector]].append(detector)
        if len(pieces) < 2:
            within.append((lit, flips))
            continue
        sums = {frozenset[int]()}
        for piece in pieces.values():
            sums = {total ^ own for total in sums for own in flips_of.get(tuple(piece), ())}
        if frozenset(flips) not in sums:
            return every
    decisive = {sector_of[lit[0]] for lit, flips in within if lit and flips}
    return [(lit, flips) for lit, flips in within if not lit or sector_of[lit[0]] in decisive]


def cannot_fail_unseen(effects: list[Effect]) -> bool:
    """Whether it is proved that the detectors fix the observables."""
    num_detectors, num_observables = _sizes(effects)
    if len(effects) * (num_detectors + num_observables) > _MOST_ELIMINATED_BITS:
        return False
    matrix = np.zeros((len(effects), num_detectors + num_observables), np.uint8)
    for row, (lit, flips) in zip(matrix, effects, strict=True):
        row[[*lit, *(num_detectors + each for each in flips)]] = 1
    return max(gf2.row_reduce(matrix)[1], default=-1) < num_detectors


def _sizes(effects: list[Effect]) -> list[int]:
    return [1 + max((own[side][-1] for own in effects if own[side]), default=-1) for side in (0, 1)]


def _as_sparse(effects: list[Effect]) -> _core.SparseFaults:
    """Distances owe nothing to the probabilities."""
    lines = (
        " ".join(["error(0.01)", *(f"D{d}" for d in lit), *(f"L{o}" for o in flips)])
        for lit, flips in effects
    )
    return _core.SparseFaults.parse("\n".join(lines), *_sizes(effects))
