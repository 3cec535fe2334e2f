"""The report's figures. Matplotlib is imported only when one is drawn."""

from __future__ import annotations

import io
import warnings
from collections.abc import Sequence
from itertools import groupby
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#D55E00", "#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
_LINES = ("-", ":", "-.")
_FIT_LINE = "--"
_LONGEST_LABEL = 24
_FIT_MARKER: dict[str, Any] = {"marker": "D", "markersize": 5, "markerfacecolor": "white"}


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
    with matplotlib.rc_context({"pdf.fonttype": 42}), warnings.catch_warnings():
        # A name's rare characters are boxes in a legend, but whole in the table below it.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(buffer, format=kind, dpi=150)
    # The layout is settled, and working it out is most of the time.
    figure.set_layout_engine("none")
    return buffer.getvalue()


def plot_rates(
    axes: Axes, xs: Sequence[float], rates: Sequence[dict[str, Any]], **style: Any
) -> None:
    """Error rates with their intervals. With no failure seen, an arrow marks the upper bound.

    What rests on a fit is hollow or dashed.
    """
    counted = [(x, rate) for x, rate in zip(xs, rates, strict=True) if "ler_estimate" not in rate]
    seen = [(x, rate) for x, rate in counted if rate["failures"]]
    bars = [[r["ler"] - r["low"] for _, r in seen], [r["high"] - r["ler"] for _, r in seen]]
    style = {"marker": "o", "markersize": 4, "capsize": 2, **style}
    drawn = axes.errorbar([x for x, _ in seen], [r["ler"] for _, r in seen], bars, **style)
    colour = drawn[0].get_color()
    for x, rate in zip(xs, rates, strict=True):
        if "ler_estimate" in rate:
            estimate, (low, high) = rate["ler_estimate"], rate["ler_estimate_interval"]
            bar = [[estimate - low], [high - estimate]]
            axes.errorbar(x, estimate, bar, color=colour, capsize=2, **_FIT_MARKER)
        elif not rate["failures"]:
            axes.plot(x, rate["high"], marker=r"$\downarrow$", markersize=10, color=colour)
        if curve := rate.get("curve"):
            ps, estimates, lows, highs = zip(*(point.values() for point in curve), strict=True)
            axes.plot(ps, estimates, linestyle=_FIT_LINE, color=colour, linewidth=1)
            axes.fill_between(ps, lows, highs, color=colour, alpha=0.15, linewidth=0)
    axes.set_yscale("log")


def as_label(name: str) -> str:
    """Matplotlib takes dollars for mathematics, and hides a label with a leading underscore."""
    short = name if len(name) <= _LONGEST_LABEL else f"{name[:_LONGEST_LABEL]}..."
    return short and " " + short.replace("$", r"\$")


def label_ticks(axes: Axes, values: Sequence[float]) -> None:
    axes.set_xscale("log")
    axes.set_xticks([], minor=True)
    ticks = sorted(set(values))[:: 1 + len(set(values)) // 8]
    axes.set_xticks(ticks, [f"{value:g}" for value in ticks])


def error_rate_figure(evaluations: list[dict[str, Any]], title: str) -> Figure:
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
            plot_rates(
                axes,
                [row["p"] for row in rows],
                rows,
                linestyle=_LINES[index % len(_LINES)],
                **style,
            )
    ends = [row["curve"][0]["p"] for row in evaluations if "curve" in row]
    if ends or any("ler_estimate" in row for row in evaluations):
        axes.plot([], [], linestyle=_FIT_LINE, color="#555555", label="from a fit", **_FIT_MARKER)
    label_ticks(axes, [row["p"] for row in evaluations] + ends)
    axes.set(xlabel="physical error rate p", ylabel="logical error rate per round")
    axes.set_title(title, fontsize=9)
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
    for key in ("depth", "period") if summary["overlap"] else ("depth",):
        depth.plot([summary["start"][key], *(stats[key] for stats in history)], ".-", label=key)
    for axes, label in ((score, "score"), (distance, "distance"), (depth, "steps")):
        axes.set(xlabel="iteration", ylabel=label, xlim=(-0.5, len(steps) + 0.5))
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
        for step in (step for step, stats in steps if stats["stage"] == "anneal"):
            axes.axvspan(step - 0.5, step + 0.5, color="#eeeeee", linewidth=0, zorder=0)
        if axes is not score:
            axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
            axes.set_ylim(0, axes.get_ylim()[1] + 1)
        if axes.get_legend_handles_labels()[0]:
            axes.legend(frameon=False, fontsize=8)
    return figure
