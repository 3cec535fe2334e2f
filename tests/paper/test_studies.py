"""Every study runs, on tiny codes and budgets."""

import csv
import dataclasses

import pymatching
import pytest
from helpers import surface

from prophunt_hpc.noise.models import Noise
from prophunt_hpc.paper.studies import error_rates, lab, solving
from prophunt_hpc.schedules.memory_circuit import memory_circuit

TINY_CODES = {
    "surface": {"family": "surface", "distance": 3},
    "other": {"hx": surface(3).matrix("Z").tolist(), "hz": surface(3).matrix("X").tolist()},
}


@pytest.fixture
def tiny(monkeypatch):
    for name in set(lab.PAPER_CODES) - {
        "surface3",
        "surface5",
        "surface7",
        "lp39",
        "rqt54",
        "rqt60",
    }:
        monkeypatch.delitem(lab.PAPER_CODES, name)
    monkeypatch.setattr(error_rates, "n_z_schedule", lambda _: lab.n_z_schedule(3))
    for name in lab.PAPER_CODES:
        monkeypatch.setitem(
            lab.PAPER_CODES, name, TINY_CODES["surface" if "surface" in name else "other"]
        )
    parse_config, limits = lab.parse_config, lab.Limits

    def brief(data):
        config = parse_config(data)
        settings = {
            "iterations": 4,
            "samples": 3,
            "time_limit": None,
            "generations": 1,
            "steps": 200,
            "chains": 1,
        }
        return dataclasses.replace(
            config, optimize=dataclasses.replace(config.optimize, **settings)
        )

    monkeypatch.setattr(lab, "parse_config", brief)
    monkeypatch.setattr(lab, "Limits", lambda *_, **__: limits(60, 100_000, estimate=False))
    monkeypatch.setattr(solving, "_solver", lambda lab, seconds: solving.Solver("rc2", seconds=5))
    lab.paper_code.cache_clear()
    yield
    lab.paper_code.cache_clear()


def study(cli, folder, name):
    printed = cli("study", name, "-o", folder)
    rows = list(csv.DictReader((folder / f"{name}-quick.csv").read_text().splitlines()))
    assert f"| {next(iter(rows[0]))} " in printed
    assert (folder / f"{name}-quick.pdf").read_bytes().startswith(b"%PDF")
    return rows


def n_z_rate(p, idle=0.0):
    """By Stim and PyMatching, on the circuits that the studies' N-Z rows stand for."""
    shots, failures = 200_000, 0
    for basis in "XZ":
        circuit = memory_circuit(lab.n_z_schedule(3), basis, 3, Noise.of(p, idle))
        matching = pymatching.Matching(circuit.detector_error_model(decompose_errors=True))
        sampler = circuit.compile_detector_sampler(seed=0)
        events, flips = sampler.sample(shots, separate_observables=True)
        failures += (matching.decode_batch(events) != flips).sum()
    return failures / shots / 3


@pytest.mark.parametrize("name", ["predictors", "codes", "idle"])
def test_the_n_z_rows_of_a_study_agree_with_stim_and_pymatching(cli, tiny, tmp_path, name):
    rows = study(cli, tmp_path, name)
    known = [row for row in rows if row["circuit"] == "N-Z"][-2:]
    assert known and {"coloration"} < {row["circuit"] for row in rows}
    for row in known:
        truth = n_z_rate(float(row["p"]), float(row.get("idle", 0)))
        assert float(row["ler"]) == pytest.approx(truth, rel=0.5)
        assert row["depth"] == "4" and row.get("distance", "3") == "3"


def test_each_start_is_another_coloration_and_the_hunt_improves_on_them(cli, tiny, tmp_path):
    rows = [row for row in study(cli, tmp_path, "starts") if row["code"] == "surface3"]
    assert [row["start"] for row in rows] == list("001122")
    before, after = ([float(row["ler"]) for row in rows[first::2]] for first in (0, 1))
    assert len(set(before)) > 1 and sum(after) < sum(before)


def test_a_subgraph_is_a_smaller_problem_and_has_no_lighter_error(cli, tiny, tmp_path):
    rows = study(cli, tmp_path, "maxsat")
    for whole, part in zip(rows[::2], rows[1::2], strict=True):
        assert (whole["formulation"], part["formulation"]) == ("global", "subgraph")
        assert int(part["variables"]) < int(whole["variables"])
        assert int(part["weight"]) >= int(whole["weight"]) == 2  # A coloration has a bad hook.


def test_the_scaling_study_accounts_for_every_subgraph(cli, tiny, tmp_path):
    rows = [row for row in study(cli, tmp_path, "scaling") if row["code"] == "surface3"]
    assert sum(int(row["solves"]) for row in rows) == 3 * 14
    assert {row["weight"] for row in rows} <= {"2", "3", "4"}


def test_the_solver_is_named_for_what_it_is(monkeypatch):
    assert "OLL" in solving._name(solving.Solver("loandra"))
    monkeypatch.setenv("PROPHUNT_LOANDRA", "loandra")
    assert solving._name(solving.Solver("loandra")) == "Loandra"
