"""Finds a first valid circuit on a chip, and ranks the places where its code may go."""

from __future__ import annotations

import math
import random
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from prophunt_hpc.chips.chip import Chip
from prophunt_hpc.chips.patch import Patch
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.schedules.contraction.adapting import Adaptation, adapted
from prophunt_hpc.schedules.contraction.contraction_schedule import ContractionSchedule
from prophunt_hpc.schedules.contraction.mid_cycle import MidCycleCode
from prophunt_hpc.search.contraction.chip_problem import WALKS, ChipProblem, shape_of
from prophunt_hpc.search.contraction.contraction_kernel import CycleShape, kernel_for

# Checks are cut where one spare qubit cannot join them. Longer ways are for when that fails.
REACHES = (Adaptation(), Adaptation(reach=3), Adaptation(reach=30, through_code=True))
_TRIES = 100  # Each operator may be placed so often, on average, before a shape is given up.
_MOST_LAYERS = 64
# These are rounds, and layers beyond the fewest that the heaviest operator needs.
_SHAPES = ((2, 0), (2, 1), (2, 2), (3, 1), (4, 0), (4, 2), (6, 2), (10, 4), (16, 4), (30, 4))
# A sum over walks diverges at a scale that stands for the threshold. The scale is this, or else
# so far below where the first circuit's sum diverges.
_WALK_SCALE, _WALK_MARGIN, _LEAST_WALK_SCALE = 0.9, 0.85, 0.05
_RANKING_HEAT, _RANKING_WORK_AN_OPERATOR = (3.0, 0.2), 1e6
_PLACES_KEPT, _KEPT_WITHIN = 4, 1.5  # A short search misjudges a place by less than this factor.


class TriedPlace(NamedTuple):
    label: str
    score: float | None  # This is after a moment of annealing.
    outcome: str


class Placed(NamedTuple):
    problem: ChipProblem  # It has the patches that are worth a search, and its scale.
    start: ContractionSchedule
    tried: tuple[TriedPlace, ...]


def placed(problem: ChipProblem, seed: int) -> Placed:
    """Raises the first patch's error if none of them fits."""
    rng, errors = random.Random(seed), {}
    starts: dict[Patch, ContractionSchedule] = {}
    for patch in problem.patches:
        if len(starts) == _PLACES_KEPT and not patch.graphlike:
            break  # No score is quick enough to rank more.
        try:
            starts[patch] = first_circuit(patch, problem.chip, bool(problem.resets), rng)
        except ProphuntError as error:
            errors[patch] = str(error)
    if not starts:
        raise ProphuntError(f"the chip cannot hold the code: {errors[problem.patches[0]]}")
    problem = replace(problem, walk_scale=_walk_scale(problem, *next(iter(starts.items()))))
    scores = {}
    if problem.walk_scale and len(starts) > 1:
        scores = {
            patch: _quick_score(problem, patch, start, rng) for patch, start in starts.items()
        }
    bar = _KEPT_WITHIN * min(scores.values(), default=0)
    ranked = sorted(starts, key=lambda patch: scores.get(patch, 0))
    kept = [patch for patch in ranked if scores.get(patch, 0) <= bar][:_PLACES_KEPT]
    outcomes = errors | dict.fromkeys(kept, "searched")
    tried = [
        TriedPlace(patch.label, _finite(scores.get(patch)), outcomes.get(patch, "ruled out"))
        for patch in problem.patches
    ]
    tried.sort(key=lambda each: each.score or math.inf)
    problem = replace(problem, patches=tuple(kept))
    scale = problem.walk_scale and _walk_scale(problem, kept[0], starts[kept[0]])
    return Placed(replace(problem, walk_scale=scale), starts[kept[0]], tuple(tried))


def first_circuit(
    patch: Patch, chip: Chip, resets: bool, rng: random.Random
) -> ContractionSchedule:
    for choices in REACHES:
        try:
            code = adapted(patch, chip, choices)
            break
        except ProphuntError:
            if choices == REACHES[-1]:
                raise
    for shape in shapes_for(code, chip):
        kernel = kernel_for(code, chip, shape)
        if placer := kernel.settled(None, _TRIES, rng):
            return kernel.schedule(placer.state, resets, choices)
    raise ProphuntError(f"its checks overlap too much to be measured in {_SHAPES[-1][0]} rounds")


def shapes_for(code: MidCycleCode, chip: Chip) -> Iterator[CycleShape]:
    """The tightest come first."""
    heaviest = max((len(each.qubits + each.passage) for each in code.operators), default=1)
    for least in range(max(1, math.ceil(math.log2(heaviest))), _MOST_LAYERS):
        if kernel_for(code, chip, CycleShape(2, least)).has_trees:
            yield from (CycleShape(rounds, least + more) for rounds, more in _SHAPES)
            return


def _walk_scale(problem: ChipProblem, patch: Patch, start: ContractionSchedule) -> float:
    if not patch.graphlike or patch.num_logical > 1:
        return 0.0
    scale, plain = _WALK_SCALE, replace(problem, seeks_distance=False)
    while scale > _LEAST_WALK_SCALE:
        score = replace(plain, walk_scale=scale / _WALK_MARGIN).score_of(WALKS, start)
        if math.isfinite(score):
            return scale if score > 1e-299 else 0.0
        scale *= 0.9
    return 0.0


def _quick_score(
    problem: ChipProblem, patch: Patch, start: ContractionSchedule, rng: random.Random
) -> float:
    """A first circuit's hooks are random, which says little of its place."""
    code = adapted(patch, problem.chip, start.adaptation)
    kernel = kernel_for(code, problem.chip, shape_of(start))
    size = len(code.operators)
    placer = kernel.settled(kernel.following(start), _TRIES, rng)
    assert placer
    annealer = problem.annealer(WALKS, kernel, placer, start.resets)
    hot, cold = (heat / size for heat in _RANKING_HEAT)
    annealer.cool(
        hot, cold, math.inf, _RANKING_WORK_AN_OPERATOR * size, math.inf, rng.getrandbits(63)
    )
    return problem.score_of(WALKS, kernel.schedule(annealer.best, start.resets, start.adaptation))


def _finite(score: float | None) -> float | None:
    return score if score and math.isfinite(score) else None
