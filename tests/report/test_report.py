"""The report says what the run knows."""

import json

import pytest
from helpers import (
    steane,
    summary_in,
    surface,
)
from run_helpers import finished_run

import prophunt_hpc
from prophunt_hpc.report.figures import progress_figure
from prophunt_hpc.schedules.placing.coloration import coloration


def test_the_report_tells_the_truth(tmp_path):
    noise = {"model": "si1000", "measure": 7e-3}
    start = prophunt_hpc.Schedule(coloration(surface(3), 0))
    result = prophunt_hpc.optimize(
        start=start, noise=noise, output=tmp_path, generations=1, iterations=1, steps=2000
    )
    page = (tmp_path / "report.html").read_text()
    assert "si1000 noise" in page and "measure 0.007" in page and "start: coloration" not in page
    assert "What changed" in page and "onto qubits" in page and "crumble#circuit=" in page
    assert "Circuit distance" in result._repr_html_() and "<img" in result._repr_html_()
    history = [
        {"stage": s, "scoring": "", "score": 1, "depth": 4} for s in ("hunt", "anneal", "hunt")
    ]
    [shade] = progress_figure(history, result.summary).axes[0].patches
    assert shade.get_extents().transformed(
        shade.axes.transData.inverted()
    ).intervalx == pytest.approx([1.5, 2.5])


def test_a_runs_report_learns_what_distance_proves(cli, tmp_path):
    folder = finished_run(cli, tmp_path, steane(), distance_seconds=0, optimize={"stages": []})
    assert "distance at most 3" in (folder / "report.html").read_text()
    proved = json.loads(cli("distance", folder, "--json"))
    assert proved["exact"] and summary_in(tmp_path)["best"]["distance"]["exact"]
    assert "distance 3 (exact)" in (folder / "report.html").read_text()
    assert cli("status", folder).startswith("[[7, 1, 3]]")
