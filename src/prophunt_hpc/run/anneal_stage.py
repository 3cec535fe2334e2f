"""The `anneal` stage, and the final that picks the result of any stage."""

from __future__ import annotations

from dataclasses import replace

from prophunt_hpc.anneal.pacing import FINAL_HEATS, MOST_GENERATIONS, Lap, Pacing
from prophunt_hpc.anneal.population import Population
from prophunt_hpc.codes.symmetry import free_groups, trivial_group
from prophunt_hpc.heartbeat import abandoned_after
from prophunt_hpc.run.runner import Runner
from prophunt_hpc.schedule.relayer import fit_depth
from prophunt_hpc.seeds import derive_seed

_FIT_CONFLICTS = 100_000
_LEAST_FIT_SECONDS = 2.0


def run_anneal(runner: Runner) -> None:
    state, spread = runner.state, runner.team.spread
    runner.enter("anneal")
    population = _population(runner)
    if not state.progress.groups_found and runner.seconds_left() > 0:
        groups = free_groups(state.code, derive_seed(state.config.seed, "groups"))
        population = replace(population, groups=groups)
    while not state.progress.final_heats:
        scores = [each.stats["score"] or 0.0 for each in state.iterations("anneal")]
        lap = _pacing(runner).next_generation(population, scores, runner.seconds_left())
        if lap is None or lap.search is None:
            return
        population = population.bred(len(scores), lap.chains, lap.search, state.config.seed, spread)
        population = _raced(runner, population, lap, "generation", len(scores))
        state.population, state.progress.groups_found = population, True
        best = population.best
        stats = runner.record(
            best.schedule,
            **population.score_facts(best),
            symmetry_order=len(population.groups[best.group]),
            chains=lap.chains,
            moves=population.moves,
        )
        runner.commit(
            _share_done(runner, stats["number"]),
            f"anneal {stats['number']}: score {best.score:.3e} ({population.scoring}), "
            f"depth {best.schedule.depth}, {stats['symmetry_order']}-fold symmetry",
        )


def run_final(runner: Runner) -> None:
    state, progress = runner.state, runner.state.progress
    runner.enter("final")
    population = _population(runner)
    if not progress.final_heats:
        if state.iterations("hunt") and not progress.groups_found:
            population = population.sharpened(runner.team.spread)
        population = _within_cap(runner, population)
    while state.config.optimize.stages and (
        lap := _pacing(runner).next_final_heat(
            population, progress.final_heats, runner.seconds_left()
        )
    ):
        population = _raced(
            runner, population, lap, f"final {len(state.history)}", progress.final_heats
        )
        state.population, progress.final_heats = population, progress.final_heats + 1
        runner.commit(progress.final_heats / FINAL_HEATS)
    state.population = population


def _population(runner: Runner) -> Population:
    assert runner.state.population
    return runner.state.population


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


def _share_done(runner: Runner, generations: int) -> float:
    settings = runner.state.config.optimize
    if settings.time_limit:
        return 1 - runner.seconds_left() / settings.time_limit
    return generations / (settings.generations or MOST_GENERATIONS)


def _raced(runner: Runner, population: Population, lap: Lap, name: str, number: int) -> Population:
    for heat in range(lap.heats):
        if runner.seconds_left() > 0:
            seed = derive_seed(runner.state.config.seed, name, number, heat)
            population = population.raced(
                lap.chains, lap.race, lap.optimism, seed, runner.team.spread
            )
    return population


def _within_cap(runner: Runner, population: Population) -> Population:
    """Re-layers the best score into the cap, or else into as few layers as it will go."""
    problem, seed = population.problem, runner.state.config.seed
    schedule = min(population.members, key=lambda member: member.score).schedule
    if problem.max_depth is None or not problem.excess_depth(schedule):
        return population
    if runner.state.progress.groups_found and not problem.excess_depth(population.best.schedule):
        return population
    group, cap = trivial_group(problem.code), problem.max_depth
    with abandoned_after(max(runner.seconds_left(), _LEAST_FIT_SECONDS)):
        schedule = fit_depth(schedule, cap, group, seed, _FIT_CONFLICTS) or schedule
        while schedule.depth > cap + 1 and (
            fitted := fit_depth(schedule, schedule.depth - 1, group, seed, _FIT_CONFLICTS // 5)
        ):
            schedule = fitted
    return population.with_schedule(schedule, runner.team.spread)[0]
