"""A table's plot: error rate and distance against qubits."""

from __future__ import annotations

from collections import defaultdict
from typing import TYPE_CHECKING, Any

from prophunt_hpc.report.figures import COLOURS, as_label, new_figure
from prophunt_hpc.report.table_text import Rows

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_NAMED = 12  # More names would hide the points.
_WIDE_RANGE = 8  # From this ratio of qubits on, a log scale reads better.
_CAPTION = (
    "Each run's best circuit. Filled points are direct counts and hollow ones fits, with 95% "
    "intervals, and an arrow is an upper bound. A distance is drawn from its proved lower bound up "
    "to its lightest error found. Lines join the budgets of one code."
)
_YIELD_CAPTION = (
    "The yield: the share of all the chips whose memory fails no more often than a given rate. A "
    "chip that holds no memory never counts. The dotted lines take each end of the 95% intervals."
)


def plots_of(rows: Rows) -> dict[str, tuple[Figure, str]]:
    """By name, each with its caption."""
    from matplotlib.ticker import MaxNLocator

    by_code = defaultdict(list)
    for row in (row for row in rows if row["qubits"] is not None):
        code, budget, _ = row["name"].rpartition("qubits-")
        by_code[code.rstrip("/") if budget else row["name"]].append(row)
    if not by_code:
        return {}
    figure, (rates, distances) = new_figure(9, 3.8, columns=2)
    named = len(by_code) <= _MOST_NAMED
    for index, (name, own) in enumerate(by_code.items()):
        colour = COLOURS[index % len(COLOURS) if named else 1]
        _plot_rates(rates, own, colour)
        _plot_distances(distances, own, colour, as_label(name) if named else "")
    qubits = [row["qubits"] for own in by_code.values() for row in own]
    for axes, label in ((rates, "logical error rate per round"), (distances, "circuit distance")):
        axes.set(xlabel="qubits, with ancillas", ylabel=label)
        if max(qubits) > _WIDE_RANGE * min(qubits):
            axes.set_xscale("log")
        else:
            axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    distances.yaxis.set_major_locator(MaxNLocator(integer=True))
    distances.set_ylim(0, distances.get_ylim()[1] + 1)
    if distances.get_legend_handles_labels()[0]:
        distances.legend(frameon=False, fontsize=8)
    plots = {"qubits": (figure, _CAPTION)}
    if any(row["dead_parts"] is not None and (row["ler"] or row["ler_high"]) for row in rows):
        plots = {"yield": (_yield_figure(rows), _YIELD_CAPTION)} | plots
    return plots


def _yield_figure(rows: Rows) -> Figure:
    figure, [axes] = new_figure(6, 3.8)
    rated = [row for row in rows if row["ler_high"]]
    shares = [100 * count / len(rows) for count in range(len(rated) + 1)]
    for key, style in (("ler", "-"), ("ler_low", ":"), ("ler_high", ":")):
        rates = sorted(row[key] or row["ler_high"] for row in rated)
        axes.step(rates[:1] + rates, shares, style, where="post", color=COLOURS[1])
    axes.set(xscale="log", ylim=(0, 102), ylabel="chips that reach it (%)")
    axes.set_xlabel("logical error rate per round")
    return figure


def _plot_rates(axes: Axes, rows: Rows, colour: str) -> None:
    known = [row for row in rows if row["ler"]]
    axes.plot([row["qubits"] for row in known], [row["ler"] for row in known], color=colour)
    for row in known:
        style: dict[str, Any] = {"markerfacecolor": "white" if row["ler_is"] == "fit" else colour}
        bar = [[max(row["ler"] - row["ler_low"], 0)], [max(row["ler_high"] - row["ler"], 0)]]
        axes.errorbar(row["qubits"], row["ler"], bar, color=colour, marker="o", ms=4, **style)
    for row in (row for row in rows if row["ler_is"] == "upper bound"):
        axes.plot(row["qubits"], row["ler_high"], marker=r"$\downarrow$", ms=9, color=colour)
    if any(row["ler_high"] for row in rows):
        axes.set_yscale("log")


def _plot_distances(axes: Axes, rows: Rows, colour: str, label: str) -> None:
    known = [row for row in rows if row["distance_lower"]]
    qubits, lowers = ([row[key] for row in known] for key in ("qubits", "distance_lower"))
    uppers = [row["distance_upper"] or row["distance_lower"] for row in known]
    if known:
        axes.plot(qubits, lowers, marker="o", ms=4, color=colour, label=label)
        axes.vlines(qubits, lowers, uppers, color=colour, linewidth=0.8)
