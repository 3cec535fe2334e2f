"""Choosing among candidates by real and quick trials."""

import math
from dataclasses import replace

import numpy as np
import pytest
from helpers import bicycle, problem_for, random_overlapping, run, schedule_in, write_config

import prophunt_hpc
from prophunt_hpc.analysis.error_rate.tilted import Trial
from prophunt_hpc.codes.checked import stabilizer_code
from prophunt_hpc.codes.paulis import X, Z
from prophunt_hpc.codes.symmetry import free_groups
from prophunt_hpc.noise.models import Noise
from prophunt_hpc.runs.store import checkpoint
from prophunt_hpc.schedules.ancilla_schedule import validated
from prophunt_hpc.search.ancilla import tuning
from prophunt_hpc.search.ancilla.ancilla_family import Candidate, Effort
from prophunt_hpc.search.ancilla.ancilla_scores import Scoring, score_of
from prophunt_hpc.search.ancilla.quench import Quenches, run_quenches
from prophunt_hpc.search.ancilla.styles import best_scores, style_of
from prophunt_hpc.search.halving import most_novel
from prophunt_hpc.search.population import Population
from prophunt_hpc.search.posterior import (
    OPTIMISTIC,
    Estimate,
    estimates,
    gain_from_trials,
    quick_trials_agree,
)
from prophunt_hpc.search.trials import TrialWave, run_trial

NOISE = {"model": "uniform", "p": 3e-3}
UNTIMED = {"stages": ["anneal"], "generations": 2, "steps": 1500, "chains": 2}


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
def quickly_tried_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sifted")
    run(write_config(folder, gb48(), noise=NOISE, rounds=2, optimize=UNTIMED))
    return folder


def test_trials_are_worth_holding_only_if_they_can_change_the_choice():
    close, apart = ([Estimate(1.0, 0.2), Estimate(other, 0.2)] for other in (1.02, 5.0))
    assert gain_from_trials(close, 1000) > 0.05
    assert gain_from_trials(apart, 1000) < 1e-3 and gain_from_trials(close, 0.05) < 2e-3
    assert gain_from_trials([Estimate(1.0, 0.002), Estimate(1.02, 0.002)], 1000) < 1e-3


@pytest.mark.parametrize(("short_score", "winner"), [(4e-7, 0), (4e-2, 1)])
def test_a_longer_period_wins_on_a_low_cutoff_only_by_what_outweighs_heavier_sets(
    problem, short_score, winner
):
    short = random_overlapping(problem.code, 0)
    long = replace(short, period=short.period + 2)
    field = [Candidate(short, 0, short_score), Candidate(long, 0, 1e-8)]
    guesses = estimates(replace(problem, overlap=True), Scoring("sets", 5), field)
    assert np.argmin([guess.rate for guess in guesses]) == winner


def test_a_better_score_is_tried_though_all_tried_ones_fail_on_single_faults(problem):
    schedule, rng = random_overlapping(problem.code, 0), np.random.default_rng(0)
    field = [
        Candidate(schedule, 0, score, replace(counted(5e-4, 10**7, rng), singles=singles))
        for score, singles in ((2.5, 1e-3), (2.5, 1e-3), (2.2, 5e-4))
    ]
    guesses = estimates(problem, Scoring("sets", 4), [*field, Candidate(schedule, 0, 1.7)])
    assert np.argmin([guess.viewed(OPTIMISTIC) for guess in guesses]) == 3
    assert gain_from_trials(guesses, 1000) > 0.02


def test_one_lucky_count_of_singles_does_not_beat_many_good_ones(problem):
    schedule, rest = random_overlapping(problem.code, 0), Trial(0.0, 10**6, 5000, 5e3, 5e3)
    trials = [Trial(2.5e-3), replace(rest, singles=2.8e-3), *[Trial(3.5e-3)] * 5]
    field = [Candidate(schedule, 0, 1.0, trial) for trial in trials]
    for decoder, winner in (("relay", 1), ("bplsd", 0)):
        guesses = estimates(problem_for(problem.code, decoder), Scoring("sets", 3), field)
        assert np.argmin([guess.rate for guess in guesses]) == winner
    assert (trials[0] + trials[1] + replace(rest, singles=3e-3)).singles == pytest.approx(2.9e-3)


@pytest.mark.parametrize("seed", range(5))
def test_quick_trials_find_the_best_candidate_that_the_score_misranks(problem, seed):
    rng, schedule = np.random.default_rng(seed), random_overlapping(problem.code, 0)
    scores = np.linspace(1, 1.8, 40)
    rates = 1e-3 * scores**0.3 * np.exp(0.03 * rng.standard_normal(40))
    rates[25] = 0.8 * rates.min()
    field = [
        Candidate(schedule, 0, score, quick_trial=counted(5 * rate, 10**6, rng))
        for score, rate in zip(scores, rates, strict=True)
    ]
    assert not quick_trials_agree(field)
    assert np.argmin([guess.rate for guess in estimates(problem, Scoring("operators"), field)]) == 0
    field[:4] = [replace(field[i], trial=counted(rates[i], 10**5, rng)) for i in range(4)]
    guesses = estimates(problem, Scoring("operators"), field)
    assert np.argmin([guess.rate for guess in guesses]) == 25
    assert guesses[25].rate == pytest.approx(rates[25], rel=0.3)


@pytest.mark.parametrize(
    ("real", "quick", "agree"), [(1e-3, 1e-2, True), (1e-3, 1e-1, False), (1e-5, 1e-4, False)]
)
def test_quick_trials_count_only_near_a_real_rate_that_is_known(real, quick, agree):
    rng = np.random.default_rng(0)
    member = Candidate(
        None, trial=counted(real, 10**5, rng), quick_trial=counted(quick, 10**5, rng)
    )
    assert quick_trials_agree([member]) == agree


def test_novel_members_are_the_farthest_in_score_from_those_tried(problem):
    schedule, tried = random_overlapping(problem.code, 0), Trial(0.0, 1000, 10, 10.0, 10.0)
    members = [Candidate(schedule, 0, score) for score in (9.0, 1.0, 1.01, 1.4, 1.41, 1.9)]
    members[1] = replace(members[1], quick_trial=tried)
    population = Population(problem, Scoring("operators"), [], tuple(members))
    assert [member.score for member in most_novel(population, 9)] == [1.9, 1.4, 1.01, 1.41]
    assert len(most_novel(population, 2)) == 2


def test_no_trial_goes_to_a_member_that_is_far_behind(problem):
    schedules = [random_overlapping(problem.code, 0)]
    schedules += [replace(schedules[0], period=schedules[0].period + more) for more in (1, 2, 3, 4)]
    scores = 1.0, 1.01, 1.02, 50.0, 90.0
    members = tuple(
        Candidate(each, 0, score) for each, score in zip(schedules, scores, strict=True)
    )
    for field, expected in ((members, members[:3]), (members[2:], members[2:4])):
        assert Population(problem, Scoring("operators"), [], field).contenders(0) == list(expected)


def test_quenches_of_a_few_tied_gates_keep_orders_that_the_score_does_not_favour():
    """In this twisted toric code, the best path score has an eighth more failures than another."""
    sites = ((0, Z), (3, X), (4, X), (7, Z))
    checks = [tuple(sorted(((q + at) % 25, pauli) for at, pauli in sites)) for q in range(25)]
    code = stabilizer_code(checks, 25)
    problem = problem_for(code, "matching", 7, Noise.of(3e-3, model="uniform"))
    problem, groups = replace(problem, overlap=True), free_groups(code, 0)
    leader = Candidate(random_overlapping(code, 0), len(groups) - 1)
    effort = Effort(nominal_seconds=1)
    quenches = Quenches(problem, Scoring.first(problem), groups, leader, {}, frozenset(), effort)
    found = [each for each in run_quenches(quenches, 0) if each.schedule.period == 6]
    light_sets = [score_of(problem, Scoring("sets", 4), each.schedule) for each in found]
    assert max(light_sets) > 5 * min(light_sets)


def test_a_quick_trial_agrees_with_a_direct_count_on_the_hurried_decoder(
    problem, quickly_tried_run
):
    best = checkpoint.load(quickly_tried_run / "out").population.best
    round_ = TrialWave(problem, Effort(nominal_seconds=0.05), 1, quick=True)
    trial = run_trial(round_, (0, Candidate(best.schedule)))
    direct = prophunt_hpc.error_rate(
        prophunt_hpc.Schedule(best.schedule),
        rounds=2,
        noise=NOISE,
        decoder={"name": "relay", "legs": 8, "solutions": 1},
        max_errors=1500,
    )
    assert trial.failures > 500
    assert trial.rate == pytest.approx(direct.ler, rel=0.15)


def test_quenches_are_valid_new_and_honestly_scored(quickly_tried_run):
    population = checkpoint.load(quickly_tried_run / "out").population
    problem, scoring, leader = population.problem, population.scoring, population.leader
    known = frozenset(map(problem.likeness, population.members))
    effort = Effort(nominal_seconds=0.5)
    bars = best_scores(population.members)
    quenches = Quenches(problem, scoring, population.groups, leader, bars, known, effort)
    found = run_quenches(quenches, 1)
    assert len(found) > 1 and known.isdisjoint(map(problem.likeness, found))
    for each in found[:4]:
        validated(problem.code, each.schedule.layers)
        assert each.score <= tuning.QUENCHED_WITHIN * bars.get(style_of(each.schedule), math.inf)
        assert math.isclose(score_of(problem, scoring, each.schedule), each.score, rel_tol=1e-4)


def test_a_run_with_quick_trials_is_stored_whole_and_is_the_same_on_two_ranks(
    quickly_tried_run, tmp_path
):
    state = checkpoint.load(quickly_tried_run / "out")
    population = state.population
    assert (
        population.uses_quick_trials and population.quick_failures > population.trial_failures > 0
    )
    checkpoint.save(tmp_path, state)
    assert checkpoint.load(tmp_path).population.members == population.members
    run(write_config(tmp_path / "two", gb48(), noise=NOISE, rounds=2, optimize=UNTIMED), ranks=2)
    assert schedule_in(tmp_path / "two") == schedule_in(quickly_tried_run)
