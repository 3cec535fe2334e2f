"""Every study runs, on tiny codes and budgets."""

import csv
import dataclasses

import pytest
from helpers import HAMMING

from prophunt_hpc.cli.arguments import STUDIES
from prophunt_hpc.paper.studies import lab, solving

TINY_CODES = {
    "surface": {"family": "surface", "distance": 3},
    "other": {"hx": HAMMING.tolist(), "hz": HAMMING.tolist()},
}


@pytest.fixture
def tiny(monkeypatch):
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
    monkeypatch.setattr(lab, "Limits", lambda *_, **__: limits(5, 2000, estimate=False))
    monkeypatch.setattr(solving, "_solver", lambda lab, seconds: solving.Solver("rc2", seconds=5))
    lab.paper_code.cache_clear()
    yield
    lab.paper_code.cache_clear()


@pytest.mark.parametrize("name", [name for name in STUDIES if name != "zne"])
def test_a_study_gives_a_table_and_a_figure(cli, tiny, tmp_path, name):
    printed = cli("study", name, "-o", tmp_path)
    rows = list(csv.DictReader((tmp_path / f"{name}-quick.csv").read_text().splitlines()))
    assert len(rows) >= 2 and f"| {next(iter(rows[0]))} " in printed
    assert all(float(row.get("high") or row["variables"]) > 0 for row in rows)
    assert (tmp_path / f"{name}-quick.pdf").read_bytes().startswith(b"%PDF")


def test_the_solver_is_named_for_what_it_is(monkeypatch):
    assert "OLL" in solving._name(solving.Solver("loandra"))
    monkeypatch.setenv("PROPHUNT_LOANDRA", "loandra")
    assert solving._name(solving.Solver("loandra")) == "Loandra"
