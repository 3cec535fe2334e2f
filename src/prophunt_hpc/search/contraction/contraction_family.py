"""The family of a code's contraction circuits on one chip."""

from __future__ import annotations

import math
import random
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import median
from typing import NoReturn

import numpy as np

from prophunt_hpc.analysis.error_rate.points import Point
from prophunt_hpc.codes.symmetry import Group
from prophunt_hpc.decoders.choice import Decoder
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.native import _core
from prophunt_hpc.schedules.contraction.adapting import Adaptation, adapted
from prophunt_hpc.schedules.contraction.chip_memories import ChipMemories
from prophunt_hpc.schedules.contraction.contraction_schedule import ContractionSchedule
from prophunt_hpc.search.ancilla.cooling import draw
from prophunt_hpc.search.contraction.chip_problem import FAULTS, WALKS, ChipProblem, shape_of
from prophunt_hpc.search.contraction.contraction_kernel import (
    ContractionKernel,
    CycleShape,
    kernel_for,
)
from prophunt_hpc.search.contraction.first_circuit import REACHES, shapes_for
from prophunt_hpc.search.effort import Budget, Effort
from prophunt_hpc.search.family import Candidate, Cooled, Costs, Generation, ScoreTraits
from prophunt_hpc.search.hunt.solvers import Solver
from prophunt_hpc.search.scoring import FIRST_CUTOFF, Scoring, suited_cutoff

# Temperatures are in units of one operator's share of the log score. A pair is a range.
_FRESH_HEAT, _REHEAT, _COLD = (2.0, 6.0), (0.3, 2.5), 0.05
# Rows of trees settle into one of a few patterns early in a run, and then stay. So many short runs
# from scratch find a better one than a few long runs do.
_RUN_SECONDS_AN_OPERATOR = {"walks": (0.001, 0.02), "faults": (0.001, 0.02), "sets": (0.01, 0.2)}
_STRETCH = 1.4  # Runs grow so much longer with each generation that finds nothing better.
# Any looser shape takes longer to settle, and in short runs would lose to this one unfairly.
_RIGID_SHAPE, _LOOSE_STRETCH = CycleShape(rounds=2, layers=2), 3.0
_FRESH_ODDS, _NEW_SHAPE_ODDS, _NEW_ADAPTATION_ODDS = 0.4, 0.4, 0.3
# A lower scale stresses the shortest paths, and more rounds stress the steady state over its ends.
_VARIED_SCORE_ODDS, _VARIED_SCALE, _VARIED_ROUNDS = 0.5, (0.65, 1.0), (1.0, 8.0)
_TRIES = 300  # Each operator may be placed so often, on average, before a start is given up.
_FRESH_SHAPE_ODDS, _FRESH_SHAPES = 0.6, 5  # A fresh run may take any of the tightest shapes.
_POOR = 1.5  # A qubit with so many times the usual noise may be better left out.


@dataclass(frozen=True)
class ContractionFamily:
    problem: ChipProblem
    decoder: Decoder
    num_gates: int

    anneals_on_from_hunt = False

    @property
    def distance(self) -> int:
        return self.problem.distance

    @property
    def seeks_distance(self) -> bool:
        return self.problem.seeks_distance

    def no_symmetry(self) -> Group:
        return np.zeros((1, 1), np.int32)

    def symmetry_groups(self, seed: int, seconds: float) -> list[Group]:
        return []

    def built_starts(self, seed: int) -> list[ContractionSchedule]:
        return []

    def impossible_cap(self) -> str | None:
        return None

    def within_caps(
        self, schedule: ContractionSchedule, seed: int, seconds: float
    ) -> ContractionSchedule:
        return schedule

    def point(self, schedule: ContractionSchedule) -> Point:
        own = self.problem
        memories = ChipMemories(schedule, own.chip, own.noise, own.rounds)
        return Point(memories, self.decoder, self.distance)

    def costs(self, schedule: ContractionSchedule) -> Costs:
        return Costs(schedule.depth, schedule.depth + 1 + schedule.resets)

    def first_scoring(self) -> Scoring:
        return WALKS if self.problem.walk_scale else Scoring("sets", FIRST_CUTOFF - 1)

    def last_scoring(self) -> Scoring:
        return WALKS if self.problem.walk_scale else FAULTS

    def suited_scoring(self, scoring: Scoring, best: ContractionSchedule, group: Group) -> Scoring:
        def counted(cutoff: int, work: int) -> _core.Annealer:
            return self.problem.annealer_at(Scoring("sets", cutoff), best, work)

        if scoring.kind != "sets":
            return scoring
        work = self.problem.deepest_count
        cutoff = suited_cutoff(scoring.cutoff, counted, self.num_gates, self.decoder, work).weight
        return Scoring("sets", cutoff) if cutoff else FAULTS

    def traits(self, scoring: Scoring) -> ScoreTraits:
        # Runs from scratch that agree may all have had one shape of cycle.
        return ScoreTraits(rough=True, slow=scoring != FAULTS, complete=False)

    def score(
        self, scoring: Scoring, schedule: ContractionSchedule, group: Group | None = None
    ) -> float:
        return self.problem.score_of(scoring, schedule)

    def hunt(
        self, schedule: ContractionSchedule, solver: Solver, seed: int, deadline: float
    ) -> NoReturn:
        raise ProphuntError("the hunt has no moves for a chip's circuits")

    def cooling_run(
        self, generation: Generation[ContractionSchedule], budget: Budget, rng: random.Random
    ) -> Cooled[ContractionSchedule] | None:
        parents, scoring, problem = generation.parents, generation.scoring, self.problem
        parent = parents[int(len(parents) * rng.random() ** 3)].schedule
        fresh = generation.number == 0 or rng.random() < _FRESH_ODDS
        choices = self._varied(parent, fresh, rng)
        if not (begun := self._begun(parent, choices, fresh, rng)):
            return None
        kernel, placer = begun
        size = len(kernel.code.operators)
        stretch = _STRETCH ** min(generation.stalled, 20)
        if fresh and scoring == WALKS and kernel.shape != _RIGID_SHAPE:
            stretch *= _LOOSE_STRETCH
        effort = budget.take(size * draw(rng, _RUN_SECONDS_AN_OPERATOR[scoring.kind]) * stretch)
        resets = parent.resets if problem.resets is None else problem.resets
        annealer = _with_varied_score(problem, rng).annealer(scoring, kernel, placer, resets)
        moves = _cool(annealer, draw(rng, _FRESH_HEAT if fresh else _REHEAT), size, effort, rng)
        cooled = kernel.schedule(annealer.best, resets, choices)
        options = [cooled, replace(cooled, resets=not resets)][: 1 + (problem.resets is None)]
        found = [
            Candidate(each, 0, self.score(scoring, each), strategy="scratch" if fresh else "reheat")
            for each in options
        ]
        best = min(found, key=lambda each: each.score)
        return Cooled(best, moves, fresh) if math.isfinite(best.score) else None

    def _begun(
        self, parent: ContractionSchedule, choices: Adaptation, fresh: bool, rng: random.Random
    ) -> tuple[ContractionKernel, _core.Placer] | None:
        """A valid circuit to anneal. It is the parent's as far as it can be, unless it is fresh."""
        chip, shape = self.problem.chip, shape_of(parent)
        try:
            code = adapted(self.problem.patches[choices.patch], chip, choices)
        except ProphuntError:
            return None
        if fresh and rng.random() < _FRESH_SHAPE_ODDS:
            shapes = [*shapes_for(code, chip)][:_FRESH_SHAPES] or [shape]
            shape = shapes[int(len(shapes) * rng.random() ** 1.5)]
        elif not fresh and rng.random() < _NEW_SHAPE_ODDS:
            shape = CycleShape(shape.rounds, max(1, shape.layers + rng.choice((-1, 1))))
        kernel = kernel_for(code, chip, shape)
        # A layer comes or goes at either end.
        delay = rng.choice((0, shape.layers - parent.num_layers))
        placer = kernel.settled(None if fresh else kernel.following(parent, delay), _TRIES, rng)
        return (kernel, placer) if placer else None

    def _varied(self, parent: ContractionSchedule, fresh: bool, rng: random.Random) -> Adaptation:
        own = parent.adaptation
        if fresh and rng.random() < _NEW_ADAPTATION_ODDS:
            bases = rng.choice(("ZX", "XZ", "XX", "ZZ"))
            own = own._replace(patch=rng.randrange(len(self.problem.patches)), bridge_bases=bases)
        if rng.random() > _NEW_ADAPTATION_ODDS:
            return own
        options = [own._replace(dropped_first="Z" if own.dropped_first == "X" else "X")]
        options += [
            own._replace(reach=each.reach, through_code=each.through_code)
            for each in REACHES[: 2 + fresh]
        ]
        doubtful = sorted({*self._poor_qubits.intersection(parent.code.qubits), *own.left_out})
        toggled = [own._replace(left_out=tuple(sorted({*own.left_out} ^ {q}))) for q in doubtful]
        return rng.choice(options + toggled)

    @cached_property
    def _poor_qubits(self) -> set[int]:
        """Those that are noisy, or that have lost most of their couplers."""
        chip = self.problem.chip
        strengths = {qubit: chip.noise_strength(qubit) for qubit in chip.neighbours}
        usual = median(strengths.values())
        return {
            qubit
            for qubit, near in chip.neighbours.items()
            if strengths[qubit] > _POOR * usual
            or 2 * len(near) <= len(chip.designed_neighbours[qubit])
        }


def _with_varied_score(problem: ChipProblem, rng: random.Random) -> ChipProblem:
    """The score misjudges some patterns by a tenth, so trials should get more than its one best."""
    if not problem.walk_scale or rng.random() > _VARIED_SCORE_ODDS:
        return problem
    scale = problem.walk_scale * draw(rng, _VARIED_SCALE)
    return replace(
        problem, walk_scale=scale, rounds=round(problem.rounds * draw(rng, _VARIED_ROUNDS))
    )


def _cool(
    annealer: _core.Annealer, heat: float, size: int, effort: Effort, rng: random.Random
) -> int:
    work, seed = effort.nominal_seconds * 1e9, rng.getrandbits(63)
    return annealer.cool(heat / size, _COLD / size, effort.steps, work, effort.seconds, seed)
