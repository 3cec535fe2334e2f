"""Makes an error model smaller without changing its distance, and tells if it has one at all."""

from __future__ import annotations

from collections import defaultdict

import numpy as np
import stim

from prophunt_hpc.circuits.stim_experiment import as_matrix
from prophunt_hpc.codes import gf2
from prophunt_hpc.native import _core

Fault = tuple[tuple[int, ...], frozenset[int]]  # Its detectors, and its observables.
_MOST_ELIMINATED_BITS = 1 << 30


def faults_that_matter(faults: _core.SparseFaults) -> list[Fault]:
    """With X and Z detectors both, only the X or the Z faults, if every Y is just one of each.

    The halves of a logical error are then undetected by themselves, no heavier, and one is logical.
    """
    detectors, observables = (
        [row.tolist() for row in np.split(items, starts[1:])[:-1]]
        for items, starts in (faults.detectors(), faults.observables())
    )
    every = [(tuple(lit), frozenset(f)) for lit, f in zip(detectors, observables, strict=True)]
    sector_of = _core.sectors_of(faults)
    flips_of: defaultdict[tuple[int, ...], set[frozenset[int]]] = defaultdict(set)
    for lit, flips in every:
        flips_of[lit].add(flips)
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
        if flips not in sums:
            return every
    decisive = {sector_of[lit[0]] for lit, flips in within if lit and flips}
    return [(lit, flips) for lit, flips in within if not lit or sector_of[lit[0]] in decisive]


def as_model(faults: list[Fault]) -> stim.DetectorErrorModel:
    """Distances owe nothing to the probabilities."""
    lines = (
        " ".join(["error(0.01)", *(f"D{d}" for d in lit), *(f"L{o}" for o in flips)])
        for lit, flips in faults
    )
    return stim.DetectorErrorModel("\n".join(lines))


def cannot_fail_unseen(faults: _core.SparseFaults) -> bool:
    """Whether it is proved that the detectors fix the observables."""
    if len(faults) * (faults.num_detectors + faults.num_observables) > _MOST_ELIMINATED_BITS:
        return False
    checks = as_matrix(faults.detectors(), faults.num_detectors).toarray()
    logicals = as_matrix(faults.observables(), faults.num_observables).toarray()
    return len(gf2.row_reduce(checks)[1]) == len(gf2.row_reduce(np.vstack([checks, logicals]))[1])
