"""Successive halving by quick trials, where the score is too rough to choose among them."""

from __future__ import annotations

import numpy as np

from prophunt_hpc.search.ancilla.ancilla_family import BLIND, Candidate, Effort
from prophunt_hpc.search.ancilla.quench import Quenches, run_quenches
from prophunt_hpc.search.ancilla.styles import best_scores, style_of
from prophunt_hpc.search.ancilla.tuning import QUENCHED_WITHIN
from prophunt_hpc.search.population import Population
from prophunt_hpc.search.posterior import OPTIMISTIC
from prophunt_hpc.search.trial_waves import with_trials
from prophunt_hpc.search.trials import can_hurry
from prophunt_hpc.seeds import derive_seed
from prophunt_hpc.tasks import Spread

# Successive halving: each round's optimism, and the failures that each of its trials aims at. The
# first round favours newcomers, whatever their scores, and the last one the leaders.
_ROUNDS = ((4.0, 400), (1.5, 1200), (1.0, 3600))
_NOVEL_SHARE = 0.75  # Of the first round. The later ones follow up what it finds.
# A relative error. Beyond it, what is unknown is how the real decoder follows the hurried one.
_SHARP_ENOUGH = 0.015
_SHORTEST_TRIAL = 0.25  # Seconds. Less would mostly go into setting up the decoder.
_CALIBRATED = 4  # Members.


def calibrated(
    population: Population, lanes: int, effort: Effort, seed: int, spread: Spread
) -> Population:
    """After quick trials of members that have had real ones, to see whether the two agree."""
    tried = [member for member in population.ranked() if member.trial and member.trial.failures]
    if not tried or not can_hurry(population.problem, population.scoring):
        return population
    return with_trials(population, tried[:_CALIBRATED], lanes, effort, seed, spread, quick=True)


def with_quenches(
    population: Population, lanes: int, effort: Effort, seed: int, spread: Spread
) -> Population:
    problem = population.problem
    known = frozenset(map(problem.likeness, population.members))
    scoring, groups, scores = population.scoring, population.groups, best_scores(population.members)
    quenches = Quenches(problem, scoring, groups, population.style_leader, scores, known, effort)
    found = spread(run_quenches, quenches, [derive_seed(seed, lane) for lane in range(lanes)])
    return population.joined(candidate for each in found for candidate in each)


def halving_round(
    population: Population, number: int, lanes: int, effort: Effort, seed: int, spread: Spread
) -> Population:
    """After a generation's round of quick trials with this number."""
    optimism, wanted_failures = _ROUNDS[min(number, len(_ROUNDS) - 1)]
    seconds = lanes * effort.about_seconds
    failures = seconds * population.quick_failures / population.quick_seconds
    width = int(min(failures / wanted_failures, seconds / _SHORTEST_TRIAL))
    novel = [] if number else most_novel(population, int(width * _NOVEL_SHARE))
    others = [member for member in population.promising(optimism) if member not in novel]
    chosen = [*novel, *sorted(others, key=_is_well_known)][: max(2, width)]
    return with_trials(population, chosen, lanes, effort, seed, spread, quick=True)


def _is_well_known(member: Candidate) -> bool:
    trial = member.quick_trial
    return trial is not None and trial.sigma < _SHARP_ENOUGH * trial.rate


def most_novel(population: Population, count: int) -> list[Candidate]:
    """Untried members, each as far in score as can be from those tried or chosen before it.

    Schedules of nearly one score are mostly variants of one design, and fail alike. Chosen by
    promise alone, the variants of the first good design would take all the trials.
    """
    problem, worst_score = population.problem, QUENCHED_WITHIN * population.style_leader.score
    best = population.best.schedule
    field = [
        member
        for member in population.promising(OPTIMISTIC)
        if BLIND < member.score <= worst_score
        and problem.period_of(member.schedule) == problem.period_of(best)
        and style_of(member.schedule) == style_of(best)
    ]
    logs = np.log([member.score for member in field])
    seen = logs[[member.quick_trial is not None for member in field]]
    gaps = np.abs(logs[:, None] - seen).min(axis=1, initial=np.inf)
    novel: list[Candidate] = []
    while len(novel) < count and gaps.any():
        farthest = int(gaps.argmax())
        novel.append(field[farthest])
        gaps = np.minimum(gaps, np.abs(logs - logs[farthest]))
    return novel
