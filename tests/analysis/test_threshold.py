"""Thresholds against crossings that are known exactly."""

import json
import shutil

import numpy as np
import pytest
import stim
import yaml
from helpers import ROOT, n_z
from run_helpers import saved
from scipy.optimize import brentq
from scipy.stats import binom

import prophunt_hpc
from prophunt_hpc.analysis.error_rate.points import Point
from prophunt_hpc.analysis.given import GivenExperiment
from prophunt_hpc.analysis.threshold.sizes import Size, Sweep
from prophunt_hpc.analysis.threshold.threshold_study import ThresholdStudy
from prophunt_hpc.decoders.choice import Decoder
from prophunt_hpc.parallel.team import Team
from prophunt_hpc.report.threshold_report import threshold_in_words
from prophunt_hpc.runs.batch.batch_threshold import stored_threshold


@pytest.fixture(autouse=True)
def ends_by_failures(monkeypatch):
    """Then the time limit is never reached."""
    monkeypatch.setattr("prophunt_hpc.analysis.threshold.crossing._ENOUGH_FAILURES", 1500)
    monkeypatch.setattr("prophunt_hpc.analysis.threshold.threshold_study._PLOT_STEPS", (-4,))
    monkeypatch.setattr("prophunt_hpc.analysis.threshold.crossing._SCAN_FAILURES", 1000)


def vote_fails(distance, factor, p):
    return binom.sf(distance // 2, distance, factor * p)


def vote(distance, factor):
    """A majority vote, whose every bit flips with probability `factor` times p."""
    ends = ["D0 L0", *(f"D{i} D{i + 1}" for i in range(distance - 2)), f"D{distance - 2}"]

    def point_at(p):
        if factor * p >= 0.5:
            return None
        model = stim.DetectorErrorModel("\n".join(f"error({factor * p}) {each}" for each in ends))
        return Point(GivenExperiment(model), Decoder.named("matching"), distance)

    return Size(f"vote {distance}", distance, 1, 1, point_at)


def studied(sizes, seed=0):
    study = ThresholdStudy(sizes, Sweep(2e-3, seed, Team()))
    study.run(1000)
    return study.as_data()


@pytest.mark.parametrize("seed", range(2))
def test_the_intervals_hold_exact_figures(seed):
    data = studied([vote(7, 20), vote(3, 12)], seed)
    crossing = brentq(lambda p: vote_fails(7, 20, p) - vote_fails(3, 12, p), 1e-3, 0.02)
    break_even = brentq(lambda p: vote_fails(3, 12, p) - p, 1e-4, 0.02)
    suppression = np.sqrt(vote_fails(3, 12, 2e-3) / vote_fails(7, 20, 2e-3))
    for own, key, truth in (
        (data, "threshold", crossing),
        (data["sizes"][0], "break_even", break_even),
        (data, "suppression", suppression),
    ):
        low, high = own[f"{key}_interval"]
        # Batches are sized by the clock, so the counts vary. This leaves over four standard errors.
        assert low / 1.08 < truth < high * 1.08 and low < own[key] < high < 1.3 * low


@pytest.mark.parametrize("factors", [(20, 20), (0.1, 60)])
def test_curves_that_do_not_cross_give_no_threshold(factors, monkeypatch):
    monkeypatch.setattr("prophunt_hpc.analysis.threshold.crossing._MOST_STRIDES", 5)
    study = ThresholdStudy([vote(3, factors[0]), vote(5, factors[1])], Sweep(5e-3, 0, Team()))
    study.run(1.5)
    data = study.as_data()
    assert data["threshold"] is None and data["threshold_interval"] is None
    assert "no threshold: the curves do not cross" in threshold_in_words(data)


@pytest.mark.renders
@pytest.mark.filterwarnings("ignore:so many shots fail")
def test_the_command_gives_json_and_a_plot_and_direct_counts_agree(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(ThresholdStudy, "_find_break_even", lambda *_: None)  # They take long.
    files = [saved(n_z(size), tmp_path / f"{size}.json") for size in (3, 5)]
    options = ["--p", "8e-3", "--time-limit", 600, "--set=seed=1", "-o", tmp_path / "plot.svg"]
    data = json.loads(cli("threshold", *files, *options, "--json"))
    assert [size["rounds"] for size in data["sizes"]] == [3, 5]
    for factor, larger_wins in ((0.7, True), (1.4, False)):
        noise = {"p": factor * data["threshold"]}
        small, large = (
            prophunt_hpc.error_rate(file, noise=noise, max_errors=2000, estimate=False, seed=2)
            for file in files
        )
        assert (5 * large.ler < 3 * small.ler) == larger_wins
    assert "<svg" in (tmp_path / "plot.svg").read_text()
    assert "at least two distances" in cli("threshold", files[0], files[0], status=2)
    assert ".pdf, .svg or .png" in cli("threshold", *files, "-o", "plot.doc", status=2)


def test_a_batch_with_several_values_of_p_gives_one_and_keeps_it(cli, tmp_path):
    config = {
        "codes": [{"family": "surface", "distance": size} for size in (2, 3)],
        "noise": {"p": 5e-3},
        "optimize": {"stages": []},
        "evaluate": {"p": [5e-3, 1e-2], "max_errors": 20, "max_seconds": 0.7, "estimate": False},
        "output": "out",
    }
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(config))
    assert "threshold: " in cli(tmp_path / "config.yaml")
    first = stored_threshold(tmp_path / "out")
    assert [size["name"] for size in first["sizes"]] == ["surface2", "surface3"]
    assert (tmp_path / "out" / "figures" / "threshold.pdf").exists()
    cli("resume", tmp_path / "out")
    assert stored_threshold(tmp_path / "out") == first


def test_a_batch_that_is_stopped_in_its_threshold_study_has_its_table(tmp_path, monkeypatch):
    def stopped(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("prophunt_hpc.runs.batch.running.threshold_of_batch", stopped)
    with pytest.raises(KeyboardInterrupt):
        prophunt_hpc.optimize_many(
            [{"family": "surface", "distance": 2}], tmp_path, stages=[], evaluate=False
        )
    assert "surface2" in (tmp_path / "table.csv").read_text()


def test_the_sample_file_opens(tmp_path):
    shutil.copy(ROOT / "tests" / "samples" / "threshold-1.json", tmp_path / "threshold.json")
    assert "threshold: p = " in threshold_in_words(stored_threshold(tmp_path))
