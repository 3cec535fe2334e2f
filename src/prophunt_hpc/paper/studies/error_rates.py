"""The studies that compare circuits' logical error rates."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from prophunt_hpc.analysis.distance.bounds import distance_bounds
from prophunt_hpc.noise.models import IDLE_POINTS
from prophunt_hpc.paper.studies.lab import PAPER_CODES, Lab, Outcome, Row, n_z_schedule
from prophunt_hpc.report.figures import COLOURS, label_ticks, new_figure, plot_rates
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_QUICK_CODES = ("surface3", "surface5", "lp39", "rqt54")
_RATE = "logical error rate"


def predictors(lab: Lab) -> Outcome:
    """Depth and effective distance against error rate, over many distance-5 surface circuits."""
    from scipy.stats import spearmanr

    state = lab.optimized("surface5", slow=True)
    circuits = {"N-Z": n_z_schedule(5), "coloration": state.start}
    circuits |= {f"hunt-{each.stats['number']}": each.schedule for each in state.history}
    cases = []
    for name, schedule in circuits.items():
        bounds = distance_bounds(
            state.family.point(schedule).experiments, 5, lab.team.size, lab.team.spread
        )
        labels = {"circuit": name, "p": 3e-3, "distance": bounds["upper"], "exact": bounds["exact"]}
        cases.append((schedule, labels))
    rows = lab.rates(cases)
    figure, panels = new_figure(8, 3.4, columns=2)
    for axes, key in zip(panels, ("depth", "distance"), strict=True):
        xs = [row[key] for row in rows]
        plot_rates(axes, xs, rows, linestyle="none")
        correlation = spearmanr(xs, [row["ler"] for row in rows]).statistic
        axes.set(xlabel=key, ylabel=_RATE, title=f"rank correlation {correlation:+.2f}")
        axes.locator_params(axis="x", integer=True)
        lab.tell(f"rank correlation of {key} with error rate: {correlation:+.2f}")
    return rows, figure


def codes(lab: Lab) -> Outcome:
    """The eight codes: coloration, the paper's hunt, our default, and N-Z where it exists."""
    ps = (5e-4, 1e-3, 2e-3, 3e-3, 5e-3) if lab.full else (1e-3, 3e-3)
    rows = lab.rates(
        [
            (schedule, {"code": name, "circuit": circuit, "p": p})
            for name in PAPER_CODES
            for circuit, schedule in _circuits(lab, name).items()
            for p in ps
        ]
    )
    return rows, _panel_a_code(rows, "p")


def starts(lab: Lab) -> Outcome:
    """The hunt from three random coloration circuits."""
    cases = []
    for name in PAPER_CODES if lab.full else _QUICK_CODES:
        for start in range(3):
            state = lab.optimized(name, start=start)
            for circuit, schedule in (("coloration", state.start), ("hunt", state.best)):
                cases.append(
                    (schedule, {"code": name, "start": start, "circuit": circuit, "p": 1e-3})
                )
    rows = lab.rates(cases)
    names = list(dict.fromkeys(row["code"] for row in rows))
    figure, [axes] = new_figure(8, 3.6)
    for circuit in ("coloration", "hunt"):
        own = [row for row in rows if row["circuit"] == circuit]
        xs = [names.index(row["code"]) + 0.15 * (row["start"] - 1) for row in own]
        plot_rates(axes, xs, own, linestyle="none", label=circuit)
    axes.set_xticks(range(len(names)), names)
    axes.set_ylabel(_RATE)
    axes.legend(frameon=False)
    return rows, figure


def idle(lab: Lab) -> Outcome:
    """Circuits that were optimized with no idle noise, as it grows."""
    strengths = sorted({*IDLE_POINTS.values(), 3e-3, *((1e-6, 1e-5, 1e-3) if lab.full else ())})
    rows = lab.rates(
        [
            (schedule, {"code": name, "circuit": circuit, "p": 1e-3, "idle": strength})
            for name in (PAPER_CODES if lab.full else ("surface3", "lp39", "rqt54"))
            for circuit, schedule in _circuits(lab, name).items()
            for strength in strengths
        ]
    )
    return rows, _panel_a_code(rows, "idle", list(IDLE_POINTS.values()))


def _circuits(lab: Lab, name: str) -> dict[str, AncillaSchedule]:
    hunted = lab.optimized(name)
    circuits = {"coloration": hunted.start, "hunt": hunted.best}
    circuits["hunt + anneal"] = lab.optimized(name, anneal=True).best
    if PAPER_CODES[name].get("family") == "surface":
        circuits["N-Z"] = n_z_schedule(PAPER_CODES[name]["distance"])
    return circuits


def _panel_a_code(rows: list[Row], key: str, marks: Sequence[float] = ()) -> Figure:
    names = list(dict.fromkeys(row["code"] for row in rows))
    columns = min(4, len(names))
    lines = math.ceil(len(names) / columns)
    figure, panels = new_figure(3 * columns, 2.9 * lines, lines, columns)
    circuits = list(dict.fromkeys(row["circuit"] for row in rows))
    for axes, name in zip(panels, names, strict=False):
        for circuit, colour in zip(circuits, COLOURS, strict=False):
            if own := [row for row in rows if (row["code"], row["circuit"]) == (name, circuit)]:
                plot_rates(axes, [row[key] for row in own], own, label=circuit, color=colour)
        if marks:
            axes.set_xscale("log")
        else:
            label_ticks(axes, [row[key] for row in rows])
        for mark in marks:
            axes.axvline(mark, color="#cccccc", zorder=0)
        axes.set(title=name, xlabel=key, ylabel=_RATE)
    panels[0].legend(frameon=False, fontsize=8)
    return figure
