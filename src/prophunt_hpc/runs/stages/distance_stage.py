"""The `anneal` stage under `objective: distance`: one weight after another, each one proved."""

from __future__ import annotations

import math
import time
from dataclasses import replace

from prophunt_hpc.runs.stages.anneal_stage import with_groups
from prophunt_hpc.runs.stages.runner import Runner
from prophunt_hpc.runs.subjects.memory import memory_of
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule
from prophunt_hpc.search.ancilla.ancilla_family import AncillaFamily
from prophunt_hpc.search.ancilla.ancilla_scores import score_of
from prophunt_hpc.search.effort import Effort
from prophunt_hpc.search.family import Candidate
from prophunt_hpc.search.population import Population
from prophunt_hpc.search.raise_distance.distance_walk import (
    DistanceGeneration,
    DistanceResult,
    seek_distance,
)
from prophunt_hpc.search.raise_distance.proof import Prover
from prophunt_hpc.seeds import derive_seed
from prophunt_hpc.tasks import Spread

_MOST_COVERS = 60_000
_MISSES_PROVED = 2  # A generation counts no more near misses, since each may take seconds.
_FIRST_SECONDS, _GROWTH = 0.5, 1.5  # A generation grows while the distance does not.
_LONGEST_SHARE = 0.05  # A generation takes at most this share of the time limit.
_LONGER_WITH_FLAGS = 3  # A chain adds flags over several walks, and a cut-off loses them all.
_UNTIMED_CHAINS, _UNTIMED_LONGEST = 8, 4.0
_ECONOMY_SHARE = 0.15  # This last share of the time limit goes to saving flags.
_PATIENCE = 8  # The search ends after so many generations that find nothing better.


def run_distance_search(runner: Runner, spread: Spread) -> None:
    state, progress, settings = runner.state, runner.state.progress, runner.state.config.optimize
    runner.enter("anneal")
    population = with_groups(runner)
    while not progress.converged and runner.seconds_left() > 0.1:
        done = len(state.iterations("anneal"))
        if settings.generations is not None and done >= settings.generations:
            return
        before = population.best
        population = _generation(runner, population, done, spread)
        best = population.best
        improved = _standing(best) != _standing(before)
        population = replace(population, stalled=0 if improved else population.stalled + 1)
        state.adopt(population)
        progress.groups_found = True
        progress.converged = settings.generations is None and _converged(runner, population)
        facts = {"distance": best.distance, "count": best.count}
        stats = runner.record(
            best.schedule, **population.score_facts(best), **facts, moves=population.moves
        )
        runner.commit(
            1 - runner.seconds_left() / settings.time_limit if settings.time_limit else 0,
            f"anneal {stats['number']}: distance at least {best.distance}, "
            + f"{best.count} lightest errors, " * bool(best.count)
            + f"{best.schedule.shape}, {len(population.covers)} errors learned",
        )


def prove_members(runner: Runner, spread: Spread) -> None:
    """Gives the start, and the hunt's circuits, the distances that they are ranked by."""
    for member in runner.population.members:
        if not member.distance:
            proved, _ = _prover(runner, spread).proved(
                member, runner.population.groups[member.group]
            )
            runner.state.adopt(runner.population.updated(proved))


def _family(runner: Runner) -> AncillaFamily:
    return memory_of(runner.state.subject).family(runner.state.config)


def _standing(member: Candidate[AncillaSchedule]) -> tuple[int, int]:
    return member.distance, -member.schedule.code.num_flags


def _economizes(runner: Runner, population: Population[AncillaSchedule]) -> bool:
    """Whether to save flags: at the code's own distance, or once a higher one is given up."""
    problem, best = _family(runner), population.best
    if best.schedule.code.num_flags <= problem.code.num_flags or problem.excess(best.schedule):
        return False
    if best.distance >= problem.distance:
        return True
    if limit := runner.state.config.optimize.time_limit:
        return runner.seconds_left() < _ECONOMY_SHARE * limit
    return population.stalled >= _PATIENCE // 2


def _generation(
    runner: Runner, population: Population[AncillaSchedule], number: int, spread: Spread
) -> Population[AncillaSchedule]:
    problem, best, config = _family(runner), population.best, runner.state.config
    economizing = _economizes(runner, population)
    cutoff = max(1, best.distance - economizing)
    if problem.excess(best.schedule):  # It sets no bar.
        cutoff = 1
    elif problem.may_flag and number and not economizing and population.stalled % 2 == 0:
        # Enough flags give the code's own distance at once, so every other try leaps for that.
        cutoff = max(cutoff, problem.distance - 1)
    chains, effort = _chains(runner), _effort(runner, population.stalled)
    generation = DistanceGeneration(
        problem, cutoff, population.covers, population.groups, best, effort, number, economizing
    )
    seeds = [derive_seed(config.seed, "distance", number, chain) for chain in range(chains)]
    results = spread(seek_distance, generation, seeds)
    covers = [cover for each in results for cover in each.covers]
    for candidate in _worth_proving(results, best, economizing):
        promise = _standing(replace(candidate, distance=cutoff + 1))
        if promise > _standing(population.best) or problem.excess(population.best.schedule):
            group = population.groups[candidate.group]
            candidate = replace(
                candidate, score=score_of(problem, population.scoring, candidate.schedule, group)
            )
            candidate, learned = _prover(runner, spread).proved(
                candidate, group, min(cutoff, best.distance)
            )
            population, covers = population.joined([candidate]), covers + learned
    lasting = [cover for cover in covers if cover.lies_in(problem.code)]
    kept = tuple(dict.fromkeys([*lasting, *population.covers]))[:_MOST_COVERS]
    moves = population.moves + sum(each.moves for each in results)
    return replace(population.culled(), covers=kept, moves=moves)


def _worth_proving(
    results: list[DistanceResult], best: Candidate[AncillaSchedule], economizing: bool
) -> list[Candidate[AncillaSchedule]]:
    """Those that may raise the distance, the most symmetric and so quickest first. Or else those
    that may have fewer errors at the same distance."""
    if unrefuted := [each.unrefuted for each in results if each.unrefuted]:
        return sorted(unrefuted, key=lambda each: (each.schedule.code.num_flags, -each.group))
    flags = best.schedule.code.num_flags
    misses = [m for each in results for m in each.near_misses if m.schedule.code.num_flags <= flags]
    misses.sort(key=lambda miss: miss.score)
    return misses[:_MISSES_PROVED] if best.count and not economizing else []


def _prover(runner: Runner, spread: Spread) -> Prover:
    """It has a lane for each chain, so that what it learns does not depend on the ranks."""
    deadline = time.time() + runner.seconds_left()
    return Prover(_family(runner), deadline, _chains(runner), spread)


def _chains(runner: Runner) -> int:
    settings = runner.state.config.optimize
    return settings.chains or max(runner.team.size, 1 if settings.time_limit else _UNTIMED_CHAINS)


def _effort(runner: Runner, stalled: int) -> Effort:
    settings, seconds = runner.state.config.optimize, _FIRST_SECONDS * _GROWTH ** min(stalled, 30)
    seconds *= _LONGER_WITH_FLAGS if settings.max_qubits else 1
    if not settings.time_limit:
        if settings.steps:
            return Effort(steps=settings.steps)
        return Effort(nominal_seconds=min(seconds / 4, _UNTIMED_LONGEST))
    longest = max(_FIRST_SECONDS, _LONGEST_SHARE * settings.time_limit)
    longest *= _LONGER_WITH_FLAGS if settings.max_qubits else 1
    seconds = min(seconds, longest, runner.longest_step, runner.seconds_left())
    return Effort(seconds=seconds / math.ceil(_chains(runner) / runner.team.size))


def _converged(runner: Runner, population: Population[AncillaSchedule]) -> bool:
    best, problem = population.best, _family(runner)
    if not runner.state.config.optimize.time_limit:
        return population.stalled >= _PATIENCE
    # The next weight comes all at once or not at all, so a stall below the code's own is no sign.
    if problem.excess(best.schedule) or best.distance < problem.distance:
        return False
    return population.stalled >= (_PATIENCE if best.count or _economizes(runner, population) else 0)
