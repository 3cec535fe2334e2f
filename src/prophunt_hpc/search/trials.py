"""Trials of candidates on the real decoder: which get one, and how the time is shared out."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, replace
from typing import Generic

from prophunt_hpc.analysis.error_rate.points import Point
from prophunt_hpc.heartbeat import abandoned_after
from prophunt_hpc.search.effort import Effort
from prophunt_hpc.search.family import Candidate, Family, S
from prophunt_hpc.search.population import Population
from prophunt_hpc.search.tilted_sampling import TiltedSampler, Trial, mean_faults
from prophunt_hpc.seeds import derive_seed
from prophunt_hpc.tasks import Spread

_FAILURES_A_TRIAL = 40  # Fewer tell too little to be worth setting up a decoder.
_MOST_TRIALS_A_LANE = 4
# All of a run's trials together tell nothing with fewer failures than the first of these.
_FEWEST_FAILURES, _WANTED_FAILURES = 100, 3000
_BOOST_STEP, _LEAST_BOOST_STEP, _MOST_BOOST = 1.4, 1.15, 1000
_PROBING_SHOTS, _PROBING_FAILURES = 256, 3
_SHORTEST_TRIAL_SECONDS = 0.1
# A shot takes about so many seconds for each fault in it and each gate in each round. These are
# fixed, for where the result must not depend on the machine.
_SHOT_SECONDS = {"relay": 2e-9, "joint_relay": 4e-8, "bplsd": 1.5e-7}
_SLOW_SHOT_SECONDS, _MATCHING_SECONDS_A_FAULT = 1e-6, 5e-7


@dataclass(frozen=True)
class TrialWave(Generic[S]):
    family: Family[S]
    effort: Effort  # Each trial gets this much.
    seed: int
    boost: float = 1.0  # All noise is multiplied by this.


def tried(
    population: Population[S],
    lanes: int,
    effort: Effort,
    optimism: float,
    seed: int,
    spread: Spread,
) -> Population[S]:
    """The population after one wave of trials of its best, with `effort` in each lane."""
    seconds = lanes * effort.about_seconds
    width = min(
        int(population.expected_failures(seconds) / _FAILURES_A_TRIAL),
        _MOST_TRIALS_A_LANE * lanes,
        int(seconds / _SHORTEST_TRIAL_SECONDS),
    )
    chosen = population.contenders(optimism)[: max(2, width)]
    trials_a_lane = math.ceil(len(chosen) / lanes)
    entries = [(number, chosen[number % len(chosen)]) for number in range(trials_a_lane * lanes)]
    wave = TrialWave(population.family, effort * (1 / trials_a_lane), seed, population.trial_boost)
    trials = spread(run_trial, wave, entries)
    members = {member.schedule: member for member in population.members}
    for (_, candidate), trial in zip(entries, trials, strict=True):
        if trial:
            members[candidate.schedule] = members[candidate.schedule].with_trial(trial)
    return replace(
        population,
        members=tuple(members.values()),
        trial_seconds=population.trial_seconds + seconds,
        trial_failures=population.trial_failures + sum(each.failures for each in trials if each),
    )


def with_countable_trials(population: Population[S], seconds: float, seed: int) -> Population[S]:
    """If so many seconds of trials would see too few failures, later ones get more noise.

    Only a rough score needs them so much. Earlier trials are dropped, since they saw next to none.
    """
    family, best = population.family, population.best
    shots = sum(member.trial.shots for member in population.members if member.trial)
    too_rare = population.expected_failures(seconds) < _FEWEST_FAILURES
    if not (too_rare and shots and family.traits(population.scoring).rough):
        return population
    point, boost = family.point(best.schedule), population.trial_boost
    while (boost := boost * _BOOST_STEP) < _MOST_BOOST:
        probe = TiltedSampler(point, seed, 0.0, boost=boost).run(_PROBING_SHOTS, math.inf)
        if (failures := probe.total * point.rounds) >= _PROBING_FAILURES:
            break
    else:
        return population
    # Near the threshold, failures grow about as the noise to the power of the distance.
    affordable = shots * seconds / population.trial_seconds
    surplus = affordable * failures / probe.shots / _WANTED_FAILURES
    boost = max(
        boost / max(surplus, 1) ** (1 / family.distance), population.trial_boost * _LEAST_BOOST_STEP
    )
    members = tuple(replace(member, trial=None) for member in population.members)
    return replace(
        population, members=members, trial_boost=boost, trial_seconds=0.0, trial_failures=0
    )


def run_trial(wave: TrialWave[S], entry: tuple[int, Candidate[S]]) -> Trial | None:
    """Gives None if even setting up the decoder would take, or took, too long."""
    (number, candidate), effort = entry, wave.effort
    point = wave.family.point(candidate.schedule)
    if point.obstacle(effort.about_seconds):
        return None
    with abandoned_after(1.5 * effort.seconds + 1):
        deadline = time.monotonic() + effort.seconds
        # A random decoder's singles are counted again, lest a lucky count keep a lead.
        earlier = None if point.decoder.is_random else candidate.trial
        seed = derive_seed(wave.seed, number)
        sampler = TiltedSampler(point, seed, earlier.singles if earlier else None, boost=wave.boost)
        shots = math.inf
        if math.isinf(effort.seconds):
            shots = math.ceil(effort.about_seconds / shot_seconds(point))
        return sampler.run(shots, max(deadline - time.monotonic(), effort.seconds / 4))
    return None


def shot_seconds(point: Point) -> float:
    faults = 2 + mean_faults(point)
    if point.decoder.kind == "matching":
        return _MATCHING_SECONDS_A_FAULT * faults
    each = _SHOT_SECONDS.get(point.decoder.kind, _SLOW_SHOT_SECONDS)
    return point.experiments.num_gates * faults * each
