"""Divides the budget between generations, and between annealing and trials on the decoder."""

from __future__ import annotations

import math
from dataclasses import dataclass

from prophunt_hpc.anneal.population import Population
from prophunt_hpc.anneal.problem import Effort
from prophunt_hpc.anneal.race import HOPEFUL

_LEAST_CHAINS = 8
MOST_GENERATIONS = 12
_PATIENCE = 3
_SHORTEST_RACE = 0.5  # Seconds. Less would all go into building decoders.
FINAL_HEATS = 6
_USEFUL_FAILURES = 100


@dataclass(frozen=True)
class Lap:
    """One generation, or with no `search`, one heat of the final."""

    chains: int
    search: Effort | None
    heats: int
    race: Effort
    optimism: float = HOPEFUL


@dataclass(frozen=True)
class Pacing:
    ranks: int
    chains: int | None = None
    steps: int | None = None
    generations: int | None = None
    seconds: float | None = None  # For the whole stage.
    longest: float = 60.0  # Seconds between checkpoints, which bounds what a kill can cost.

    def next_generation(
        self, population: Population, scores: list[float], seconds_left: float
    ) -> Lap | None:
        """None once it is time for the final. `scores` has the best of each generation so far."""
        number = len(scores)
        if self.generations is not None and number >= self.generations:
            return None
        race_share = self._race_share(population)
        if self.seconds is None:
            if self.generations is None and self._stalled(scores):
                return None
            effort = self._nominal(population)
        else:
            spare = seconds_left - self.seconds * race_share / 3
            if spare < 0.01 * self.seconds + 0.05:
                return None
            length = min(self.seconds * (0.04 * 2 ** min(number, 2)), self.longest)
            effort = self._timed(spare if spare < 1.4 * length else length)
            if effort.seconds * race_share < _SHORTEST_RACE and not self.steps:
                return Lap(self._chains(), effort, 0, effort)
        search = Effort(steps=self.steps) if self.steps else effort * (1 - race_share)
        heats = 3 if race_share > 0.3 and number else 1
        return Lap(self._chains(), search, heats, effort * (race_share / heats))

    def next_final_heat(self, population: Population, done: int, seconds_left: float) -> Lap | None:
        """The final tries the leaders on the real decoder, in heats that narrow the field."""
        heats = FINAL_HEATS if self._race_share(population) > 0.05 else 1
        if done >= heats or seconds_left <= 0 or len(population.members) < 2:
            return None
        effort = self._nominal(population) * (1 / FINAL_HEATS)
        if self.seconds is not None:
            seconds = min(seconds_left / (heats - done), self.seconds / 12, self.longest)
            effort = self._timed(seconds)
        # The last heats go to the leaders, so that none wins on a few lucky shots.
        return Lap(self._chains(), None, 1, effort, HOPEFUL * max(0, 1 - 2 * done / heats))

    def _chains(self) -> int:
        return self.chains or max(self.ranks, _LEAST_CHAINS if self.seconds is None else 1)

    def _nominal(self, population: Population) -> Effort:
        if self.steps:
            return Effort(steps=self.steps)
        return Effort(nominal_seconds=min(0.003 * len(population.problem.code.gates), 8.0))

    def _timed(self, seconds: float) -> Effort:
        return Effort(seconds=max(seconds, 1e-3) / math.ceil(self._chains() / self.ranks))

    def _race_share(self, population: Population) -> float:
        share = 0.6 if population.problem.erratic_decoder else 0.25
        if not population.race_seconds:
            return share
        # Trials that would see next to no failures are not worth their time.
        budget = (self.seconds or 0) * self.ranks or self._nominal(population).about_seconds * 64
        expected = share * budget * (population.race_failures + 3) / population.race_seconds
        return share if expected > _USEFUL_FAILURES * (1 if share > 0.5 else 20) else 0.03

    @staticmethod
    def _stalled(scores: list[float]) -> bool:
        recent = scores[-_PATIENCE - 1 :]
        flat = len(recent) > _PATIENCE and max(recent) <= 1.01 * min(recent)
        return flat or len(scores) >= MOST_GENERATIONS
