"""The paper's loop on any circuit. Its changes are the annealer's moves, at the gates to blame."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from prophunt_hpc.native import _core
from prophunt_hpc.schedules.rewrites.rewritten import Rewritten
from prophunt_hpc.search.hunt.samples import MOST_DETECTORS, Sample, lightest_first, statistics_of
from prophunt_hpc.search.hunt.solvers import Solver
from prophunt_hpc.search.in_place.rooms import GateSteps, Room, with_kind
from prophunt_hpc.search.in_place.scored_rounds import NO_MOVES, scored_model, timings_of
from prophunt_hpc.seeds import derive_seed

_CHANGES_TRIED = 24  # The gates behind one error have about so many reorderings and reschedulings.


@dataclass(frozen=True)
class GateOrderHunt:
    """Each iteration changes one kind of round."""

    as_given: Rewritten
    schedule: GateSteps
    solver: Solver
    seed: int
    deadline: float

    def __reduce__(self) -> tuple[Any, ...]:
        return GateOrderHunt, (self.as_given, self.schedule, self.solver, self.seed, self.deadline)

    @property
    def _kind(self) -> int | None:
        kinds = scored_model(self.as_given).kinds
        return kinds[self.seed % len(kinds)] if kinds else None

    @cached_property
    def _sampling(self) -> _core.RewriteHunt:
        return self._native()

    def sample(self, index: int) -> Sample:
        native, seed = self._sampling, derive_seed(self.seed, index)
        subgraph = native.grower.grow(MOST_DETECTORS, seed)
        problem = native.grower.problem(subgraph)
        size = len(problem), problem.num_detectors
        if not subgraph.ambiguous:
            return Sample(*size, ambiguous=False)
        began = time.perf_counter()
        solution = self.solver.solve(problem)
        solved = (*size, True, solution.by_maxsat, time.perf_counter() - began)
        if solution.faults is None:
            return Sample(*solved)
        members = subgraph.faults
        finding = (
            subgraph.detectors,
            native.gates_behind([members[at] for at in solution.faults]),
            seed,
        )
        tried, removed = native.remove(*finding[:2], _CHANGES_TRIED, False, seed)
        return Sample(*solved, len(solution.faults), finding, False, tried, removed)

    def applied(self, samples: Sequence[Sample]) -> tuple[GateSteps, dict[str, Any]]:
        native, applied = self._native(), 0
        for detectors, gates, seed in (
            each.finding for each in lightest_first(samples) if each.verified
        ):
            applied += native.remove(detectors, gates, _CHANGES_TRIED, True, seed)[1]
        steps = self.schedule
        if applied and self._kind is not None:
            kind = self.as_given.given.read.kinds[self._kind]
            steps = with_kind(tuple(native.steps), kind, native.steps[kind.places])
        return steps, statistics_of(samples, applied, len(native.faults()))

    def _native(self) -> _core.RewriteHunt:
        model, read = scored_model(self.as_given), self.as_given.given.read
        steps, timings = self.schedule or read.given_steps, timings_of(self.as_given, self.schedule)
        if self._kind is None:
            return _core.RewriteHunt(model.native, NO_MOVES, (steps, timings, -1, 0, model.labels))
        kind = read.kinds[self._kind]
        # A change may lengthen the round by a step, as in the paper.
        room = Room.around(kind.rules, list(steps[kind.places]), self.as_given.lockstep, spare=1)
        timings[self._kind] = room.depth, room.period
        state = steps, timings, self._kind, kind.first_gate, model.labels
        return _core.RewriteHunt(model.native, room.rules, state)
