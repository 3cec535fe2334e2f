"""What can have a distance: a schedule's memory, a code, or any error model.

A target is small enough to send to every rank, which builds the native search and keeps it.
"""

from __future__ import annotations

import bisect
import functools
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import stim

from prophunt_hpc.analysis.distance.relaxation import edge_bounds
from prophunt_hpc.circuits.stim_experiment import as_matrix, sparse_faults
from prophunt_hpc.codes import gf2
from prophunt_hpc.codes.code import Code
from prophunt_hpc.codes.light_logicals import data_errors, data_faults, on_data_faults
from prophunt_hpc.codes.paulis import Operator, X, Z
from prophunt_hpc.native import _core
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule
from prophunt_hpc.schedules.error_model import ErrorModel, Experiment
from prophunt_hpc.schedules.noise_table import noise_table

Error = list[Any]  # A logical error, as the faults of its target's search.
Symmetries = Sequence[Sequence[int]]  # Each permutes the data qubits, then the checks.
_GROWTH = 10  # In work, from one weight to the next.
_FIRST_WORK = 10_000_000
_MOST_UNROLLED_GATES = 200_000  # In all rounds, for a shortest cycle through real time.
_MOST_SAMPLED_BITS = 1 << 31  # Information sets are a dense matrix.


@dataclass(frozen=True)
class MemoryTarget:
    schedule: AncillaSchedule
    experiment: Experiment
    basis: str
    symmetries: Symmetries = field(default=(), compare=False)
    code_logical: Operator = field(default=(), compare=False)

    @property
    def search(self) -> _core.CircuitSearch:
        return _circuit_search(self)

    def first_look(self) -> tuple[int, Error]:
        """A lower bound and a witness, as far as they come cheaply."""
        lower, witness = self.search.along_shortest_cycle() or (1, [])
        if len(witness) != lower:
            witness = _lightest(witness, self.search.on_qubits(self.code_logical))
        if len(witness) != lower:
            sampled = self.search.sample(len(witness) or 1 << 30, 1, _FIRST_WORK, 0)
            witness = _lightest(witness, *sampled)
        if len(witness) != lower and (cycle := self._unrolled_cycle()):
            lower = max(lower, cycle)
        return lower, witness

    def sample(self, weight: int, work: int, seed: int) -> Error:
        """The lightest cores close a wide gap at once. Streaming is quicker at the last steps."""
        lightest = self.search.sample(weight, 1, work // 3, seed)
        return _lightest(*(lightest or self.search.any_errors(weight, 1, 2 * work // 3, seed)))

    def _unrolled_cycle(self) -> int | None:
        code = self.schedule.code
        small = len(code.gates) * self.experiment.rounds < _MOST_UNROLLED_GATES
        # Above 64 logical qubits, this model's labels are hashes, which prove nothing.
        if not (code.graphlike and small and code.has_exact_labels):
            return None
        faults = ErrorModel(self.schedule, self.basis, self.experiment).native.problem()
        return len(faults.shortest_cycle()) if faults.graphlike else None


@dataclass(frozen=True)
class CodeTarget:
    code: Code
    basis: str
    symmetries: Symmetries = field(compare=False)
    code_logical: Operator = field(compare=False)

    @property
    def search(self) -> _core.LogicalSearch:
        return _code_search(self)

    def first_look(self) -> tuple[int, Error]:
        # Where all are edges, the logical operator came from a shortest cycle.
        proved = self.search.fault_list().graphlike and self.code.has_exact_labels
        errors = data_errors(self.code, self.basis)
        witness = [bisect.bisect_left(errors, factor) for factor in self.code_logical]
        return len(witness) if proved else 1, witness

    def sample(self, weight: int, work: int, seed: int) -> Error:
        return next(iter(self.search.fault_list().sample_logicals(0, 1, work, seed)), [])


@dataclass(frozen=True)
class ModelTarget:
    """A flat error model. Its faults are those of the text that have a probability, in order."""

    text: str

    @property
    def search(self) -> _core.LogicalSearch:
        return _model_search(self)

    def first_look(self) -> tuple[int, Error]:
        lower, witness = edge_bounds(self.search.fault_list().columns())
        lower = lower if stim.DetectorErrorModel(self.text).num_observables <= 64 else 1
        if len(witness) != lower:
            witness = _lightest(witness, self.sample(0, _FIRST_WORK, 0))
        return lower, witness

    def sample(self, weight: int, work: int, seed: int) -> Error:
        faults = self.search.fault_list()
        if len(faults) * faults.num_detectors > _MOST_SAMPLED_BITS:
            return []
        return next(iter(faults.sample_logicals(0, 1, work, seed)), [])


Target = MemoryTarget | CodeTarget | ModelTarget


def light_errors(target: MemoryTarget, most: int, work: int, seed: int) -> list[Error]:
    """The lightest, if an exhaustive search reaches them with this much work. Else sampled ones."""
    spent, complete, weight = 0, True, 0
    while complete and weight < len(target.schedule.layers):
        weight += 1
        errors, complete, spent = target.search.exhaust(weight, 0, 1, most, _GROWTH * spent, work)
        if errors:
            return errors
    return target.search.sample(1 << 30, most, work, seed)


def _lightest(*errors: Error) -> Error:
    return min(filter(None, errors), key=len, default=[])


@functools.lru_cache(maxsize=2)
def _circuit_search(target: MemoryTarget) -> _core.CircuitSearch:
    schedule, experiment, code = target.schedule, target.experiment, target.schedule.code
    return _core.CircuitSearch(
        code.tanner,
        noise_table(code, experiment.noise, schedule.period),
        schedule.layers,
        code.bases.index(target.basis),
        experiment.rounds,
        gf2.pack_words(np.vstack([code.flips(X), code.flips(Z)])),
        target.symmetries,
    )


@functools.lru_cache(maxsize=2)
def _code_search(target: CodeTarget) -> _core.LogicalSearch:
    code, paulis = target.code, target.code.errors_in(target.basis)
    columns = [lit for lit, _ in data_faults(code, target.basis).columns()]
    flips = np.stack([code.flips(pauli) for pauli in paulis], axis=1).reshape(len(columns), -1)
    symmetries = [on_data_faults(code, target.basis, each) for each in target.symmetries]
    return _core.LogicalSearch(columns, gf2.pack_words(flips), symmetries)


@functools.lru_cache(maxsize=1)
def _model_search(target: ModelTarget) -> _core.LogicalSearch:
    faults = sparse_faults(stim.DetectorErrorModel(target.text))
    items, starts = faults.detectors()
    labels = as_matrix(faults.observables(), faults.num_observables).T.toarray()
    columns = [column.tolist() for column in np.split(items, starts[1:])[:-1]]
    return _core.LogicalSearch(columns, gf2.pack_words(labels), [])
