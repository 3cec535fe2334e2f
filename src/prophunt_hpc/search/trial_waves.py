"""A round of trials: which members get one, and how its time is shared out among them."""

from __future__ import annotations

import math
from dataclasses import replace

from prophunt_hpc.search.ancilla.ancilla_family import Candidate, Effort
from prophunt_hpc.search.population import Population
from prophunt_hpc.search.trials import TrialWave, run_trial
from prophunt_hpc.tasks import Spread

_FAILURES_A_TRIAL = 40  # Fewer tell too little to be worth setting up a decoder.
_MOST_TRIALS_A_LANE = 4
_SHORTEST_TRIAL = 0.1  # Seconds.


def tried(
    population: Population, lanes: int, effort: Effort, optimism: float, seed: int, spread: Spread
) -> Population:
    """After trying the most promising members on the real decoder, `effort` in each lane."""
    seconds = lanes * effort.about_seconds
    width = min(
        int(population.expected_failures(seconds) / _FAILURES_A_TRIAL),
        _MOST_TRIALS_A_LANE * lanes,
        int(seconds / _SHORTEST_TRIAL),
    )
    chosen = population.contenders(optimism)[: max(2, width)]
    return with_trials(population, chosen, lanes, effort, seed, spread)


def with_trials(
    population: Population,
    chosen: list[Candidate],
    lanes: int,
    effort: Effort,
    seed: int,
    spread: Spread,
    quick: bool = False,
) -> Population:
    turns = math.ceil(len(chosen) / lanes)
    entries = [(lane, chosen[lane % len(chosen)]) for lane in range(turns * lanes)]
    round_ = TrialWave(population.problem, effort * (1 / turns), seed, quick)
    trials = spread(run_trial, round_, entries)
    members = {member.schedule: member for member in population.members}
    for (_, candidate), trial in zip(entries, trials, strict=True):
        if trial:
            members[candidate.schedule] = members[candidate.schedule].with_trial(trial, quick)
    seconds = lanes * effort.about_seconds
    failures = sum(trial.failures for trial in trials if trial)
    after = replace(population, members=tuple(members.values()))
    if quick:
        seconds, failures = after.quick_seconds + seconds, after.quick_failures + failures
        return replace(after, quick_seconds=seconds, quick_failures=failures)
    seconds, failures = after.trial_seconds + seconds, after.trial_failures + failures
    return replace(after, trial_seconds=seconds, trial_failures=failures)
