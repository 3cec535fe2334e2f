"""Estimates from the failure spectrum, against rates that are known exactly."""

import json
import math

import numpy as np
import pytest
import stim
from helpers import n_z, summary_in, surface, write_config
from scipy.stats import binom, poisson

import prophunt_hpc
from prophunt_hpc.decode.experiments import StimExperiment
from prophunt_hpc.evaluate.spectrum import Level, Spectrum
from prophunt_hpc.evaluate.spectrum_fit import fit_spectrum
from prophunt_hpc.native import _core
from prophunt_hpc.store import checkpoint


def repetition(distance, p):
    ends = ["D0 L0", *(f"D{i} D{i + 1}" for i in range(distance - 2)), f"D{distance - 2}"]
    return stim.DetectorErrorModel("\n".join(f"error({p}) {each}" for each in ends))


@pytest.mark.parametrize(("distance", "p", "decoder"), [(3, 1e-6, "relay"), (7, 1e-4, "matching")])
def test_a_majority_vote_too_rare_to_count_is_estimated(distance, p, decoder):
    rate = prophunt_hpc.error_rate(
        repetition(distance, p), decoder=decoder, max_shots=200_000, max_seconds=60, seed=1
    )
    truth, (low, high) = binom.sf(distance // 2, distance, p), rate.estimate_interval
    assert (rate.ler, rate.failures) == (0, 0) and "from a fit" in str(rate)
    assert low / 1.3 < truth < high * 1.3 and high / low < 1e3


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
    sampler.strike_at_random(
        np.random.default_rng(0).poisson(sampler.rates().sum(), 200_000), 1, *shots
    )
    assert [(shots[0] & 1).mean(), shots[1].mean()] == pytest.approx([0.3, 0.02], rel=0.05)


def test_a_run_reports_estimates_curves_and_the_gain_and_keeps_them(cli, tmp_path):
    evaluate = {"max_shots": 30_000, "p": [2e-4], "max_seconds": 100}
    prophunt_hpc.write_schedule(prophunt_hpc.Schedule(n_z(5)), tmp_path / "nz.json")
    log = cli(write_config(tmp_path, surface(5), noise={"p": 2e-4}, evaluate=evaluate))
    summary = summary_in(tmp_path)
    for circuit in (summary["start"], summary["best"]):
        low, high = circuit["ler_estimate_interval"]
        assert (
            circuit["ler"] == circuit["failures"] / 30_000 / 5
            and low < circuit["ler_estimate"] < high
        )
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
        "evaluate", tmp_path / "nz.json", "--p", "1e-2", "--set", "evaluate.max_seconds=5"
    )
    assert "Extrapolated by a fit" in printed and "| 0.0001 " in printed


def test_a_useful_count_needs_no_estimate_and_estimates_can_be_turned_off():
    schedule = prophunt_hpc.Schedule(n_z(3))
    rate = prophunt_hpc.error_rate(schedule, noise={"p": 5e-3})
    assert rate.estimate is None and rate.curve[-1][1] == pytest.approx(rate.ler, rel=0.4)
    off = prophunt_hpc.error_rate(schedule, noise={"p": 1e-6}, max_shots=1000, estimate=False)
    assert (off.estimate, off.curve, off.failures) == (None, (), 0)
