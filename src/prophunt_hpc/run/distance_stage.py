"""The `anneal` stage under `objective: distance`: one weight after another, each one proved."""

from __future__ import annotations

import math
import time
from dataclasses import replace

from prophunt_hpc.anneal.covers import Cover, covers_of
from prophunt_hpc.anneal.distance_chain import Finds, Quest, seek_distance
from prophunt_hpc.anneal.population import Population
from prophunt_hpc.anneal.problem import Candidate, Effort
from prophunt_hpc.anneal.refuter import memory_targets
from prophunt_hpc.anneal.scoring import score_of
from prophunt_hpc.distance.narrowing import USUAL_GROWTH, Level, exhaust
from prophunt_hpc.run.anneal_stage import with_groups
from prophunt_hpc.run.runner import Runner
from prophunt_hpc.seeds import derive_seed
from prophunt_hpc.tasks import Spread

_MOST_COVERS = 60_000
_ERRORS_LEARNED, _MOST_LISTED, _MOST_COUNTED = 100, 100_000, 10_000_000
_FIRST_SECONDS, _GROWTH = 0.5, 1.5  # A generation grows while the distance does not.
_LONGEST_SHARE = 0.05  # Of the time limit.
_UNTIMED_CHAINS, _UNTIMED_LONGEST = 8, 4.0
_COUNT_WORK, _UNTIMED_PROOF_WORK = 5e9, 3e11  # The most that either may be expected to take.
_PATIENCE = 8  # Generations that find nothing better.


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
        population = replace(
            population, stalled=0 if best.distance != before.distance else population.stalled + 1
        )
        state.population, progress.groups_found = population, True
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
            proved, _ = _proved(runner, runner.population, member, 0, spread)
            runner.state.population = runner.population.updated(proved)


def _generation(runner: Runner, population: Population, number: int, spread: Spread) -> Population:
    problem, best, config = population.problem, population.best, runner.state.config
    # A circuit outside the caps sets no bar.
    cutoff = 1 if problem.excess(best.schedule) else max(best.distance, 1)
    chains, effort = _effort(runner, population.stalled)
    quest = Quest(problem, cutoff, population.covers, population.groups, best, effort, number)
    seeds = [derive_seed(config.seed, "distance", number, chain) for chain in range(chains)]
    finds = spread(seek_distance, quest, seeds)
    covers = [cover for each in finds for cover in each.covers]
    for candidate, at_least in _worth_proving(finds, best, cutoff):
        if at_least >= population.best.distance or problem.excess(population.best.schedule):
            group = population.groups[candidate.group]
            candidate = replace(
                candidate, score=score_of(problem, population.scoring, candidate.schedule, group)
            )
            candidate, learned = _proved(runner, population, candidate, at_least, spread)
            population, covers = population.joined([candidate]), covers + learned
    kept = tuple(dict.fromkeys([*covers, *population.covers]))[:_MOST_COVERS]
    moves = population.moves + sum(each.moves for each in finds)
    return replace(population.culled(), covers=kept, moves=moves)


def _worth_proving(finds: list[Finds], best: Candidate, cutoff: int) -> list[tuple[Candidate, int]]:
    """Each with the distance that it must have to be of any use."""
    if unrefuted := [each.unrefuted for each in finds if each.unrefuted]:
        return [(candidate, cutoff) for candidate in unrefuted]
    misses = sorted((miss for each in finds for miss in each.near_misses), key=lambda m: m.score)
    return [(miss, cutoff) for miss in misses[:2] if best.count]


def _proved(
    runner: Runner, population: Population, candidate: Candidate, at_least: int, spread: Spread
) -> tuple[Candidate, list[Cover]]:
    """With the lower bound that time allows, and the count if it is cheap. Also the errors met."""
    problem, lanes = population.problem, runner.team.size
    targets = memory_targets(problem, candidate.schedule, population.groups[candidate.group])
    deadline, work = time.time() + runner.seconds_left(), 0.0
    most_work = math.inf if math.isfinite(deadline) else _UNTIMED_PROOF_WORK
    for weight in range(1, problem.distance + 1):
        expected = work * USUAL_GROWTH
        counting = expected < _COUNT_WORK and weight >= at_least
        # No circuit's distance passes the code's, so that weight is searched only to count.
        if expected > most_work or (weight == problem.distance and not counting):
            break
        most = _MOST_LISTED if counting else _ERRORS_LEARNED if expected < _COUNT_WORK else 1
        levels = [
            Level(target, weight, most, expected / len(targets), deadline) for target in targets
        ]
        errors, complete, works = zip(*exhaust(levels, lanes, spread), strict=True)
        if any(errors) or not all(complete):
            pairs = list(zip(targets, errors, strict=True))
            count = (
                sum(t.search.count_with_images(e, _MOST_COUNTED) for t, e in pairs)
                if all(complete)
                else None
            )
            learned = [
                cover
                for t, e in pairs
                for cover in covers_of(t, e[:: 1 + len(e) // _ERRORS_LEARNED])
            ]
            return replace(candidate, distance=weight, count=count), learned
        work = sum(works)
    return replace(candidate, distance=weight), []


def _effort(runner: Runner, stalled: int) -> tuple[int, Effort]:
    settings, seconds = runner.state.config.optimize, _FIRST_SECONDS * _GROWTH ** min(stalled, 30)
    if not settings.time_limit:
        effort = (
            Effort(steps=settings.steps)
            if settings.steps
            else Effort(nominal_seconds=min(seconds / 4, _UNTIMED_LONGEST))
        )
        return settings.chains or max(runner.team.size, _UNTIMED_CHAINS), effort
    chains = settings.chains or runner.team.size
    longest = max(_FIRST_SECONDS, _LONGEST_SHARE * settings.time_limit)
    seconds = min(seconds, longest, runner.longest_step, runner.seconds_left())
    return chains, Effort(seconds=seconds / math.ceil(chains / runner.team.size))


def _converged(runner: Runner, population: Population) -> bool:
    best, problem = population.best, population.problem
    if not runner.state.config.optimize.time_limit:
        return population.stalled >= _PATIENCE
    # The next weight comes all at once or not at all, so a stall below the code's own is no sign.
    if problem.excess(best.schedule) or best.distance < problem.distance:
        return False
    return population.stalled >= (_PATIENCE if best.count else 0)
