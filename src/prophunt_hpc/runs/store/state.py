"""Everything that a run knows. The checkpoint holds exactly this."""

from __future__ import annotations

import json
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from prophunt_hpc.analysis.distance.bounds import Data, tightest
from prophunt_hpc.analysis.error_rate.counts import Counts
from prophunt_hpc.runs.config.schema import Config
from prophunt_hpc.runs.subjects.subject import Subject
from prophunt_hpc.search.family import Family
from prophunt_hpc.search.population import Population


@dataclass(frozen=True)
class Iteration:
    """A hunt iteration's circuit, or the best circuit after an anneal generation."""

    schedule: Any
    stats: dict[str, Any]

    @cached_property
    def encoded_stats(self) -> str:
        """This is cached, so that a long history adds little to each checkpoint."""
        return json.dumps(self.stats)


@dataclass
class Progress:
    status: str = "running"  # It becomes "stopped" or "finished".
    stage: str = "start"
    hunt_handed_over: bool = False
    groups_found: bool = False
    stale_scores: bool = False  # The population must be scored again before it grows.
    final_waves: int = 0
    optimized: bool = False
    converged: bool = False
    notes: dict[str, str] = field(default_factory=dict)  # Each says what was skipped or cut short.
    seconds: dict[str, float] = field(default_factory=dict)  # Each stage's finished work took this.
    core_seconds: float = 0.0
    # These two cover the latest launch alone.
    wall_seconds: float = 0.0
    busy_seconds: list[float] = field(default_factory=list)
    # Each schedule's name leads to its bounds, and the seconds that they were allowed.
    distances: dict[str, dict[str, Any]] = field(default_factory=dict)


@dataclass
class RunState:
    config: Config
    subject: Subject[Any]
    best: Any  # This is a schedule of the subject's family, as are those of the history.
    history: list[Iteration] = field(default_factory=list)
    population: Population[Any] | None = None
    counts: Counts = field(default_factory=Counts)
    progress: Progress = field(default_factory=Progress)
    baseline: str | None = None  # A gain calls the start this, unless we had to make it worse.
    # These rows of the summary were counted with another decoder, or under wrong noise.
    superseded: list[dict[str, Any]] = field(default_factory=list)

    @property
    def start(self) -> Any:
        return self.subject.start

    @property
    def rounds(self) -> int:
        return self.subject.rounds(self.config)

    @property
    def family(self) -> Family[Any]:
        return self.subject.family(self.config)

    def adopt(self, population: Population[Any]) -> None:
        """Takes the search's latest state, and with it the best schedule."""
        self.population, self.best = population, self.subject.as_result(population.best.schedule)

    def learn_distance(self, schedule: Any, bounds: Data) -> bool:
        """Takes in bounds that were found outside the run. Returns whether they said more."""
        name = self.subject.name_of(schedule)
        known = self.progress.distances.get(name)
        merged = tightest(bounds, known["bounds"] if known else bounds)
        seconds = known["seconds"] if known else 0
        self.progress.distances[name] = {"seconds": seconds, "bounds": merged}
        return not known or merged != known["bounds"]

    def iterations(self, stage: str) -> list[Iteration]:
        return [iteration for iteration in self.history if iteration.stats["stage"] == stage]
