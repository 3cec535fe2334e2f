"""An experiment as decoders and samplers see it: a Stim circuit, or just its error model."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import stim
from numpy.typing import NDArray

from prophunt_hpc.heartbeat import beat
from prophunt_hpc.native import _core

Packed = NDArray[np.uint8]  # Each shot has a row, with eight bits a byte and the lowest bit first.
Marks = NDArray[np.bool_]  # Each shot has one.
# This has a fault's detectors and its observables.
Effect = tuple[tuple[int, ...], tuple[int, ...]]
Shots = tuple[Packed, Packed]  # These are the detection events and the observables' flips.
_MOST_BATCH_BYTES = 1 << 22
_MOST_UNROLLED_DETECTORS = 10_000  # Above this, analysing a loop once saves seconds.


class Answers(NamedTuple):
    flips: Packed
    unsolved: Marks | None = None  # From a decoder that knows when it has had to guess.
    discarded: Marks | None = None  # From one that may decline a shot.


Decode = Callable[[Packed], Answers]


@dataclass(frozen=True)
class StimExperiment:
    source: stim.Circuit | stim.DetectorErrorModel
    # In our own circuits, taking a channel's outcomes as independent errs only in second order.
    only_pauli_channels: bool = False

    @property
    def largest_batch(self) -> int:
        return max(1, _MOST_BATCH_BYTES // (1 + self.event_bytes))

    @cached_property
    def event_bytes(self) -> int:
        return int(self.source.num_detectors + 7) // 8

    @cached_property
    def flip_bytes(self) -> int:
        return int(self.source.num_observables + 7) // 8

    @cached_property
    def model(self) -> stim.DetectorErrorModel:
        """The flattened error model. Its order breaks some decoders' ties."""
        if not isinstance(self.source, stim.Circuit):
            return self.source.flattened()
        if self.source.num_detectors < _MOST_UNROLLED_DETECTORS:
            return self._analysed(flatten_loops=True)
        return self._analysed().flattened()

    def decomposed(self, strictly: bool = False) -> stim.DetectorErrorModel:
        """With faults split into edges, as matching needs."""
        if isinstance(self.source, stim.Circuit):
            return self._analysed(decompose_errors=True, ignore_decomposition_failures=not strictly)
        return self.source

    @cached_property
    def faults(self) -> _core.SparseFaults:
        return sparse_faults(self.model)

    @cached_property
    def has_exclusive_faults(self) -> bool:
        """Whether some channel's outcomes exclude each other, which no error model can say."""
        if self.only_pauli_channels or not isinstance(self.source, stim.Circuit):
            return False
        text = str(self.source)
        if not any(word in text for word in ("HERALDED", "PAULI_CHANNEL", "ELSE_CORRELATED")):
            return False
        try:
            self.source.detector_error_model()
        except ValueError:
            return True
        return False

    def sampler(self, seed: int) -> Callable[[int], Shots]:
        """Stim's own, so that a count owes nothing to our fault model."""
        if isinstance(self.source, stim.Circuit):
            circuit = self.source.compile_detector_sampler(seed=seed)
            return lambda shots: circuit.sample(shots, separate_observables=True, bit_packed=True)
        model = self.source.compile_sampler(seed=seed)
        return lambda shots: model.sample(shots, bit_packed=True)[:2]

    def blank_shots(self, count: int) -> Shots:
        events, flips = (
            np.zeros((count, n), np.uint8) for n in (self.event_bytes, self.flip_bytes)
        )
        return events, flips

    def _analysed(self, **options: Any) -> stim.DetectorErrorModel:
        model = self.source.detector_error_model(approximate_disjoint_errors=True, **options)
        beat()
        return model


def sparse_faults(flat: stim.DetectorErrorModel) -> _core.SparseFaults:
    # Parsing the text is many times faster than walking Stim's objects.
    faults = _core.SparseFaults.parse(str(flat), flat.num_detectors, flat.num_observables)
    beat()
    return faults


def effects_of(faults: _core.SparseFaults) -> list[Effect]:
    detectors, observables = (
        [tuple(sorted(row.tolist())) for row in np.split(items, starts[1:])[:-1]]
        for items, starts in (faults.detectors(), faults.observables())
    )
    return list(zip(detectors, observables, strict=True))


def as_matrix(rows: tuple[NDArray[np.int32], NDArray[np.int32]], width: int) -> Any:
    """Faults' detectors or observables as a SciPy sparse matrix, with one column a fault."""
    import scipy.sparse

    items, starts = rows
    ones = np.ones(len(items), np.uint8)
    return scipy.sparse.csc_matrix((ones, items, starts), shape=(width, len(starts) - 1))


def failed(decode: Decode, shots: Shots) -> Marks:
    wrong: Marks = (decode(shots[0]).flips != shots[1]).any(axis=1)
    return wrong
