"""Everything that a run knows. The checkpoint holds exactly this."""

from __future__ import annotations

import json
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from prophunt_hpc.anneal.population import Population
from prophunt_hpc.anneal.problem import Problem
from prophunt_hpc.codes.css import Code
from prophunt_hpc.codes.light_logicals import distance_bound
from prophunt_hpc.config.schema import Config
from prophunt_hpc.evaluate.tally import Tally
from prophunt_hpc.faults.model import Experiment
from prophunt_hpc.schedule.schedule import Schedule


@dataclass(frozen=True)
class Iteration:
    """A hunt iteration's circuit, or the best circuit after an anneal generation."""

    schedule: Schedule
    stats: dict[str, Any]

    @cached_property
    def encoded(self) -> tuple[bytes, str]:
        """Kept, so that a long history adds next to nothing to each checkpoint."""
        return np.array(self.schedule._layers, dtype="<u4").tobytes(), json.dumps(self.stats)


@dataclass
class Progress:
    status: str = "running"  # Or "stopped" or "finished".
    stage: str = "start"
    hunt_handed_over: bool = False
    groups_found: bool = False
    final_heats: int = 0
    optimized: bool = False
    seconds: dict[str, float] = field(default_factory=dict)  # Of finished work, by stage.
    core_seconds: float = 0.0
    # Of the latest launch:
    wall_seconds: float = 0.0
    busy_seconds: list[float] = field(default_factory=list)
    # By schedule's name: the bounds, and the seconds that they were allowed.
    distances: dict[str, dict[str, Any]] = field(default_factory=dict)


@dataclass
class RunState:
    config: Config
    start: Schedule
    code_distance: int  # An upper bound.
    history: list[Iteration] = field(default_factory=list)
    population: Population | None = None
    tallies: dict[str, Tally] = field(default_factory=dict)
    progress: Progress = field(default_factory=Progress)

    @staticmethod
    def new(config: Config, start: Schedule) -> RunState:
        return RunState(config, start, distance_bound(start._code))

    @property
    def code(self) -> Code:
        return self.start._code

    @property
    def rounds(self) -> int:
        return self.config.rounds or self.code_distance

    @property
    def problem(self) -> Problem:
        config = self.config
        return Problem(
            self.code,
            self.code_distance,
            Experiment(self.rounds, config.noise.at()),
            config.decoder_for(self.code),
            config.optimize.max_depth,
        )

    @property
    def best(self) -> Schedule:
        return self.population.best.schedule if self.population else self.start

    def iterations(self, stage: str) -> list[Iteration]:
        return [iteration for iteration in self.history if iteration.stats["stage"] == stage]
