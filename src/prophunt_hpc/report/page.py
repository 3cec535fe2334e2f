"""report.html: one self-contained page, with no scripts. Also its short form, for notebooks."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

import yaml

from prophunt_hpc.analysis.error_rate.gains import gains_in_words
from prophunt_hpc.analysis.error_rate.rates import (
    figure_in_words,
    rate_from_data,
    rate_of,
    remarks_on,
)
from prophunt_hpc.report import changes, figures
from prophunt_hpc.report.html import bullets, folded, page, picture, table, tag
from prophunt_hpc.textfiles import write_whole

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Draw = Callable[["Figure", str, str], str]  # It turns a figure, a name and a caption to HTML.
_PACKAGES = ("prophunt-hpc", "stim", "pymatching", "ldpc", "python-sat", "numpy", "qldpc")


class Sections(Protocol):
    """What a family of circuits adds to the page, as HTML."""

    def setting(self, summary: dict[str, Any]) -> str:
        """A few plain sentences on what was optimized, under which noise."""

    def changes(self, summary: dict[str, Any], draw: Draw) -> list[str]: ...

    def picture(self, summary: dict[str, Any], draw: Draw) -> list[str]:
        """It shows the best circuit."""

    def fault_in_words(self, fault: dict[str, Any]) -> str: ...


@dataclass(frozen=True)
class RunView:
    """All that the report shows of a run."""

    summary: dict[str, Any]
    config: dict[str, Any]  # It has only what a config would need to say.
    history: list[dict[str, Any]]
    improved: bool
    sections: Sections


def write_page(run: RunView, folder: Path) -> Path:
    summary, sections = run.summary, run.sections

    def draw(figure: Figure, name: str, caption: str) -> str:
        svg = figures.rendered(figure, "svg")
        write_whole(folder / "figures" / f"{name}.pdf", figures.rendered(figure, "pdf"))
        return picture(svg, caption)

    parts = [tag("h1", _title(run)), *_result(run), *sections.picture(summary, draw)]
    parts += [tag("h2", "The setting"), *_setting(run), *_rates(summary, draw)]
    if run.improved:
        parts += [tag("h2", "What changed"), *sections.changes(summary, draw)]
    if run.history:
        figure = figures.progress_figure(run.history, summary)
        caption = (
            "Each hunt iteration's circuit, and (shaded) the best after each anneal generation."
        )
        parts += [tag("h2", "Progress"), draw(figure, "progress", caption)]
    if errors := changes.lightest_errors(summary, sections.fault_in_words):
        parts += [tag("h2", "The lightest logical errors that were found"), *errors]
    parts += _how_to_repeat(run)
    write_whole(folder / "report.html", page(folder.resolve().name, parts))
    return folder / "report.html"


def short_page(run: RunView) -> str:
    def draw(figure: Figure, name: str, caption: str) -> str:
        return picture(figures.rendered(figure, "svg"), caption)

    parts = [tag("h3", _title(run)), *_result(run), *run.sections.picture(run.summary, draw)]
    return f"<div>{''.join(parts + _setting(run) + _rates(run.summary, draw)[1:])}</div>"


def _title(run: RunView) -> str:
    best = run.summary["best"]
    if rate := rate_of(best):
        return f"Logical error rate: {figure_in_words(rate)}"
    return f"A circuit on {best['qubits']} qubits, whose error rate is not measured"


def _result(run: RunView) -> list[str]:
    verdict = "" if run.improved else "No gain: the best circuit is the start."
    if gain := gains_in_words(run.summary):
        verdict = f"Gain: {gain}."
    return [*([tag("p", verdict)] if verdict else []), changes.before_and_after(run.summary)]


def _setting(run: RunView) -> list[str]:
    summary = run.summary
    status = f"Status: {summary['status']}{', converged' * summary['converged']}."
    setting = f"{run.sections.setting(summary)} {status}"
    notes = [
        f"The cap on the {key} is not met."
        for key in ("depth", "period")
        if not summary[f"max_{key}_met"]
    ]
    notes += [f"Note: {note}." for note in summary["notes"]]
    for name in ("start", "best"):
        if rate := rate_of(summary[name]):
            notes += [f"On the {name}: {remark}." for remark in remarks_on(rate)]
    return [
        tag("p", setting),
        *([bullets(notes)] if notes else []),
        *changes.ceiling(summary),
    ]


def _rates(summary: dict[str, Any], draw: Draw) -> list[str]:
    if not (rows := summary["evaluations"]):
        return []
    caption = (
        "Filled points are direct counts, and bars 95% intervals. An arrow is an upper bound. "
        "Hollow points and dashed lines are extrapolated by a fit of the failure spectrum, with "
        "all noise scaled together and the decoder as it is set for p; their bands cover the fit."
    )
    cells = [
        (
            r["circuit"],
            f"{r['p']:g}",
            f"{r['idle']:g}",
            figure_in_words(rate_from_data(r)),
            r["decoder"],
            r["failures"],
            r["shots"],
        )
        for r in rows
    ]
    numbers = table(
        ("Circuit", "p", "Idle", "Error rate", "Decoder", "Failures", "Shots a basis"), cells
    )
    model, rounds = summary["noise"]["model"], summary["rounds"]
    title = (
        f"{model} noise, {rounds} rounds, {' and '.join(dict.fromkeys(r['decoder'] for r in rows))}"
    )
    figure = draw(figures.error_rate_figure(rows, title), "error_rate", caption)
    parts = [tag("h2", "Error rate against p"), figure, folded("The numbers", numbers)]
    if observables := summary["best"].get("observables"):
        by_observable = [
            (each.get("basis", ""), each["observable"], figure_in_words(rate_from_data(each)))
            for each in observables
        ]
        listed = table(("Memory", "Observable", "Error rate"), by_observable)
        parts.append(folded("The best circuit's rate for each observable", listed))
    return parts


def _how_to_repeat(run: RunView) -> list[str]:
    summary, config = run.summary, json.loads(json.dumps(run.config))
    if isinstance(rows := summary["noise"]["calibration"], str):
        config["noise"]["calibration"] = f"({rows}; run.h5 holds them)"
    repeat = "In one release, the seed fixes the schedule, on any number of ranks up to 8."
    if config.get("optimize", {}).get("time_limit"):
        repeat = "With a time limit, the schedule also depends on the machine's speed."
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in _PACKAGES)
    ranks = len(summary["rank_utilisation"])
    return [
        tag("h2", "To repeat this run"),
        tag(
            "p",
            f"{repeat} It took {summary['core_hours']:.3g} core-hours, last on {ranks} rank(s).",
        ),
        tag(
            "pre",
            yaml.safe_dump(config, sort_keys=False, default_flow_style=None, allow_unicode=True),
        ),
        tag("p", f"run.h5 holds the input. Versions behind this page: {versions}."),
    ]
