"""The paper's loop on an ancilla schedule: sample, solve and prune, and then apply."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from prophunt_hpc.analysis.distance.targets import Error
from prophunt_hpc.codes.symmetry import automorphisms
from prophunt_hpc.native import _core
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule, from_layers
from prophunt_hpc.schedules.error_model import Conditions, ErrorModel
from prophunt_hpc.schedules.horizon import PLAIN, Device
from prophunt_hpc.schedules.memory_target import MemoryTarget, light_errors
from prophunt_hpc.schedules.noise_table import noise_table
from prophunt_hpc.schedules.periods import compacted
from prophunt_hpc.schedules.placing.fitting import on_device
from prophunt_hpc.search.hunt.samples import MOST_DETECTORS, Sample, lightest_first, statistics_of
from prophunt_hpc.search.hunt.solvers import Solution, Solver
from prophunt_hpc.seeds import derive_seed

_QUICK_WORK = 500_000  # A subgraph that needs more has a heavy error, which teaches little.
_LIGHT_ERRORS, _SEARCH_WORK, _MOST_SEARCHED_GATES = 500, 300_000_000, 10_000


@dataclass(frozen=True)
class Hunt:
    """The error model as it is broadcast: each rank expands it, faster than it could be sent."""

    schedule: AncillaSchedule
    conditions: Conditions
    solver: Solver
    seed: int
    deadline: float = math.inf
    device: Device = PLAIN

    def __reduce__(self) -> tuple[Any, ...]:
        return Hunt, (
            self.schedule,
            self.conditions,
            self.solver,
            self.seed,
            self.deadline,
            self.device,
        )

    @cached_property
    def growers(self) -> list[tuple[ErrorModel, _core.SubgraphGrower]]:
        models = [
            ErrorModel(self.schedule, basis, self.conditions) for basis in self.schedule.code.bases
        ]
        return [(model, _core.SubgraphGrower(model.native)) for model in models]

    def subgraph(self, index: int) -> tuple[ErrorModel, _core.Subgraph, _core.FaultList]:
        """Samples alternate between the bases."""
        model, grower = self.growers[self._sector(index)]
        subgraph = grower.grow(MOST_DETECTORS, derive_seed(self.seed, index))
        return model, subgraph, grower.problem(subgraph)

    def sample(self, index: int) -> Sample:
        model, subgraph, problem = self.subgraph(index)
        size = len(problem), problem.num_detectors
        if not subgraph.ambiguous:
            return Sample(*size, ambiguous=False)
        began = time.perf_counter()
        solution = self.solver.solve_exactly(problem, _QUICK_WORK)
        if solution is None and (light := self._light_error(index)):
            # The subgraph's own lightest error is out of reach, and heavier than this one.
            subgraph = self.growers[self._sector(index)][1].around(light)
            size = (
                len(subgraph.faults),
                self.growers[self._sector(index)][1].problem(subgraph).num_detectors,
            )
            solution = Solution(list(range(len(light))), by_maxsat=False, of_whole_circuit=True)
        solution = solution or self.solver.solve(problem)
        solved = (*size, True, solution.by_maxsat, time.perf_counter() - began)
        if solution.faults is None:
            return Sample(*solved)
        constraints, seed = self.schedule.code.constraints, derive_seed(self.seed, index, "screen")
        finding = _core.screen(constraints, model.native, subgraph, solution.faults, seed)
        weight, changes = len(solution.faults), (finding[4], len(finding[3]))
        return Sample(*solved, weight, finding, solution.of_whole_circuit, *changes)

    def applied(self, samples: Sequence[Sample]) -> tuple[AncillaSchedule, dict[str, Any]]:
        code, conditions, period = self.schedule.code, self.conditions, self.schedule.period
        layers, applied = _core.resolve(
            code.tanner,
            code.constraints,
            noise_table(code, conditions.noise, period),
            self.schedule.layers,
            conditions.rounds,
            [each.finding for each in lightest_first(samples) if each.verified],
        )
        schedule = from_layers(code, layers, period)
        if period:
            schedule = compacted(schedule, Device(conditions.noise.ancilla_steps))
        stats = statistics_of(samples, applied, sum(len(model) for model, _ in self.growers))
        return on_device(schedule, self.device, self.seed), stats

    @cached_property
    def lightest(self) -> list[tuple[MemoryTarget, list[Error]]]:
        """Some of the whole circuit's lightest logical errors, in each basis."""
        symmetries = [
            each.tolist()
            for each in automorphisms(self.schedule.code, self.schedule.layers, math.inf)
        ]
        targets = [
            MemoryTarget(self.schedule, self.conditions, basis, symmetries)
            for basis in self.schedule.code.bases
        ]
        return [
            (target, light_errors(target, _LIGHT_ERRORS, _SEARCH_WORK, self.seed))
            for target in targets
        ]

    def _sector(self, index: int) -> int:
        return index % len(self.growers)

    def _light_error(self, index: int) -> list[int]:
        if self.solver.name != "auto" or len(self.schedule.layers) > _MOST_SEARCHED_GATES:
            return []
        target, errors = self.lightest[self._sector(index)]
        if not errors:
            return []
        error = errors[derive_seed(self.seed, index, "light") % len(errors)]
        return target.search.placed(error, self.growers[self._sector(index)][0].native)
