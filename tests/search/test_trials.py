"""Choosing among candidates by their scores and trials."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import bicycle, problem_for, random_overlapping, run, schedule_in, write_config

import prophunt_hpc
from prophunt_hpc.decoders.choice import Decoder
from prophunt_hpc.noise.models import Noise
from prophunt_hpc.runs.store import checkpoint
from prophunt_hpc.search.effort import Effort
from prophunt_hpc.search.family import Candidate
from prophunt_hpc.search.population import Population
from prophunt_hpc.search.posterior import (
    OPTIMISTIC,
    Estimate,
    estimates,
    gain_from_trials,
)
from prophunt_hpc.search.scoring import Scoring
from prophunt_hpc.search.tilted_sampling import Trial
from prophunt_hpc.search.trials import TrialWave, run_trial, with_countable_trials

NOISE = {"model": "uniform", "p": 3e-3}
UNTIMED = {"stages": ["anneal"], "generations": 2, "steps": 300, "chains": 2}


def gb48():
    """[[48, 6, 8]], from Panteleev and Kalachev: small, but past the set score."""
    return bicycle(24, 1, [(0, 0), (2, 0), (8, 0), (15, 0)], [(0, 0), (2, 0), (12, 0), (17, 0)])


def counted(rate, shots, rng):
    failures = int(rng.poisson(rate * shots))
    return Trial(0.0, shots, failures, float(failures), float(failures))


@pytest.fixture(scope="module")
def problem():
    return problem_for(gb48(), "relay", 2, Noise.of(NOISE["p"], model="uniform"))


@pytest.fixture(scope="module")
def tried_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tried")
    run(write_config(folder, gb48(), noise=NOISE, rounds=2, optimize=UNTIMED))
    return folder


def test_trials_are_worth_holding_only_if_they_can_change_the_choice():
    close, apart = ([Estimate(1.0, 0.2), Estimate(other, 0.2)] for other in (1.02, 5.0))
    assert gain_from_trials(close, 1000) > 0.05
    assert gain_from_trials(apart, 1000) < 1e-3 and gain_from_trials(close, 0.05) < 2e-3
    assert gain_from_trials([Estimate(1.0, 0.002), Estimate(1.02, 0.002)], 1000) < 1e-3


def test_a_better_score_is_tried_though_all_tried_ones_fail_on_single_faults(problem):
    schedule, rng = random_overlapping(problem.code, 0), np.random.default_rng(0)
    field = [
        Candidate(schedule, 0, score, replace(counted(5e-4, 10**7, rng), singles=singles))
        for score, singles in ((2.5, 1e-3), (2.5, 1e-3), (2.2, 5e-4))
    ]
    guesses = estimates(problem, Scoring("sets", 4), [*field, Candidate(schedule, 0, 1.7)])
    assert np.argmin([guess.viewed(OPTIMISTIC) for guess in guesses]) == 3
    assert gain_from_trials(guesses, 1000) > 0.02


@pytest.mark.parametrize("seed", range(5))
def test_trials_find_the_best_candidate_that_the_score_misranks(problem, seed):
    rng, schedule = np.random.default_rng(seed), random_overlapping(problem.code, 0)
    scores = np.linspace(1, 1.8, 40)
    rates = 1e-3 * scores**0.3 * np.exp(0.03 * rng.standard_normal(40))
    rates[25] = 0.8 * rates.min()
    field = [Candidate(schedule, 0, score) for score in scores]
    assert np.argmin([each.rate for each in estimates(problem, Scoring("operators"), field)]) == 0
    field = [each.with_trial(counted(rates[i], 4 * 10**6, rng)) for i, each in enumerate(field)]
    found = [each.rate for each in estimates(problem, Scoring("operators"), field)]
    assert np.argmin(found) == 25 and found[25] == pytest.approx(rates[25], rel=0.15)


def test_no_trial_goes_to_a_member_that_is_far_behind(problem):
    schedules = [random_overlapping(problem.code, 0)]
    schedules += [replace(schedules[0], period=schedules[0].period + more) for more in (1, 2, 3, 4)]
    scores = 1.0, 1.01, 1.02, 50.0, 90.0
    members = tuple(
        Candidate(each, 0, score) for each, score in zip(schedules, scores, strict=True)
    )
    for field, expected in ((members, members[:3]), (members[2:], members[2:4])):
        assert Population(problem, Scoring("operators"), [], field).contenders(0) == list(expected)


def test_a_trial_agrees_with_a_direct_count(problem, tried_run):
    best = checkpoint.load(tried_run / "out").population.best
    decoder = {"name": "relay", "legs": 8, "solutions": 1}
    hasty = replace(problem, decoder=Decoder.choose(False, **decoder))
    trial = run_trial(
        TrialWave(hasty, Effort(nominal_seconds=0.3), 1), (0, Candidate(best.schedule))
    )
    direct = prophunt_hpc.error_rate(
        prophunt_hpc.Schedule(best.schedule),
        rounds=2,
        noise=NOISE,
        decoder=decoder,
        seed=0,
        max_errors=1500,
    )
    assert trial.failures > 500
    assert trial.rate == pytest.approx(direct.ler, rel=0.15)


def test_a_run_with_trials_is_stored_whole_and_is_the_same_on_two_ranks(tried_run, tmp_path):
    state = checkpoint.load(tried_run / "out")
    population = state.population
    assert population.trial_failures > 0
    checkpoint.save(tmp_path, state)
    assert checkpoint.load(tmp_path).population.members == population.members
    run(write_config(tmp_path / "two", gb48(), noise=NOISE, rounds=2, optimize=UNTIMED), ranks=2)
    assert schedule_in(tmp_path / "two") == schedule_in(tried_run)


def test_trials_that_would_see_no_failure_get_more_noise(problem):
    quiet = problem_for(problem.code, "relay", 2, Noise.of(5e-4, model="uniform"))
    start = Candidate(random_overlapping(problem.code, 0), 0, 1.0, Trial(shots=10**5))
    population = Population(quiet, Scoring("operators"), [], (start,), trial_seconds=1.0)
    assert with_countable_trials(replace(population, trial_failures=50), 10, 1).trial_boost == 1
    boosted = with_countable_trials(population, 1, 1)
    assert boosted.members[0].trial is None and not boosted.trial_seconds
    wave = TrialWave(quiet, Effort(nominal_seconds=0.02), 1, boosted.trial_boost)
    trial = run_trial(wave, (0, start))
    noise = {"model": "uniform", "p": 5e-4 * boosted.trial_boost}
    direct = prophunt_hpc.error_rate(
        prophunt_hpc.Schedule(start.schedule),
        rounds=2,
        noise=noise,
        decoder="relay",
        seed=0,
        max_errors=100,
        estimate=False,
    )
    # The trial's decoder is still set for the user's p.
    assert trial.failures > 20 and trial.rate == pytest.approx(direct.ler, rel=0.5)


def test_boosted_trials_do_not_overrule_how_the_score_ranks_at_the_users_p(problem):
    rng, schedule = np.random.default_rng(0), random_overlapping(problem.code, 0)
    scores = np.linspace(1, 2.5, 12)
    rates = 1e-3 * scores**0.15 * np.where(np.arange(12) == 11, 0.8, 1)
    pairs = zip(scores, rates, strict=True)
    field = [Candidate(schedule, 0, score, counted(rate, 10**7, rng)) for score, rate in pairs]
    for boosted, best in ((False, 11), (True, 0)):
        guesses = estimates(problem, Scoring("operators"), field, boosted)
        assert np.argmin([each.rate for each in guesses]) == best
