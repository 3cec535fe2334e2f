"""A schedule's memory as the distance search takes it, from the fast path's faults."""

from __future__ import annotations

import functools
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from prophunt_hpc.analysis.distance.targets import (
    FIRST_WORK,
    Error,
    Symmetries,
    lightest,
    sampled_error,
)
from prophunt_hpc.codes import gf2
from prophunt_hpc.codes.paulis import Operator, X, Z
from prophunt_hpc.native import _core
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule
from prophunt_hpc.schedules.error_model import Conditions, ErrorModel
from prophunt_hpc.schedules.noise_table import noise_table
from prophunt_hpc.schedules.replay import require_logical

_GROWTH = 10  # The work grows about so much from one weight to the next.
_MOST_UNROLLED_GATES = 200_000  # This is over all rounds, for a shortest cycle through real time.
_ROUNDS_BEYOND = 4  # A model this much longer than a witness numbers its detectors as any would.


@dataclass(frozen=True)
class MemoryTarget:
    schedule: AncillaSchedule
    conditions: Conditions
    basis: str
    symmetries: Symmetries = field(default=(), compare=False)
    code_logical: Operator = field(default=(), compare=False)

    has_rounds = True

    @property
    def search(self) -> _core.ScheduleSearch:
        return _circuit_search(self)

    def first_look(self) -> tuple[int, Error]:
        """A lower bound and a witness, as far as they come cheaply."""
        lower, witness = self.search.along_shortest_cycle() or (1, [])
        if len(witness) != lower:
            witness = lightest(witness, self.search.on_qubits(self.code_logical))
        if len(witness) != lower:
            sampled = self.search.sample(len(witness) or 1 << 30, 1, FIRST_WORK, 0)
            witness = lightest(witness, *sampled)
        if len(witness) != lower and (cycle := self._unrolled_cycle()):
            lower = max(lower, cycle)
        return lower, witness

    def sample(self, weight: int, work: int, seed: int) -> Error:
        return sampled_error(self.search, weight, work, seed)

    def cannot_fail(self) -> bool:
        return True

    def described(self, error: Error) -> list[dict[str, Any]]:
        """Stim replays it. Probabilities are left out, since they depend on the model's rounds."""
        conditions = self.conditions
        rounds = min(conditions.rounds, max(round_ for _, round_ in error) + _ROUNDS_BEYOND)
        faults: list[int] = []
        # A fault that only the final readout has needs the experiment's own length.
        for length in (rounds, conditions.rounds):
            if not faults:
                model = ErrorModel(self.schedule, self.basis, replace(conditions, rounds=length))
                faults = self.search.placed(error, model.native)
        witness = [
            {key: fault[key] for key in ("detectors", "observables", "causes")}
            for fault in map(model.describe, faults)
        ]
        require_logical(self.schedule, self.basis, conditions.noise, witness)
        return witness

    def _unrolled_cycle(self) -> int | None:
        code = self.schedule.code
        small = len(code.gates) * self.conditions.rounds < _MOST_UNROLLED_GATES
        # Above 64 logical qubits, this model's labels are hashes, which prove nothing.
        if not (code.graphlike and small and code.has_exact_labels):
            return None
        faults = ErrorModel(self.schedule, self.basis, self.conditions).native.problem()
        return len(faults.shortest_cycle()) if faults.graphlike else None


def light_errors(target: MemoryTarget, most: int, work: int, seed: int) -> list[Error]:
    """The lightest, if an exhaustive search reaches them with this much work. Else sampled ones."""
    spent, complete, weight = 0, True, 0
    while complete and weight < len(target.schedule.layers):
        weight += 1
        errors, complete, spent = target.search.exhaust(weight, 0, 1, most, _GROWTH * spent, work)
        if errors:
            return errors
    return target.search.sample(1 << 30, most, work, seed)


@functools.lru_cache(maxsize=2)
def _circuit_search(target: MemoryTarget) -> _core.ScheduleSearch:
    schedule, conditions, code = target.schedule, target.conditions, target.schedule.code
    return _core.ScheduleSearch(
        code.tanner,
        noise_table(code, conditions.noise, schedule.period),
        schedule.layers,
        code.bases.index(target.basis),
        conditions.rounds,
        gf2.pack_words(np.vstack([code.flips(X), code.flips(Z)])),
        target.symmetries,
    )
