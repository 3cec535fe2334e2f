"""The report's figures. Matplotlib is imported only when one is drawn."""

from __future__ import annotations

import io
from collections.abc import Sequence
from itertools import groupby
from typing import TYPE_CHECKING, Any

import numpy as np

from prophunt_hpc.schedule.schedule import Schedule

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#D55E00", "#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
_LINES = ("-", "--", ":", "-.")


def new_figure(
    width: float, height: float, rows: int = 1, columns: int = 1
) -> tuple[Figure, list[Axes]]:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(width, height), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False).ravel())
    for each in axes:
        each.spines[["top", "right"]].set_visible(False)
        each.set_prop_cycle(color=COLOURS)
    return figure, axes


def rendered(figure: Figure, kind: str) -> bytes:
    import matplotlib

    buffer = io.BytesIO()
    # Journals refuse Type 3 fonts.
    with matplotlib.rc_context({"pdf.fonttype": 42}):
        figure.savefig(buffer, format=kind, dpi=150)
    # The layout is settled, and working it out is most of the time.
    figure.set_layout_engine("none")
    return buffer.getvalue()


def plot_rates(
    axes: Axes, xs: Sequence[float], rates: Sequence[dict[str, Any]], **style: Any
) -> None:
    """Error rates with their intervals. With no failure seen, an arrow marks the upper bound."""
    seen = [(x, rate) for x, rate in zip(xs, rates, strict=True) if rate["failures"]]
    bars = [[r["ler"] - r["low"] for _, r in seen], [r["high"] - r["ler"] for _, r in seen]]
    style = {"marker": "o", "markersize": 4, "capsize": 2, **style}
    drawn = axes.errorbar([x for x, _ in seen], [r["ler"] for _, r in seen], bars, **style)
    for x, rate in zip(xs, rates, strict=True):
        if not rate["failures"]:
            axes.plot(
                x, rate["high"], marker=r"$\downarrow$", markersize=10, color=drawn[0].get_color()
            )
    axes.set_yscale("log")


def label_ticks(axes: Axes, values: Sequence[float]) -> None:
    axes.set_xscale("log")
    axes.set_xticks([], minor=True)
    ticks = sorted(set(values))[:: 1 + len(set(values)) // 8]
    axes.set_xticks(ticks, [f"{value:g}" for value in ticks])


def error_rate_figure(evaluations: list[dict[str, Any]]) -> Figure:
    figure, [axes] = new_figure(6, 3.8)
    idles = list(dict.fromkeys(row["idle"] for row in evaluations))
    for circuit in dict.fromkeys(row["circuit"] for row in evaluations):
        for index, idle in enumerate(idles):
            rows = [r for r in evaluations if (r["circuit"], r["idle"]) == (circuit, idle)]
            rows.sort(key=lambda row: row["p"])
            style: dict[str, Any] = {
                "color": "#bbbbbb",
                "linewidth": 0.6,
                "markersize": 2,
                "zorder": 1,
            }
            if circuit in ("start", "best"):
                label = circuit + (f", idle {idle:g}" if len(idles) > 1 else "")
                style = {"color": COLOURS[circuit == "best"], "label": label}
            plot_rates(axes, [row["p"] for row in rows], rows, linestyle=_LINES[index % 4], **style)
    label_ticks(axes, [row["p"] for row in evaluations])
    axes.set(xlabel="physical error rate p", ylabel="logical error rate per round")
    axes.legend(frameon=False)
    return figure


def progress_figure(history: list[dict[str, Any]], summary: dict[str, Any]) -> Figure:
    from matplotlib.ticker import MaxNLocator

    figure, (score, distance, depth) = new_figure(9, 2.8, columns=3)
    steps = list(enumerate(history, start=1))
    # Scores under different cutoffs cannot be compared, so each has a line of its own.
    for name, run in groupby(steps, lambda step: step[1]["scoring"].split(" of ")[0]):
        if points := [(step, stats["score"]) for step, stats in run if stats["score"]]:
            score.semilogy(*zip(*points, strict=True), ".-", label=name)
    # An iteration's errors are those of the circuit that it began with.
    found = [(step - 1, s["distance_bound"]) for step, s in steps if s.get("distance_bound")]
    distance.plot([x for x, _ in found], [y for _, y in found], ".-", label="lightest error hunted")
    if (bounds := summary["best"].get("distance")) and bounds["upper"]:
        distance.plot(
            [len(steps)] * 2, [bounds["lower"], bounds["upper"]], "s-", label="best's bounds"
        )
    depth.plot([summary["start"]["depth"], *(stats["depth"] for stats in history)], ".-")
    hunts = summary["hunt_iterations"]
    for axes, label in ((score, "score"), (distance, "distance"), (depth, "depth (CNOT layers)")):
        axes.set(xlabel="iteration", ylabel=label, xlim=(-0.5, len(steps) + 0.5))
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
        if hunts < len(steps):
            axes.axvspan(hunts + 0.5, len(steps) + 0.5, color="#eeeeee", zorder=0)
        if axes is not score:
            axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
            axes.set_ylim(0, axes.get_ylim()[1] + 1)
        if axes.get_legend_handles_labels()[0]:
            axes.legend(frameon=False, fontsize=8)
    return figure


def schedule_figure(schedule: Schedule) -> Figure:
    from matplotlib.colors import ListedColormap
    from matplotlib.ticker import MaxNLocator

    bases = [(b, c) for b, c in (("X", schedule.x_checks), ("Z", schedule.z_checks)) if c]
    figure, panels = new_figure(
        9, len(bases) * min(0.7 + 0.18 * schedule.depth, 4), rows=len(bases)
    )
    for axes, (basis, checks) in zip(panels, bases, strict=True):
        grid = np.zeros((schedule.depth, len(checks)))
        labelled = len(checks) <= 36 and schedule.depth <= 18
        for column, check in enumerate(checks):
            for qubit, layer in check:
                grid[layer, column] = 1
                if labelled:
                    style: dict[str, Any] = {"ha": "center", "va": "center", "in_layout": False}
                    axes.text(column, layer, str(qubit), color="white", fontsize=7, **style)
        colours = ListedColormap(["#f4f4f4", COLOURS[basis == "Z"]])
        axes.imshow(grid, cmap=colours, vmin=0, vmax=1, aspect="auto", interpolation="none")
        axes.set(xlabel=f"{basis} check", ylabel="layer")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    return figure
