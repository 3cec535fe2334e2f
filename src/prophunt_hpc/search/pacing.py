"""Divides the budget between generations, annealing and trials, and decides when to stop."""

from __future__ import annotations

import math
from dataclasses import dataclass

from prophunt_hpc.search.effort import Effort
from prophunt_hpc.search.family import S
from prophunt_hpc.search.population import Population
from prophunt_hpc.search.posterior import OPTIMISTIC, prior_for

# With no time limit, work is counted and not timed, so that a seed fixes the result.
MOST_GENERATIONS = 12
_LEAST_CHAINS = 8
_PATIENCE = 3  # The search ends after so many generations that find nothing better.
_NOMINAL_SECONDS_A_GATE, _MOST_NOMINAL_SECONDS = (
    0.003,
    8.0,
)  # These are for one chain and generation.
_UNTIMED_GAIN = 0.015  # Trials that promise less are not held.

# With a time limit, generations double in length, from what the size or the limit calls for.
_FIRST_SECONDS_A_GATE, _FIRST_GENERATION, _LONGEST_GENERATION = 0.02, 0.03, 0.16
_TIMED_GAIN = 0.001
_LEAST_USEFUL_SHARE, _LEAST_USEFUL_SECONDS = 0.01, 0.05
_SHORTEST_TRIALS = 0.5  # Fewer seconds would all go into setting up decoders.

# The search has converged if runs from scratch keep finding the same best score, or if nothing
# better has turned up in most of the time so far.
_STALL, _STALL_SHARE = 5, 0.92
_LONG_STALL, _LONG_STALL_SHARE = 10, 2 / 3  # Where trials decide, a steady score says less.

# Trials get some or many of the seconds, by how well the score predicts them.
_TRUSTED_SPREAD = 0.07  # Below it, the score does most of the ranking.
_SOME_TRIALS, _MANY_TRIALS = 0.25, 0.6
_FINAL_SHARE = 1 / 3  # This much of the trials' time is kept for the end.
_LEAST_FINAL_SHARE = 0.03  # The last generation may bring a new leader, which needs a trial.
FINAL_WAVES = 6
_WAVES_A_GENERATION = 3  # Where trials matter, each wave follows up the last.


@dataclass(frozen=True)
class Plan:
    """One generation, or with no `search`, one wave of the final trials."""

    chains: int
    search: Effort | None
    trial_waves: int
    trial_effort: Effort
    optimism: float = OPTIMISTIC


@dataclass(frozen=True)
class Pacing:
    ranks: int
    chains: int | None = None
    steps: int | None = None
    generations: int | None = None
    seconds: float | None = None  # This is for the whole stage.
    longest: float = 60.0  # Checkpoints are no more seconds apart, which bounds a kill's cost.

    def converged(self, population: Population[S], seconds: list[float]) -> bool:
        """`seconds` has each generation's. Generations that the user asked for are always run."""
        if self.generations is not None:
            return False
        if self.seconds is None:
            return population.stalled >= _PATIENCE
        stalled = population.stalled
        share = sum(seconds[len(seconds) - stalled :]) / sum(seconds)
        complete = population.family.traits(population.scoring).complete
        trusted = complete and self._trusts_score(population)
        if trusted and (population.is_rediscovered or (stalled >= _STALL and share > _STALL_SHARE)):
            return True
        return stalled >= _LONG_STALL and share > _LONG_STALL_SHARE

    def next_generation(
        self, population: Population[S], done: int, seconds_left: float
    ) -> Plan | None:
        """Gives None once the budget calls for the final trials."""
        most = MOST_GENERATIONS if self.seconds is None else math.inf
        if done >= (most if self.generations is None else self.generations):
            return None
        trial_share = self._trial_share(population)
        if self.seconds is None:
            effort = self._nominal(population)
        else:
            spare = seconds_left - self.seconds * max(
                trial_share * _FINAL_SHARE, _LEAST_FINAL_SHARE
            )
            if spare < _LEAST_USEFUL_SHARE * self.seconds + _LEAST_USEFUL_SECONDS:
                return None
            by_size = _FIRST_SECONDS_A_GATE * population.family.num_gates
            first = min(by_size, _FIRST_GENERATION * self.seconds)
            length = min(
                first * 2 ** min(done, 20), _LONGEST_GENERATION * self.seconds, self.longest
            )
            # The last generation takes in a short remainder.
            effort = self._timed(spare if spare < 1.4 * length else length)
            if effort.seconds * trial_share < _SHORTEST_TRIALS and not self.steps:
                return Plan(self._chains(), effort, 0, effort)
        search = Effort(steps=self.steps) if self.steps else effort * (1 - trial_share)
        if not trial_share:
            return Plan(self._chains(), search, 0, effort)
        waves = _WAVES_A_GENERATION if trial_share == _MANY_TRIALS and done else 1
        return Plan(self._chains(), search, waves, effort * (trial_share / waves))

    def next_final_wave(
        self, population: Population[S], done: int, seconds_left: float
    ) -> Plan | None:
        """Gives None once trials have settled the choice, or could not do so in what is left."""
        if done >= FINAL_WAVES or seconds_left <= 0 or len(population.members) < 2:
            return None
        effort, worthwhile = self._nominal(population) * (1 / FINAL_WAVES), _UNTIMED_GAIN
        if self.seconds is not None:
            # A search that ended early is not followed by trials many times as long.
            spent = max(self.seconds - seconds_left, FINAL_WAVES * _SHORTEST_TRIALS)
            longest = min(spent * _MANY_TRIALS / FINAL_WAVES, self.longest)
            effort = self._timed(min(seconds_left / (FINAL_WAVES - done), longest))
            worthwhile = _TIMED_GAIN
        seconds = (FINAL_WAVES - done) * self._chains() * effort.about_seconds
        if population.gain_from_trials(seconds) < worthwhile:
            return None
        # The last waves go to the leaders, so that none wins on a few lucky shots.
        optimism = OPTIMISTIC * max(0, 1 - 1.5 * done / FINAL_WAVES)
        return Plan(self._chains(), None, 1, effort, optimism)

    def most_trial_seconds(self, population: Population[S]) -> float:
        """This is for the whole stage, on all ranks together."""
        return _MANY_TRIALS * self._core_seconds(population)

    def _chains(self) -> int:
        return self.chains or max(self.ranks, _LEAST_CHAINS if self.seconds is None else 1)

    def _nominal(self, population: Population[S]) -> Effort:
        if self.steps:
            return Effort(steps=self.steps)
        seconds = _NOMINAL_SECONDS_A_GATE * population.family.num_gates
        return Effort(nominal_seconds=min(seconds, _MOST_NOMINAL_SECONDS))

    def _timed(self, seconds: float) -> Effort:
        return Effort(seconds=max(seconds, 1e-3) / math.ceil(self._chains() / self.ranks))

    def _trial_share(self, population: Population[S]) -> float:
        if population.family.seeks_distance:
            return 0.0
        slow = population.family.traits(population.scoring).slow
        share = _SOME_TRIALS if slow or self._trusts_score(population) else _MANY_TRIALS
        if not population.trial_seconds:
            return share
        gain = population.gain_from_trials(share * self._core_seconds(population))
        return share if gain > (_UNTIMED_GAIN if self.seconds is None else _TIMED_GAIN) else 0.0

    def _core_seconds(self, population: Population[S]) -> float:
        if self.seconds is None:
            return self._nominal(population).about_seconds * self._chains() * MOST_GENERATIONS
        return self.seconds * self.ranks

    @staticmethod
    def _trusts_score(population: Population[S]) -> bool:
        return prior_for(population.family, population.scoring).spread < _TRUSTED_SPREAD
