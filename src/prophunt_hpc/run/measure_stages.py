"""The stages that measure the result: distance bounds and error rates."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from prophunt_hpc.config.schema import Config, EvaluateConfig
from prophunt_hpc.distance.bounds import bounds_in_words, distance_bounds
from prophunt_hpc.evaluate.sampling import Point, sample_waves
from prophunt_hpc.faults.model import Experiment
from prophunt_hpc.run.runner import Runner
from prophunt_hpc.run.state import RunState
from prophunt_hpc.schedule.schedule import Schedule, content_name


def named_circuits(state: RunState, iterations: bool) -> dict[str, Schedule]:
    circuits = {"start": state.start, "best": state.best}
    for each in state.history if iterations else ():
        circuits[f"{each.stats['stage']}-{each.stats['number']}"] = each.schedule
    return circuits


def labelled_points(
    name: str, schedule: Schedule, rounds: int, config: Config, evaluation: EvaluateConfig
) -> Iterator[tuple[Point, dict[str, Any]]]:
    """A circuit at each noise point, with what names that to the user."""
    decoder = config.decoder_for(schedule._code)
    for p, idle in evaluation.noise_points(config.noise):
        experiment = Experiment(rounds, config.noise.at(p, idle))
        yield Point(schedule, experiment, decoder), {"circuit": name, "p": p, "idle": idle}


def evaluation_points(state: RunState) -> Iterator[tuple[Point, dict[str, Any]]]:
    if evaluation := state.config.evaluation:
        for name, schedule in named_circuits(state, evaluation.iterations).items():
            yield from labelled_points(name, schedule, state.rounds, state.config, evaluation)


def run_distance(runner: Runner) -> None:
    state, team = runner.state, runner.team
    runner.enter("distance")
    seconds, known = state.config.distance_seconds, state.progress.distances
    for index, (name, schedule) in enumerate(named_circuits(state, False).items()):
        if known.get(content_name(schedule), {"seconds": -1})["seconds"] < seconds:
            bounds = distance_bounds(
                schedule, state.problem.experiment, seconds / 2, team.size, team.spread
            )
            known[content_name(schedule)] = {"seconds": seconds, "bounds": bounds}
            runner.commit((index + 1) / 2, f"distance of the {name}: {bounds_in_words(bounds)}")


def run_evaluation(runner: Runner) -> None:
    state, team, evaluation = runner.state, runner.team, runner.state.config.evaluation
    if evaluation is None:
        return
    runner.enter("evaluate")
    points = [point for point, _ in evaluation_points(state)]
    # A new best circuit starts with a full budget of time.
    if any(point.name not in state.tallies for point in points):
        state.progress.seconds["evaluate"] = 0.0
    limits = evaluation.limits(runner.seconds_in("evaluate"))
    for _ in sample_waves(points, state.tallies, limits, state.config.seed, team.size, team.spread):
        fewest = min(state.tallies[point.name].failures for point in points)
        share = runner.seconds_in("evaluate") / evaluation.max_seconds
        runner.commit(
            max(share, fewest / evaluation.max_errors),
            f"evaluate: {len(points)} points, the rarest with {fewest} failures",
        )
