"""Estimates from the failure spectrum, against rates that are known exactly."""

import json
import math

import numpy as np
import pytest
import stim
from helpers import n_z, summary_in, surface, write_config
from scipy.stats import binom, poisson

import prophunt_hpc
from prophunt_hpc.analysis.error_rate.counts import Counts
from prophunt_hpc.analysis.error_rate.jobs import Limits, jobs_for
from prophunt_hpc.analysis.error_rate.levels import LevelSampler
from prophunt_hpc.analysis.error_rate.points import Point
from prophunt_hpc.analysis.error_rate.sampling import measure
from prophunt_hpc.analysis.error_rate.shot_batches import Share
from prophunt_hpc.analysis.error_rate.spectrum import Level, Spectrum, Thinning
from prophunt_hpc.analysis.error_rate.spectrum_fit import fit_spectrum
from prophunt_hpc.analysis.error_rate.tally import Tally
from prophunt_hpc.analysis.error_rate.thinning import ThinningSampler
from prophunt_hpc.analysis.given import GivenExperiment
from prophunt_hpc.circuits.stim_experiment import StimExperiment
from prophunt_hpc.decoders.choice import Decoder
from prophunt_hpc.native import _core
from prophunt_hpc.noise.models import Noise
from prophunt_hpc.parallel.team import Team
from prophunt_hpc.runs.store import checkpoint
from prophunt_hpc.schedules.error_model import Conditions
from prophunt_hpc.schedules.memories import Memories
from prophunt_hpc.schedules.placing.coloration import coloration


def repetition(distance, p):
    ends = ["D0 L0", *(f"D{i} D{i + 1}" for i in range(distance - 2)), f"D{distance - 2}"]
    return stim.DetectorErrorModel("\n".join(f"error({p}) {each}" for each in ends))


@pytest.mark.parametrize(("distance", "p", "decoder"), [(3, 1e-6, "relay"), (7, 1e-4, "matching")])
def test_a_majority_vote_too_rare_to_count_is_estimated(distance, p, decoder):
    rate = prophunt_hpc.error_rate(
        repetition(distance, p), decoder=decoder, max_shots=200_000, max_seconds=60, seed=1
    )
    truth, (low, high) = binom.sf(distance // 2, distance, p), rate.estimate_interval
    assert rate.is_bound and rate.ler == rate.high > 0 and "from a fit" in str(rate)
    assert low / 1.3 < truth < high * 1.3 and high / low < 1e3


@pytest.mark.parametrize("seed", range(3))
def test_one_rare_fault_that_fails_alone_is_not_missed(seed):
    model = repetition(5, 1e-5) + stim.DetectorErrorModel("error(1e-10) D1 D2 L0")
    rate = prophunt_hpc.error_rate(model, decoder="relay", max_shots=20_000, seed=seed)
    low, high = rate.estimate_interval
    assert low < 1e-10 < high < 1.5 * low


def test_fits_hold_the_truth_on_shallow_circuits():
    held = 0
    for schedule, rounds in ((n_z(2), 2), (coloration(surface(3), 0), 1), (n_z(3), 1)):
        options = {"rounds": rounds, "noise": {"model": "uniform", "p": 3e-4}}
        source = prophunt_hpc.Schedule(schedule)
        truth = prophunt_hpc.error_rate(source, **options, max_errors=800, estimate=False, seed=0)
        for seed in range(4):
            shots = int(10 / truth.ler / rounds)
            rate = prophunt_hpc.error_rate(source, **options, max_shots=shots, seed=seed)
            _, low, high = rate.sharpest
            assert rate.estimate and low / 1.5 < truth.ler < high * 1.5
            held += low < truth.high and truth.low < high
    assert held >= 11


def test_thinning_heavy_failures_measures_a_level_too_rare_to_count():
    """Of a vote of 7 among 200 faults, four must strike."""
    others = "\n".join(f"error(0.001) D{7 + i}" for i in range(193))
    model = repetition(7, 1e-3) + stim.DetectorErrorModel(others)
    point = Point(GivenExperiment(model), Decoder.choose(True, "matching"))
    sampler = LevelSampler(point, 0, Share(0, 10**7, 0, 0, 1))
    found = sum(ThinningSampler(sampler, Thinning(10, 4), 40).batches(60), Spectrum())
    [thinned] = found.thinned
    # The chance that each number of the seven is present an odd number of times.
    chances = np.eye(8)[0]
    for _ in range(10):
        up, down = chances * np.arange(7, -1, -1) / 200, chances * np.arange(8) / 200
        chances = chances * 193 / 200 + np.roll(up, 1) + np.roll(down, -1)
    assert thinned.total / thinned.exposure == pytest.approx(chances[4:].sum(), rel=0.15)


@pytest.mark.parametrize(
    ("noise", "reason"),
    [
        ("HERALDED_ERASE(1e-3) 0 1 2", "exclude each other"),
        ("E(1e-5) X2\nELSE_CORRELATED_ERROR(1e-5) X1", "exclude each other"),
        ("X_ERROR(1e-5) 0 1 2\nX_ERROR(0.5) 3", "gauge detectors"),
    ],
)
def test_a_fit_whose_assumptions_fail_is_withheld_with_the_reason(noise, reason):
    detectors = "DETECTOR rec[-1] rec[-2]\nDETECTOR rec[-2] rec[-3]\nDETECTOR rec[-4]"
    circuit = stim.Circuit(f"{noise}\nM 3 0 1 2\n{detectors}\nOBSERVABLE_INCLUDE(0) rec[-1]")
    rate = prophunt_hpc.error_rate(circuit, as_is=True, max_shots=10_000, seed=0)
    assert rate.estimate is None and reason in rate.no_fit and reason in str(rate)


def test_a_fit_is_checked_against_the_counts_at_its_own_p_and_at_others():
    def point_at(p):
        experiment = Conditions(3, Noise.of(p, model="uniform"))
        return Point(Memories(n_z(3), experiment), Decoder.choose(True, "matching"), 3)

    point, noisier = point_at(1e-5), point_at(4e-3)
    counts = measure([point, noisier], Limits(max_shots=20_000), 0, Team())
    assert counts.rate(point, [noisier]).estimate
    counts.add(noisier, Tally(shots=10**6))
    assert "400 times the noise" in counts.rate(point, [noisier]).no_fit
    counts.add(point, Tally(shots=1, x_failures=9))
    rate = counts.rate(point)
    assert rate.estimate is None and "where 9 were counted" in rate.no_fit


def test_intervals_cover_known_spectra():
    rng, covered, counts = np.random.default_rng(0), 0, np.arange(1, 200)
    for trial in range(20):
        onset, mean = 2 + trial % 4, 3.0
        ways = np.array([math.comb(w, onset) * (1 + w / 15) for w in counts])
        fractions = -0.5 * np.expm1(-ways / ways[39])
        levels = [
            Level(w, 10**5 // w, rng.binomial(10**5 // w, fractions[w - 1]), 1)
            for w in (6, 9, 14, 20, 30, 45)
        ]
        samples = fit_spectrum(Spectrum(mean, 0.5, tuple(levels)), 2 * onset).rates()
        low, high = np.quantile(samples, [0.025, 0.975])
        covered += low < fractions @ poisson.pmf(counts, mean) < high
        assert high / low < 100
    assert covered >= 17


def test_poisson_strikes_leave_each_fault_with_its_own_probability():
    experiment = StimExperiment(stim.DetectorErrorModel("error(0.3) D0\nerror(0.02) D1 L0"))
    sampler, shots = _core.FaultSampler(experiment.faults), experiment.blank_shots(200_000)
    sampler.apply_at_random(
        np.random.default_rng(0).poisson(sampler.rates().sum(), 200_000), 1, *shots
    )
    assert [(shots[0] & 1).mean(), shots[1].mean()] == pytest.approx([0.3, 0.02], rel=0.05)


@pytest.mark.renders
def test_a_run_reports_estimates_curves_and_the_gain_and_keeps_them(cli, tmp_path):
    evaluate = {"max_shots": 30_000, "p": [2e-4], "max_seconds": 100}
    prophunt_hpc.write_schedule(prophunt_hpc.Schedule(n_z(5)), tmp_path / "nz.json")
    log = cli(
        write_config(tmp_path, surface(5), noise={"p": 2e-4}, evaluate=evaluate, decoder="matching")
    )
    summary = summary_in(tmp_path)
    for circuit in (summary["start"], summary["best"]):
        low, high = circuit["ler_estimate_interval"]
        assert circuit["ler"] > 0 and low < circuit["ler_estimate"] < high
        assert [circuit["curve"][i]["p"] for i in (0, -1)] == pytest.approx([1e-4, 2e-4])
    assert summary["gain_estimate"]["ratio"] == pytest.approx(
        summary["start"]["ler_estimate"] / summary["best"]["ler_estimate"]
    )
    assert "from a fit" in log and "from a fit" in (tmp_path / "out" / "report.html").read_text()
    assert all(
        s.failures
        for parts in checkpoint.load(tmp_path / "out").counts.spectra.values()
        for s in parts
    )
    assert json.loads(cli("status", tmp_path / "out", "--json"))["best"] == summary["best"]
    printed = cli(
        "evaluate", tmp_path / "nz.json", "--p", "1e-2", "--set", "evaluate.max_seconds=3"
    )
    assert "Extrapolated by a fit" in printed and "| 0.0001 " in printed


def test_a_useful_count_needs_no_estimate_and_estimates_can_be_turned_off():
    schedule = prophunt_hpc.Schedule(n_z(3))
    rate = prophunt_hpc.error_rate(schedule, noise={"p": 5e-3})
    assert rate.estimate is None
    assert rate.curve[-1][1:] == pytest.approx((rate.ler, rate.low, rate.high), rel=0.03)
    off = prophunt_hpc.error_rate(schedule, noise={"p": 1e-6}, max_shots=1000, estimate=False)
    assert (off.estimate, off.curve, off.failures) == (None, (), 0)


def test_thinning_boosts_the_observed_basis_and_still_gives_the_plain_fraction():
    memories = Memories(n_z(3), Conditions(3, Noise.of(1e-3, model="uniform")))
    point = Point(memories, Decoder.named("matching", correlated=True))
    sampler = LevelSampler(point, 1, Share(0, 10**6, 0, 0, 1))
    [level] = sum((sampler.sampled(2, 60) for _ in range(6)), Spectrum()).levels
    thinning = ThinningSampler(sampler, Thinning(2, 2), 8)
    assert set(thinning._harm) == {0.3, 0.45, 0.5, 0.9, 1}
    [thinned] = sum(thinning.batches(60), Spectrum()).thinned
    assert thinned.total / thinned.exposure == pytest.approx(level.failures / level.shots, rel=0.15)


def test_thinning_gives_the_real_decoders_fraction_though_a_worse_one_steers_it(monkeypatch):
    monkeypatch.setattr(Decoder, "hasty", Decoder.named("matching"))
    memories = Memories(n_z(3), Conditions(3, Noise.of(1e-3, model="uniform")))
    point = Point(memories, Decoder.named("matching", correlated=True))
    sampler = LevelSampler(point, 1, Share(0, 10**6, 0, 0, 1))
    [level] = sum((sampler.sampled(3, 60) for _ in range(6)), Spectrum()).levels
    [thinned] = sum(ThinningSampler(sampler, Thinning(3, 2), 8).batches(60), Spectrum()).thinned
    assert thinned.total / thinned.exposure == pytest.approx(level.failures / level.shots, rel=0.15)


def test_a_fit_that_is_still_vague_gets_its_turn_before_a_count_of_a_few_failures():
    point, counts = Point(GivenExperiment(repetition(3, 0.1)), Decoder.named("matching")), Counts()
    levels = (Level(20, 10**4, 0, 1.0), Level(80, 64, 0, 1.0), Level(100, 64, 3, 1.0))
    counts.add(point, Spectrum(17.0, 1.0, levels, seconds=3.0, surveyed=True), 0)
    rate = np.median(counts.fit(point, [0])(1))
    counts.add(point, Tally(shots=int(1 / rate), seconds=20.0))
    [job] = jobs_for(point, counts, Limits(max_shots=10**30), seconds_left=600)
    assert job.part == 0


def test_a_wide_interval_comes_with_its_cost_and_a_rough_figure_is_not_shown():
    point, counts = Point(GivenExperiment(repetition(3, 0.1)), Decoder.named("matching")), Counts()
    counts.add(point, Tally(shots=10**6, x_failures=1, seconds=100))
    rate = counts.rate(point)
    assert rate.core_hours_to_sharpen == pytest.approx(1)
    assert str(rate).startswith("below 5.57e-06 (1 failure") and "about 1 core-hours" in str(rate)
    counts.add(point, Tally(shots=35 * 10**6, x_failures=35, seconds=3500))
    rate = counts.rate(point)
    assert rate.core_hours_to_sharpen is None and rate.high < 2 * rate.low
