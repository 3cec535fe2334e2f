"""Schedules named on the command line, with the settings to judge them by."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from prophunt_hpc.codes.light_logicals import distance_bound
from prophunt_hpc.config.overrides import with_overrides
from prophunt_hpc.config.schema import Config, EvaluateConfig, parse_config
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.evaluate.sampling import Point, measure
from prophunt_hpc.evaluate.tally import Tally
from prophunt_hpc.faults.model import Experiment
from prophunt_hpc.parallel.team import Team
from prophunt_hpc.run import checkpoint
from prophunt_hpc.run.measure_stages import labelled_points, named_circuits
from prophunt_hpc.schedule.files import read_schedule
from prophunt_hpc.schedule.schedule import Schedule

Row = tuple[Point, Tally, dict[str, Any]]


def circuit_of_run(folder: Path, name: str) -> Schedule:
    circuits = named_circuits(checkpoint.load(folder), iterations=True)
    if name not in circuits:
        names = list(circuits)
        raise ProphuntError(f"the run has no circuit {name!r}; it has {names[0]} to {names[-1]}")
    return circuits[name]


@dataclass(frozen=True)
class Comparison:
    schedules: dict[str, Schedule]
    config: Config

    @staticmethod
    def read(paths: Sequence[Path], overrides: Sequence[str]) -> Comparison:
        """The first run's folder among the paths lends its rounds, noise and decoder."""
        data: dict[str, Any] = {}
        for folder in [path for path in paths if path.is_dir() and checkpoint.exists(path)][:1]:
            state = checkpoint.load(folder)
            stored = state.config.as_data()
            data = {"rounds": state.rounds, "noise": stored["noise"], "decoder": stored["decoder"]}
        data = with_overrides(data, overrides)
        for key in sorted(data.keys() & {"code", "start", "optimize", "output"}):
            raise ProphuntError(f"{key} has no meaning for this command")
        return Comparison({str(path): read_schedule(path) for path in paths}, parse_config(data))

    def experiment(self, schedule: Schedule) -> Experiment:
        rounds = self.config.rounds or distance_bound(schedule._code)
        return Experiment(rounds, self.config.noise.at())

    def evaluate(self, team: Team) -> list[Row]:
        config = self.config
        evaluation = config.evaluation or EvaluateConfig()
        # Unlike a run, a comparison adds no higher values of p by itself.
        evaluation = replace(evaluation, p=evaluation.p or ())
        labelled: list[tuple[Point, dict[str, Any]]] = []
        for name, schedule in self.schedules.items():
            config.decoder_for(schedule._code).require_installed()
            rounds = self.experiment(schedule).rounds
            labelled += labelled_points(name, schedule, rounds, config, evaluation)
        points = [point for point, _ in labelled]
        tallies = measure(points, evaluation.limits(), config.seed, team.size, team.spread)
        return [(point, t, labels) for (point, labels), t in zip(labelled, tallies, strict=True)]
