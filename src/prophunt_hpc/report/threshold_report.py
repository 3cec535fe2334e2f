"""A threshold study in words, and as one plot with the sizes overlaid."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from prophunt_hpc.analysis.error_rate.rates import (
    SHARP_SPAN,
    figure_in_words,
    is_too_rough,
    per_logical_in_words,
    rate_from_data,
    remarks_on,
)
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.report import figures
from prophunt_hpc.report.figures import COLOURS, as_label, new_figure, plot_rates
from prophunt_hpc.report.tables import table_text
from prophunt_hpc.textfiles import write_whole

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Data = dict[str, Any]
THRESHOLD_CAPTION = (
    "The failures of a whole memory, X and Z added, with 95% intervals. The band is the "
    "threshold's interval. Hollow points are extrapolated by a fit."
)
_RATE_KEYS = ("ler", "low", "high", "ler_estimate")


def threshold_in_words(data: Data) -> str:
    return "\n".join([table_text(size_rows(data)), *findings(data)])


def size_rows(data: Data) -> list[Data]:
    def row(size: Data) -> Data:
        rate = size["rate"] and rate_from_data(size["rate"])
        unit = "round" if size["rounds"] else "shot"
        cells = {key: size[key] for key in ("name", "distance", "rounds")}
        cells["break-even p"] = _figure(size, "break_even", ".2e") or ""
        cells[f"error rate a {unit} at p = {data['p']:g}"] = figure_in_words(rate) if rate else ""
        if any(each["num_logical"] > 1 for each in data["sizes"]):
            cells["a logical qubit"] = (
                per_logical_in_words(rate, size["num_logical"]) if rate else ""
            )
        return cells

    return [row(size) for size in data["sizes"]]


def findings(data: Data) -> list[str]:
    lines = [f"no threshold: {data['no_threshold']}"]
    if threshold := _figure(data, "threshold", ".2e"):
        lines = [f"threshold: p = {threshold}"]
    if (factor := _figure(data, "suppression", ".3g")) and not is_too_rough(
        *data["suppression_interval"]
    ):
        source = ", from a fit" * data["suppression_is_from_a_fit"]
        lines.append(f"suppression at p = {data['p']:g}: {factor} for each 2 of distance{source}")
    for size in (each for each in data["sizes"] if each["rate"]):
        lines += [f"{size['name']}: {own}" for own in remarks_on(rate_from_data(size["rate"]))]
    return [*lines, f"noise: {data['noise']}, scaled with p; decoder: {data['decoder']}"]


def threshold_figure(data: Data) -> Figure:
    figure, [axes] = new_figure(6, 4.2)
    for index, size in enumerate(data["sizes"]):
        points = [point for point in size["points"] if _is_worth_drawing(point)]
        rates = [_of_a_shot(point, size["rounds"] or 1) for point in points]
        label = as_label(size["name"]) + f", d = {size['distance']}"
        style = {"label": label, "color": COLOURS[index % len(COLOURS)], "markersize": 3}
        plot_rates(axes, [point["p"] for point in points], rates, **style)
    if data["threshold"]:
        axes.axvspan(*data["threshold_interval"], color="#bbbbbb", linewidth=0, zorder=0)
        axes.axvline(data["threshold"], color="#555555", linewidth=0.6, zorder=0)
    axes.set(xscale="log", xlabel="physical error rate p", ylabel="failures a shot")
    axes.set_title(findings(data)[0], fontsize=9, wrap=True)
    axes.legend(frameon=False)
    return figure


def picture_kind(path: Path) -> str:
    if (kind := path.suffix[1:].lower()) not in ("pdf", "svg", "png"):
        raise ProphuntError(f"the plot's name must end in .pdf, .svg or .png, not {path.name}")
    return kind


def write_threshold_plot(data: Data, path: Path) -> None:
    write_whole(path, figures.rendered(threshold_figure(data), picture_kind(path)))


def _is_worth_drawing(rate: Data) -> bool:
    """A scan leaves points with a few failures, which would only put kinks in a curve."""
    if "ler_estimate" in rate:
        return not is_too_rough(*rate["ler_estimate_interval"])
    return bool(rate["high"] < SHARP_SPAN * rate["low"])


def _of_a_shot(rate: Data, rounds: int) -> Data:
    scaled = rate | {key: rounds * rate[key] for key in _RATE_KEYS if key in rate}
    if "ler_estimate_interval" in rate:
        scaled["ler_estimate_interval"] = [rounds * end for end in rate["ler_estimate_interval"]]
    return scaled


def _figure(data: Data, key: str, style: str) -> str | None:
    if data[key] is None:
        return None
    low, high = data[f"{key}_interval"]
    return f"{data[key]:{style}} (95%: {low:{style}} to {high:{style}})"
