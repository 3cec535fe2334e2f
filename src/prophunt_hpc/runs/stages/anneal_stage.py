"""The `anneal` stage, and the final that picks the result of any stage."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from prophunt_hpc.runs.stages.runner import Runner
from prophunt_hpc.search.family import Candidate
from prophunt_hpc.search.pacing import FINAL_WAVES, MOST_GENERATIONS, Pacing, Plan
from prophunt_hpc.search.population import Population
from prophunt_hpc.search.scoring import BLIND
from prophunt_hpc.search.trials import tried, with_countable_trials
from prophunt_hpc.seeds import derive_seed
from prophunt_hpc.tasks import Spread, time_limited

_LEAST_FIT_SECONDS = 2.0  # Fitting the caps gets this long even if the time is up.
# Finding symmetries and setting up a deeper score may take these shares of the time that is left.
_SYMMETRY_SHARE, _RESCORING_SHARE = 0.2, 0.3


def run_anneal(runner: Runner, spread: Spread) -> None:
    state, progress = runner.state, runner.state.progress
    runner.enter("anneal")
    if not progress.groups_found:
        state.adopt(_with_built_starts(runner))
    population = with_groups(runner)
    while not (progress.final_waves or progress.converged):
        done, pacing = len(state.iterations("anneal")), _pacing(runner)
        plan = pacing.next_generation(population, done, runner.seconds_left())
        if plan is None or plan.search is None:
            return
        leader = population.leader
        population = population.annealed(done, plan.chains, plan.search, state.config.seed, spread)
        _keep_if_timed(runner, population)
        if not done or population.leader != leader:
            population = _suited_scoring_in_time(runner, population)
            _keep_if_timed(runner, population)
        population = _tried(runner, population, plan, f"generation {done}", spread)
        state.adopt(population)
        progress.groups_found = True
        earlier = [each.stats["seconds"] for each in state.iterations("anneal")]
        progress.converged = pacing.converged(population, [*earlier, runner.seconds_uncommitted()])
        _report(runner, population, plan)


def with_groups(runner: Runner) -> Population[Any]:
    state, population = runner.state, runner.population
    if state.progress.groups_found or runner.seconds_left() <= 0:
        return population
    seed, seconds = derive_seed(state.config.seed, "groups"), runner.seconds_left()
    return population.with_groups(
        population.family.symmetry_groups(seed, _SYMMETRY_SHARE * seconds)
    )


def run_final(runner: Runner, spread: Spread) -> None:
    state, progress = runner.state, runner.state.progress
    population = runner.population
    if state.iterations("hunt") and not (progress.groups_found or progress.final_waves):
        population = population.with_suited_scoring(spread)
    while plan := _pacing(runner).next_final_wave(
        population, progress.final_waves, runner.seconds_left()
    ):
        name = f"final {len(state.history)} {progress.final_waves}"
        population = _tried(runner, population, plan, name, spread)
        state.adopt(population)
        progress.final_waves += 1
        runner.commit(progress.final_waves / FINAL_WAVES)
    state.adopt(population)


def meet_caps(runner: Runner) -> None:
    """Fits the best score into the caps, or else into as few steps as it will go."""
    state, population, family = runner.state, runner.population, runner.population.family
    schedule = min(population.members, key=lambda member: member.score).schedule
    annealed_within = state.progress.groups_found and not family.costs(state.best).excess
    if state.progress.final_waves or annealed_within or not family.costs(schedule).excess:
        return
    seconds = max(runner.seconds_left(), _LEAST_FIT_SECONDS)
    schedule = family.within_caps(schedule, state.config.seed, seconds)
    # Even with no time left to score it, a schedule within the caps beats one outside them.
    grown = population.joined([Candidate(schedule)])
    with runner.time_limited(_LEAST_FIT_SECONDS) as spread:
        grown, _ = population.with_schedule(schedule, spread)
    state.adopt(grown)


def _with_built_starts(runner: Runner) -> Population[Any]:
    population, family = runner.population, runner.population.family
    starts = family.built_starts(derive_seed(runner.state.config.seed, "halves"))
    return population.joined(
        Candidate(each, score=family.score(population.scoring, each)) for each in starts
    )


def _keep_if_timed(runner: Runner, population: Population[Any]) -> None:
    """What follows may run out of time, and must not take a generation's finds with it."""
    if runner.state.config.optimize.time_limit:
        runner.state.adopt(population)
        runner.state.progress.groups_found = True


def _suited_scoring_in_time(runner: Runner, population: Population[Any]) -> Population[Any]:
    """A deeper score is of no use if setting it up leaves no time to search by it."""
    with time_limited(runner.team.spread, _RESCORING_SHARE * runner.seconds_left()) as limited:
        return population.with_suited_scoring(limited)
    if population.leader.score < BLIND:  # A score of zero guides nothing, so no time is lost.
        with time_limited(runner.team.spread, runner.seconds_left()) as limited:
            return replace(population, scoring=population.family.last_scoring()).rescored(limited)
    return population


def _pacing(runner: Runner) -> Pacing:
    settings = runner.state.config.optimize
    return Pacing(
        runner.team.size,
        settings.chains,
        settings.steps,
        settings.generations,
        settings.time_limit,
        runner.longest_step,
    )


def _tried(
    runner: Runner, population: Population[Any], plan: Plan, name: str, spread: Spread
) -> Population[Any]:
    for number in range(plan.trial_waves):
        if runner.seconds_left() <= 0:
            break
        seed = derive_seed(runner.state.config.seed, name, number)
        population = tried(population, plan.chains, plan.trial_effort, plan.optimism, seed, spread)
        if plan.search and runner.seconds_left() > 0:
            seconds = _pacing(runner).most_trial_seconds(population)
            population = with_countable_trials(population, seconds, seed)
    return population


def _report(runner: Runner, population: Population[Any], plan: Plan) -> None:
    best, settings = population.best, runner.state.config.optimize
    stats = runner.record(
        best.schedule,
        **population.score_facts(best),
        symmetry_order=len(population.groups[best.group]),
        strategy=best.strategy,
        chains=plan.chains,
        moves=population.moves,
    )
    share = stats["number"] / (settings.generations or MOST_GENERATIONS)
    if settings.time_limit:
        share = 1 - runner.seconds_left() / settings.time_limit
    runner.commit(
        share,
        f"anneal {stats['number']}: score {best.score:.3e} ({population.scoring}), "
        f"{runner.state.subject.shape(best.schedule)}"
        + f", {stats['symmetry_order']}-fold symmetry" * (stats["symmetry_order"] > 1)
        + "; the search has converged" * runner.state.progress.converged,
    )
