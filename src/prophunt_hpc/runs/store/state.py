"""Everything that a run knows. The checkpoint holds exactly this."""

from __future__ import annotations

import json
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from prophunt_hpc.search.ancilla.ancilla_family import AncillaFamily
from prophunt_hpc.codes.code import Code
from prophunt_hpc.runs.config.schema import MAX_ROUNDS, Config
from prophunt_hpc.analysis.distance.bounds import Data, bounds_as_data, tightest
from prophunt_hpc.analysis.error_rate.counts import Counts
from prophunt_hpc.schedules.error_model import Experiment
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule, content_name
from prophunt_hpc.search.population import Population


@dataclass(frozen=True)
class Iteration:
    """A hunt iteration's circuit, or the best circuit after an anneal generation."""

    schedule: AncillaSchedule
    stats: dict[str, Any]

    @cached_property
    def encoded_stats(self) -> str:
        """Kept, so that a long history adds next to nothing to each checkpoint."""
        return json.dumps(self.stats)


@dataclass
class Progress:
    status: str = "running"  # Or "stopped" or "finished".
    stage: str = "start"
    hunt_handed_over: bool = False
    groups_found: bool = False
    stale_scores: bool = False  # The population's must be taken again before it grows.
    final_waves: int = 0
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
    start: AncillaSchedule
    code_distance: int  # An upper bound.
    history: list[Iteration] = field(default_factory=list)
    population: Population | None = None
    counts: Counts = field(default_factory=Counts)
    progress: Progress = field(default_factory=Progress)
    kept_gates: tuple[tuple[int, int], ...] = ()  # Each with its layer, from `optimize.keep`.
    stated_distance: int | None = None  # By the code's file, and so unproved.
    baseline: str | None = None  # What a gain calls the start. There is none if we made it worse.
    # Rates that were counted with another decoder, or under wrong noise, as rows of the summary.
    superseded: list[dict[str, Any]] = field(default_factory=list)

    @property
    def code(self) -> Code:
        return self.start.code

    @property
    def code_bounds(self) -> Data:
        """On the code's own distance, from every proof so far."""
        lower, upper = 1, self.code_distance
        for known in self.progress.distances.values():
            if own := known["bounds"].get("code"):
                lower, upper = max(lower, own["lower"]), min(upper, own["upper"])
        return bounds_as_data(lower, upper)

    @property
    def rounds(self) -> int:
        return self.config.rounds or self.usual_rounds

    @property
    def usual_rounds(self) -> int:
        return min(self.code_distance, self.stated_distance or MAX_ROUNDS, MAX_ROUNDS)

    @property
    def problem(self) -> AncillaFamily:
        config = self.config
        return AncillaFamily(
            self.code,
            self.code_distance,
            Experiment(self.rounds, config.noise_at()),
            config.search_decoder(self.code),
            config.optimize.max_depth,
            config.optimize.max_period,
            config.overlap,
            config.optimize.objective,
            config.device(self.code, self.kept_gates),
        )

    @property
    def best(self) -> AncillaSchedule:
        return self.numbered(self.population.best.schedule) if self.population else self.start

    def numbered(self, schedule: AncillaSchedule) -> AncillaSchedule:
        """With the start's qubit numbers."""
        return replace(schedule, numbering=self.start.numbering) if self.start.numbering else schedule

    def learn_distance(self, schedule: AncillaSchedule, bounds: Data) -> bool:
        """Takes in bounds that were found outside the run. Returns whether they said more."""
        known = self.progress.distances.get(content_name(schedule))
        merged = tightest(bounds, known["bounds"] if known else bounds)
        seconds = known["seconds"] if known else 0
        self.progress.distances[content_name(schedule)] = {"seconds": seconds, "bounds": merged}
        return not known or merged != known["bounds"]

    def iterations(self, stage: str) -> list[Iteration]:
        return [iteration for iteration in self.history if iteration.stats["stage"] == stage]
