"""The `anneal` stage, and the final that picks the result of any stage."""

from __future__ import annotations

import math
from dataclasses import replace

from prophunt_hpc.search.ancilla.ancilla_family import BLIND, Candidate, Effort, AncillaFamily
from prophunt_hpc.search.ancilla.ancilla_scores import Scoring, score_of
from prophunt_hpc.search.ancilla.tuning import QUENCH_SHARE
from prophunt_hpc.codes.symmetry import free_groups, trivial_group
from prophunt_hpc.schedules.noise_table import noise_marks
from prophunt_hpc.heartbeat import abandoned_after
from prophunt_hpc.runs.stages.runner import Runner
from prophunt_hpc.schedules.placing.coloration import halved
from prophunt_hpc.schedules.horizon import Horizon
from prophunt_hpc.schedules.periods import overlapped, retimed
from prophunt_hpc.schedules.placing.relayer import fit_horizon
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule
from prophunt_hpc.search.halving import calibrated, halving_round, with_quenches
from prophunt_hpc.search.pacing import FINAL_WAVES, MOST_GENERATIONS, Pacing, Plan
from prophunt_hpc.search.population import Population
from prophunt_hpc.search.trial_waves import tried
from prophunt_hpc.seeds import derive_seed
from prophunt_hpc.tasks import Spread, time_limited

_FIT_CONFLICTS = 100_000
_LEAST_FIT_SECONDS = 2.0
_SYMMETRY_SHARE = 0.2  # Of the time left.
_MOST_PERIOD_FOR_TIES = 1.2  # Of the least. A group whose order fits a cap badly wastes steps.
_RESCORING_SHARE = 0.3  # Of the time left.
_CALIBRATION_SHARE = 0.05  # Of a round of real trials.


def run_anneal(runner: Runner, spread: Spread) -> None:
    state, progress, pacing = runner.state, runner.state.progress, _pacing(runner)
    runner.enter("anneal")
    if not progress.groups_found:
        state.population = _with_a_short_period(runner)
    population = with_groups(runner)
    while not (progress.final_waves or progress.converged):
        done = len(state.iterations("anneal"))
        plan = pacing.next_generation(population, done, runner.seconds_left())
        if plan is None or plan.search is None:
            return
        leader = population.leader
        population = _searched(
            population, done, plan.chains, plan.search, state.config.seed, spread
        )
        _keep_if_timed(runner, population)
        if not done or population.leader != leader:
            population = _suited_scoring_in_time(runner, population)
            _keep_if_timed(runner, population)
        population = _tried(runner, population, plan, f"generation {done}", spread)
        state.population, progress.groups_found = population, True
        earlier = [each.stats["seconds"] for each in state.iterations("anneal")]
        progress.converged = pacing.converged(population, [*earlier, runner.seconds_uncommitted()])
        _report(runner, population, plan)


def _with_a_short_period(runner: Runner) -> Population:
    """Built, and not searched for, so that even a very large code has one at once."""
    population, problem = runner.population, runner.population.problem
    if not (problem.overlap and problem.steps_cost and problem.device.is_plain):
        return population
    if not (found := halved(problem.code, derive_seed(runner.state.config.seed, "halves"))):
        return population
    schedule = overlapped(found, problem.device.ancilla_steps)
    score = score_of(problem, population.scoring, schedule)
    return population.joined([Candidate(schedule, score=score)])


def _keep_if_timed(runner: Runner, population: Population) -> None:
    """What follows may run out of time, and must not take a generation's finds with it."""
    if runner.state.config.optimize.time_limit:
        runner.state.population, runner.state.progress.groups_found = population, True


def _suited_scoring_in_time(runner: Runner, population: Population) -> Population:
    """A deeper score is of no use if setting it up leaves no time to search by it."""
    with time_limited(runner.team.spread, _RESCORING_SHARE * runner.seconds_left()) as limited:
        return population.with_suited_scoring(limited)
    if population.leader.score < BLIND:  # A score of zero guides nothing, so no time is lost.
        with time_limited(runner.team.spread, runner.seconds_left()) as limited:
            return replace(population, scoring=Scoring("operators")).rescored(limited)
    return population


def with_groups(runner: Runner) -> Population:
    state = runner.state
    if state.progress.groups_found or runner.seconds_left() <= 0:
        return runner.population
    seed, seconds = (
        derive_seed(state.config.seed, "groups"),
        _SYMMETRY_SHARE * runner.seconds_left(),
    )
    problem, kept = runner.population.problem, dict(runner.population.problem.device.kept)
    by_noise = noise_marks(state.code, problem.experiment.noise)
    marks = [(own, kept.get(gate)) for gate, own in enumerate(by_noise)]
    groups = [
        group
        for group in free_groups(state.code, seed, seconds, marks)
        if problem.device.can_tie(len(group))
        and problem.least_period(len(group)) <= _MOST_PERIOD_FOR_TIES * problem.least_period()
    ]
    return runner.population.with_groups(groups)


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
        state.population, progress.final_waves = population, progress.final_waves + 1
        runner.commit(progress.final_waves / FINAL_WAVES)
    state.population = population


def meet_caps(runner: Runner) -> None:
    """Fits the best score into the caps, or else into as few steps as it will go."""
    state, population = runner.state, runner.population
    problem = population.problem
    schedule = min(population.members, key=lambda member: member.score).schedule
    annealed_within = state.progress.groups_found and not problem.excess(population.best.schedule)
    if state.progress.final_waves or annealed_within or not problem.excess(schedule):
        return
    group, seed = trivial_group(schedule.code), state.config.seed
    with abandoned_after(max(runner.seconds_left(), _LEAST_FIT_SECONDS)):
        horizon = _smaller_horizon(problem, schedule, math.inf)
        schedule = fit_horizon(schedule, horizon, group, seed, _FIT_CONFLICTS) or schedule
        while problem.excess(schedule) > 1 and (
            fitted := fit_horizon(
                schedule, _smaller_horizon(problem, schedule, 1), group, seed, _FIT_CONFLICTS // 5
            )
        ):
            schedule = fitted
    schedule = _at_least_period(problem, schedule)
    # Even with no time left to score it, a schedule within the caps beats one outside them.
    grown = population.joined([Candidate(schedule)])
    with runner.time_limited(_LEAST_FIT_SECONDS) as spread:
        grown, _ = population.with_schedule(schedule, spread)
    state.population = grown


def _at_least_period(problem: AncillaFamily, schedule: AncillaSchedule) -> AncillaSchedule:
    """Fewer layers may leave room for a shorter period."""
    if not schedule.period:
        return schedule
    if problem.device.is_plain:
        schedule = overlapped(replace(schedule, period=None), problem.device.ancilla_steps)
    while (period := problem.period_of(schedule)) > problem.least_period() and (
        fitted := retimed(schedule, problem.horizon(schedule.depth, period - 1))
    ):
        schedule = fitted
    return schedule


def _smaller_horizon(problem: AncillaFamily, schedule: AncillaSchedule, steps: float) -> Horizon:
    """At most so many steps nearer to the caps."""

    def nearer(size: int, cap: int | None) -> int:
        return int(min(size, max(cap or size, size - steps)))

    period = schedule.period and nearer(schedule.period, problem.max_period)
    return problem.horizon(nearer(schedule.depth, problem.depth_cap), period)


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


def _searched(
    population: Population, number: int, chains: int, effort: Effort, seed: int, spread: Spread
) -> Population:
    if not population.wants_variety:
        return population.annealed(number, chains, effort, seed, spread)
    population = population.annealed(number, chains, effort * (1 - QUENCH_SHARE), seed, spread)
    seed = derive_seed(seed, "quenches", number)
    return with_quenches(population, chains, effort * QUENCH_SHARE, seed, spread)


def _tried(
    runner: Runner, population: Population, plan: Plan, name: str, spread: Spread
) -> Population:
    """Between generations, quick trials stand in for real ones once the two are seen to agree."""
    lanes, effort = plan.chains, plan.trial_effort
    for number in range(plan.trial_waves):
        if runner.seconds_left() <= 0:
            break
        seed = derive_seed(runner.state.config.seed, name, number)
        if plan.search and population.uses_quick_trials:
            population = halving_round(population, number, lanes, effort, seed, spread)
            continue
        population = tried(population, lanes, effort, plan.optimism, seed, spread)
        if plan.search:
            brief, seed = effort * _CALIBRATION_SHARE, derive_seed(seed, "calibration")
            population = calibrated(population, lanes, brief, seed, spread)
    return population


def _report(runner: Runner, population: Population, plan: Plan) -> None:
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
        f"{best.schedule.shape}, {stats['symmetry_order']}-fold symmetry"
        + "; the search has converged"
        * runner.state.progress.converged,
    )
