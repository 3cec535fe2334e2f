"""One iteration of the paper's loop: sample, solve and prune anywhere, then apply in one place."""

from __future__ import annotations

import math
import statistics
import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from prophunt_hpc.analysis.distance.targets import Error
from prophunt_hpc.codes.symmetry import automorphisms
from prophunt_hpc.heartbeat import abandoned_after, beat
from prophunt_hpc.native import _core
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule, from_layers
from prophunt_hpc.schedules.error_model import Conditions, ErrorModel
from prophunt_hpc.schedules.horizon import Device
from prophunt_hpc.schedules.memory_target import MemoryTarget, light_errors
from prophunt_hpc.schedules.noise_table import noise_table
from prophunt_hpc.schedules.periods import compacted
from prophunt_hpc.search.hunt.solvers import Solution, Solver
from prophunt_hpc.seeds import derive_seed

if TYPE_CHECKING:
    from prophunt_hpc.native._core import _Finding

_MOST_DETECTORS = 2000
_QUICK_WORK = 500_000  # A subgraph that needs more has a heavy error, which teaches little.
_LIGHT_ERRORS, _SEARCH_WORK, _MOST_SEARCHED_GATES = 500, 300_000_000, 10_000


@dataclass(frozen=True)
class Sample:
    faults: int  # The subgraph's size.
    detectors: int
    ambiguous: bool
    by_maxsat: bool = False
    seconds: float = 0.0  # In the solver.
    weight: int = 0  # Of the logical error. Zero if there is none, or the budget ran out.
    finding: _Finding | None = None
    of_whole_circuit: bool = False  # The subgraph was too hard, so it stands in for another.


@dataclass(frozen=True)
class Hunt:
    """The error model as it is broadcast: each rank expands it, faster than it could be sent."""

    schedule: AncillaSchedule
    conditions: Conditions
    solver: Solver
    seed: int
    deadline: float = math.inf  # By the wall clock, which ranks share.

    def __reduce__(self) -> tuple[Any, ...]:
        return Hunt, (self.schedule, self.conditions, self.solver, self.seed, self.deadline)

    @cached_property
    def growers(self) -> list[tuple[ErrorModel, _core.SubgraphGrower]]:
        models = [
            ErrorModel(self.schedule, basis, self.conditions) for basis in self.schedule.code.bases
        ]
        return [(model, _core.SubgraphGrower(model.native)) for model in models]

    def subgraph(self, index: int) -> tuple[ErrorModel, _core.Subgraph, _core.FaultList]:
        """Samples alternate between the bases."""
        model, grower = self.growers[self._sector(index)]
        subgraph = grower.grow(_MOST_DETECTORS, derive_seed(self.seed, index))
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
        return Sample(*solved, len(solution.faults), finding, solution.of_whole_circuit)

    @cached_property
    def lightest(self) -> list[tuple[MemoryTarget, list[Error]]]:
        """In each basis, some of the whole circuit's lightest logical errors."""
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


def take_samples(hunt: Hunt, indices: range) -> list[Sample]:
    """As many of these samples as the time allows."""
    samples = []
    with abandoned_after(hunt.deadline - time.time()):
        for index in indices:
            beat()
            samples.append(hunt.sample(index))
    return samples


def apply_changes(hunt: Hunt, samples: Sequence[Sample]) -> tuple[AncillaSchedule, dict[str, Any]]:
    """The next schedule, and the iteration's statistics. The lightest errors go first."""
    code, conditions = hunt.schedule.code, hunt.conditions
    solved = sorted((s for s in samples if s.finding), key=lambda sample: sample.weight)
    findings = [sample.finding for sample in solved if sample.finding]
    layers, applied = _core.resolve(
        code.tanner,
        code.constraints,
        noise_table(code, conditions.noise, hunt.schedule.period),
        hunt.schedule.layers,
        conditions.rounds,
        [finding for finding in findings if finding[3]],
    )
    by_weight = {}
    for weight in sorted({sample.weight for sample in solved}):
        alike = [sample for sample in solved if sample.weight == weight]
        by_weight[str(weight)] = {
            "count": len(alike),
            "median_faults": statistics.median(sample.faults for sample in alike),
            "median_detectors": statistics.median(sample.detectors for sample in alike),
            "median_seconds": round(statistics.median(sample.seconds for sample in alike), 7),
            "max_seconds": round(max(sample.seconds for sample in alike), 7),
        }
    schedule = from_layers(code, layers, hunt.schedule.period)
    if schedule.period:
        schedule = compacted(schedule, Device(conditions.noise.ancilla_steps))
    return schedule, {
        "samples": len(samples),
        "errors_found": len(solved),
        "skipped": sum(sample.ambiguous for sample in samples) - len(solved),
        "by_maxsat": sum(sample.by_maxsat for sample in samples),
        "of_whole_circuit": sum(sample.of_whole_circuit for sample in samples),
        "distance_bound": solved[0].weight if solved else None,
        "candidates": sum(finding[4] for finding in findings),
        "changes_verified": sum(len(finding[3]) for finding in findings),
        "changes_applied": applied,
        "model_faults": sum(len(model) for model, _ in hunt.growers),
        "solve_seconds": round(sum(sample.seconds for sample in samples), 6),
        "by_weight": by_weight,
    }
