"""Any Stim circuit or error model as the distance search takes it.

The search is far quicker where faults repeat in time and space. So detectors are chained into
stabilizers by the results that they share, and symmetries are found among the faults themselves.
Neither is needed for a bound to hold.
"""

from __future__ import annotations

import functools
from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import stim

from prophunt_hpc.analysis.distance.reduction import cannot_fail_unseen, effects_that_matter
from prophunt_hpc.analysis.distance.relaxation import edge_bounds
from prophunt_hpc.analysis.distance.targets import FIRST_WORK, Error, lightest, sampled_error
from prophunt_hpc.circuits.circuit import Circuit
from prophunt_hpc.circuits.fault_tracking import CircuitFaults
from prophunt_hpc.circuits.stim_experiment import Effect, effects_of, sparse_faults
from prophunt_hpc.codes import gf2
from prophunt_hpc.codes.automorphisms import ColouredGraph, Permutation
from prophunt_hpc.codes.matrices import Supports
from prophunt_hpc.native import _core

# This has the (round, stabilizer) pairs that it lights, and its observables.
Shape = tuple[tuple[tuple[int, int], ...], tuple[int, ...]]

_MOST_ROUNDS = 500  # The kernels hold no more, so a longer chain is cut.
_MOST_DENSE_BITS = 1 << 31  # Information sets and the check of a symmetry need a dense matrix.
_MOST_SHAPES_FOR_SYMMETRY = 50_000
# Where collapsed errors are much lighter than real ones, lifting them all costs more than it saves.
_MOST_WEIGHT_LOST = 2


@dataclass(frozen=True, eq=False)
class _Faults:
    """Faults that are equal but for a shift in time share a shape."""

    effects: list[Effect]
    places: dict[int, tuple[int, int]]  # Each detector has its (round, stabilizer) here.

    @cached_property
    def timed(self) -> list[tuple[Shape, int]]:
        """Each fault's shape, and the round that it starts in."""
        found = []
        for detectors, observables in self.effects:
            lit = sorted(self.places[each] for each in detectors)
            first = lit[0][0] if lit else 0
            found.append(((tuple((at - first, own) for at, own in lit), observables), first))
        return found

    @cached_property
    def rounds_of(self) -> dict[Shape, list[int]]:
        rounds = defaultdict(list)
        for shape, first in self.timed:
            rounds[shape].append(first)
        return dict(rounds)

    @cached_property
    def num_stabilizers(self) -> int:
        return 1 + max((stabilizer for _, stabilizer in self.places.values()), default=0)

    @cached_property
    def flips(self) -> gf2.Matrix:
        """Each shape has a row of the observables that it flips."""
        width = 1 + max((max(own, default=0) for _, own in self.effects), default=0)
        return _rows(tuple(observables for _, observables in self.rounds_of), width)


@dataclass(frozen=True)
class AnyCircuitTarget:
    name: int  # This tells targets apart, so that a rank need not compare their faults.
    effects: list[Effect] = field(compare=False)
    places: dict[int, tuple[int, int]] = field(compare=False)
    symmetries: list[list[int]] = field(compare=False)  # Each permutes the shapes.
    tracked: CircuitFaults | None = field(default=None, compare=False)

    has_rounds = False

    def __reduce__(self) -> tuple[Any, ...]:
        """Only the rank that made it describes witnesses, so the circuit is not sent."""
        return AnyCircuitTarget, (self.name, self.effects, self.places, self.symmetries)

    @property
    def search(self) -> _core.CircuitSearch:
        return _built(self)[1]

    def first_look(self) -> tuple[int, Error]:
        if not self.effects:
            return 1, []
        lower, witness = edge_bounds(self._whole().columns())
        lower = (
            lower if _built(self)[0].flips.shape[1] <= 64 else 1
        )  # Above that, labels are hashes.
        error = self._as_error(witness)
        return lower, error if len(error) == lower else lightest(
            error, self.sample(0, FIRST_WORK, 0)
        )

    def sample(self, weight: int, work: int, seed: int) -> Error:
        """Both with time collapsed and without, since each finds errors that the other misses."""
        faults, search = _built(self)
        found = []
        if len(faults.rounds_of) < len(self.effects) and _fits_densely(faults):
            work //= 2
            found.append(sampled_error(search, weight or 1 << 30, work, seed))
        if len(self.effects) * len(self.places) <= _MOST_DENSE_BITS:
            found += map(self._as_error, self._whole().sample_logicals(0, 1, work, seed))
        return lightest(*found)

    def cannot_fail(self) -> bool:
        return cannot_fail_unseen(self.effects)

    def described(self, error: Error) -> list[dict[str, Any]]:
        faults = _built(self)[0]
        shapes, effect_at = (
            list(faults.rounds_of),
            dict(zip(faults.timed, self.effects, strict=True)),
        )
        effects = [effect_at[shapes[shape], round_] for shape, round_ in error]
        lit, flipped = (Counter(each for own in effects for each in own[side]) for side in (0, 1))
        if any(count % 2 for count in lit.values()) or not any(n % 2 for n in flipped.values()):
            raise AssertionError(
                "a witness of the distance is no logical error; please report this"
            )
        numbers = (
            {own[:2]: at for at, own in enumerate(self.tracked.faults)} if self.tracked else {}
        )
        return [
            {"detectors": list(effect[0]), "observables": list(effect[1])}
            | {"causes": [self.tracked.cause(numbers[effect])] if self.tracked else []}
            for effect in effects
        ]

    def _whole(self) -> _core.FaultList:
        return _whole_model(self)

    def _as_error(self, effects: list[int]) -> Error:
        faults = _built(self)[0]
        number = {shape: at for at, shape in enumerate(faults.rounds_of)}
        return [(number[shape], first) for shape, first in map(faults.timed.__getitem__, effects)]


def target_of(source: stim.Circuit | stim.DetectorErrorModel, seconds: float) -> AnyCircuitTarget:
    """Looking for symmetries may take so many seconds."""
    tracked = None
    if isinstance(source, stim.Circuit):
        tracked = CircuitFaults.of(Circuit.from_stim(source))
        every = [(fault.detectors, fault.observables) for fault in tracked.faults]
    else:
        every = effects_of(sparse_faults(source.flattened()))
    effects = effects_that_matter(list(dict.fromkeys(own for own in every if any(own))))
    detectors = sorted({each for lit, _ in effects for each in lit})
    apart = {detector: (0, number) for number, detector in enumerate(detectors)}
    plain = AnyCircuitTarget(hash(tuple(effects)), effects, apart, [], tracked)
    if not tracked or all(len(lit) <= 2 for lit, _ in effects):
        return plain
    chained = replace(plain, name=plain.name + 1, places=_chained(tracked, detectors))
    if not _collapses_well(chained):
        return plain
    return replace(
        chained, name=plain.name + 2, symmetries=_symmetries(_built(chained)[0], seconds)
    )


def _chained(tracked: CircuitFaults, detectors: list[int]) -> dict[int, tuple[int, int]]:
    """Two detectors follow each other if they alone share a result of a qubit that is reused."""
    uses, users = Counter(tracked.measured), defaultdict(list)
    for detector in detectors:
        for result in tracked.detectors[detector]:
            users[result].append(detector)
    shared = (own for result, own in users.items() if uses[tracked.measured[result]] > 1)
    earlier = {own[1]: own[0] for own in shared if len(own) == 2}
    places: dict[int, tuple[int, int]] = {}
    followed, num_stabilizers = set[int](), 0
    for detector in detectors:
        before = earlier.get(detector, -1)
        if before in places and before not in followed and places[before][0] < _MOST_ROUNDS:
            followed.add(before)
            places[detector] = places[before][0] + 1, places[before][1]
        else:
            places[detector], num_stabilizers = (0, num_stabilizers), num_stabilizers + 1
    return places


def _collapses_well(target: AnyCircuitTarget) -> bool:
    faults, search = _built(target)
    if not _fits_densely(faults):
        return False
    cores = search.sample_cores(1 << 30, 1, FIRST_WORK, 0)
    errors = search.sample(1 << 30, 1, FIRST_WORK, 0)
    return bool(cores and errors) and len(errors[0]) - len(cores[0]) <= _MOST_WEIGHT_LOST


def _fits_densely(faults: _Faults) -> bool:
    return len(faults.rounds_of) * faults.num_stabilizers <= _MOST_DENSE_BITS


def _symmetries(faults: _Faults, seconds: float) -> list[list[int]]:
    """Permutations of the shapes that keep their rounds, and map logical errors to logical ones."""
    shapes, num_shapes = list(faults.rounds_of), len(faults.rounds_of)
    if num_shapes > _MOST_SHAPES_FOR_SYMMETRY:
        return []
    colours: dict[tuple[int, ...], int] = {}
    kinds = [
        1 + colours.setdefault(tuple(sorted(own)), len(colours))
        for own in faults.rounds_of.values()
    ]
    edges = [
        (at, num_shapes + own, delay) for at, (lit, _) in enumerate(shapes) for delay, own in lit
    ]
    collapsed = _rows(
        tuple(tuple(own for _, own in lit) for lit, _ in shapes), faults.num_stabilizers
    )
    known = np.hstack([collapsed, faults.flips]).T

    def keeps_observables(permutation: Permutation) -> bool:
        return not len(gf2.independent_of(known, faults.flips[permutation[:num_shapes]].T))

    graph = ColouredGraph(kinds + [0] * faults.num_stabilizers, edges, keeps_observables)
    return [each[:num_shapes].tolist() for each in graph.automorphisms(seconds)]


def _rows(supports: Supports, width: int) -> gf2.Matrix:
    """An entry that a support names twice cancels."""
    matrix = np.zeros((len(supports), width), np.uint8)
    rows = np.repeat(np.arange(len(supports)), [len(own) for own in supports])
    np.bitwise_xor.at(matrix, (rows, np.array([each for own in supports for each in own], int)), 1)
    return matrix


@functools.lru_cache(maxsize=2)
def _built(target: AnyCircuitTarget) -> tuple[_Faults, _core.CircuitSearch]:
    faults = _Faults(target.effects, target.places)
    plain = [(lit, rounds) for (lit, _), rounds in faults.rounds_of.items()]
    last_round = max((round_ for round_, _ in target.places.values()), default=0)
    labels = gf2.pack_words(faults.flips)
    search = _core.CircuitSearch(
        plain, labels, last_round, faults.num_stabilizers, target.symmetries
    )
    return faults, search


@functools.lru_cache(maxsize=2)
def _whole_model(target: AnyCircuitTarget) -> _core.FaultList:
    flips = _rows(tuple(own for _, own in target.effects), _built(target)[0].flips.shape[1])
    columns = [lit for lit, _ in target.effects]
    return _core.LogicalSearch(columns, gf2.pack_words(flips), []).fault_list()
