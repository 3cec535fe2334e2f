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
from prophunt_hpc.codes.light_logicals import distance_bound, warn_if_misread
from prophunt_hpc.config.schema import MAX_ROUNDS, Config
from prophunt_hpc.evaluate.sampling import Counts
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
        return np.array(self.schedule.layers, dtype="<u4").tobytes(), json.dumps(self.stats)


@dataclass
class Progress:
    status: str = "running"  # Or "stopped" or "finished".
    stage: str = "start"
    hunt_handed_over: bool = False
    groups_found: bool = False
    final_rounds: int = 0
    optimized: bool = False
    converged: bool = False
    notes: dict[str, str] = field(default_factory=dict)  # What was skipped or cut short, by topic.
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
    counts: Counts = field(default_factory=Counts)
    progress: Progress = field(default_factory=Progress)
    unmerged_counts: bool = False  # From the first release, which did not merge look-alike faults.

    @staticmethod
    def new(config: Config, start: Schedule) -> RunState:
        warn_if_misread(start.code)
        return RunState(config, start, distance_bound(start.code))

    @property
    def code(self) -> Code:
        return self.start.code

    @property
    def rounds(self) -> int:
        return self.config.rounds or min(self.code_distance, MAX_ROUNDS)

    @property
    def problem(self) -> Problem:
        config = self.config
        return Problem(
            self.code,
            self.code_distance,
            Experiment(self.rounds, config.noise_at()),
            config.decoder_for(self.code),
            config.optimize.max_depth,
            config.optimize.max_period,
            config.overlap,
            config.optimize.objective,
        )

    @property
    def best(self) -> Schedule:
        return self.population.best.schedule if self.population else self.start

    def iterations(self, stage: str) -> list[Iteration]:
        return [iteration for iteration in self.history if iteration.stats["stage"] == stage]
