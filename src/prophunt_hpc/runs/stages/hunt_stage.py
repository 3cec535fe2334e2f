"""The `hunt` stage: the paper's iterations, each one checkpointed."""

from __future__ import annotations

import time
from typing import Any

from prophunt_hpc.runs.stages.runner import Runner
from prophunt_hpc.search.hunt.samples import AnyHunt, Sample, take_samples
from prophunt_hpc.seeds import derive_seed
from prophunt_hpc.tasks import Spread

# When annealing follows, it makes better use of the time than further hunting would.
_SHARE_BEFORE_ANNEAL = 0.04
_SHARE_BEFORE_OVERLAP = 0.01  # Its changes lengthen the period, which costs more than they gain.
_SHARE_ALONE = 0.9
_FIRST_WAVE = 16
_HARD_SHARE = 0.1
_LARGEST_BATCH = 8


def run_hunt(runner: Runner, spread: Spread) -> None:
    state, settings = runner.state, runner.state.config.optimize
    family, hands_over = runner.population.family, "anneal" in settings.stages
    if hands_over and not family.anneals_on_from_hunt:
        return
    share = _SHARE_BEFORE_ANNEAL if hands_over else _SHARE_ALONE
    if hands_over and state.config.overlap:
        share = _SHARE_BEFORE_OVERLAP
    runner.enter("hunt")
    while len(done := state.iterations("hunt")) < settings.iterations:
        seconds = runner.seconds_left()
        if settings.time_limit:
            seconds = min(seconds, share * settings.time_limit - runner.seconds_in("hunt"))
        if seconds < 0.01 or state.progress.hunt_handed_over:
            return
        hunt = family.hunt(
            done[-1].schedule if done else state.start,
            settings.make_solver(),
            derive_seed(state.config.seed, "hunt", len(done)),
            time.time() + seconds,
        )
        # A first wave tells early if subgraphs are too hard for the hunt to be worth its time.
        first = min(_FIRST_WAVE, settings.samples) if hands_over and not done else 0
        samples = _sample(spread, runner.team.size, hunt, range(first))
        if not _too_hard(hunt, samples):
            samples += _sample(spread, runner.team.size, hunt, range(first, settings.samples))
        if not samples:
            return
        schedule, stats = hunt.applied(samples)
        population, scored = runner.population.with_schedule(schedule, spread)
        state.adopt(population)
        state.progress.hunt_handed_over = hands_over and _too_hard(hunt, samples)
        stats = runner.record(schedule, **stats, **scored)
        runner.commit(
            stats["number"] / settings.iterations,
            f"hunt {stats['number']}/{settings.iterations}: {stats['errors_found']} errors found, "
            f"{stats['skipped']} skipped, distance <= {stats['distance_bound'] or '?'}, "
            f"{stats['changes_applied']} changes, {state.subject.shape(schedule)}",
        )


def _sample(spread: Spread, ranks: int, hunt: AnyHunt[Any], indices: range) -> list[Sample]:
    """Small batches, because solve times have a long tail."""
    size = max(1, min(_LARGEST_BATCH, len(indices) // (4 * ranks)))
    batches = [indices[first : first + size] for first in range(0, len(indices), size)]
    return [sample for batch in spread(take_samples, hunt, batches) for sample in batch]


def _too_hard(hunt: AnyHunt[Any], samples: list[Sample]) -> bool:
    if hunt.solver.name == "auto":
        hard = sum(
            sample.by_maxsat or sample.of_whole_circuit or not sample.ambiguous
            for sample in samples
        )
    else:
        hard = sum(not sample.weight for sample in samples)
    return hard > max(_HARD_SHARE * len(samples), 4)
