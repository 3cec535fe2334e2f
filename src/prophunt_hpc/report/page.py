"""report.html: one self-contained page, with no scripts. All text goes through `escape`."""

from __future__ import annotations

import base64
import json
import math
from collections.abc import Iterable, Sequence
from html import escape
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any

import yaml

from prophunt_hpc.codes.css import BASES
from prophunt_hpc.distance.bounds import bounds_in_words
from prophunt_hpc.evaluate.tally import ErrorRate, gain_in_words
from prophunt_hpc.faults.model import ErrorModel, Experiment, in_words
from prophunt_hpc.report import figures
from prophunt_hpc.run.state import RunState
from prophunt_hpc.run.summary import rate_of, summarize
from prophunt_hpc.textfiles import write_whole

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; max-width: 58rem; margin: 2rem auto; padding: 0 1rem;
       color: #1c1c1c; background: white; }
h1 { font-size: 1.7rem; margin-bottom: 0.2rem; } h2 { margin-top: 2.2rem; font-size: 1.25rem; }
table { border-collapse: collapse; } img { max-width: 100%; }
th, td { text-align: left; padding: 0.25rem 1.4rem 0.25rem 0; border-bottom: 1px solid #ddd; }
pre { background: #f4f4f4; padding: 0.8rem; overflow-x: auto; font-size: 0.85rem; }
ul { margin-top: 0; font-size: 0.9rem; }
"""
_PACKAGES = ("prophunt-hpc", "stim", "pymatching", "ldpc", "python-sat", "numpy", "qldpc")
_PATHS_SHOWN = 4


def write_report(state: RunState, folder: Path) -> Path:
    summary = summarize(state)

    def picture(figure: Figure, name: str, description: str) -> str:
        image = base64.b64encode(figures.rendered(figure, "svg")).decode()
        write_whole(folder / "figures" / f"{name}.pdf", figures.rendered(figure, "pdf"))
        source = f"data:image/svg+xml;base64,{image}"
        return f'<img src="{source}" alt="{escape(description)}">{_tag("p", description)}'

    parts = _headline(state, summary)
    if rows := summary["evaluations"]:
        caption = "Bars are 95% intervals. An arrow is an upper bound, where no failure was seen."
        parts += [_tag("h2", "Error rate against p")]
        parts += [picture(figures.error_rate_figure(rows), "error_rate", caption), _rates(rows)]
    if state.history:
        figure = figures.progress_figure([each.stats for each in state.history], summary)
        caption = (
            "Each hunt iteration's circuit, then (shaded) the best after each anneal generation."
        )
        parts += [_tag("h2", "Progress"), picture(figure, "progress", caption)]
    caption = "A filled cell is a CNOT. Where there is room, it shows the data qubit."
    parts += [_tag("h2", "The best schedule")]
    parts += [picture(figures.schedule_figure(state.best), "schedule", caption)]
    parts += _fault_paths(state) + _how_to_repeat(state, summary)
    head = f'<meta charset="utf-8">{_tag("title", f"prophunt-hpc: {folder.resolve().name}")}'
    head += f'<meta name="viewport" content="width=device-width"><style>{_STYLE}</style>'
    page = f'<!doctype html>\n<html lang="en"><head>{head}</head><body>\n' + "\n".join(parts)
    write_whole(folder / "report.html", f"{page}\n</body></html>\n".encode(errors="replace"))
    return folder / "report.html"


def _tag(name: str, text: object) -> str:
    return f"<{name}>{escape(str(text))}</{name}>"


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = ["".join(_tag("th", cell) for cell in header)]
    lines += ["".join(_tag("td", cell) for cell in row) for row in rows]
    return "<table>" + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>"


def _headline(state: RunState, summary: dict[str, Any]) -> list[str]:
    title = "The gain was not measured: evaluation is off, unfinished or saw no failure"
    if summary["gain"]:
        title = f"Gain in logical error rate: {gain_in_words(summary['gain'])}"
    elif state.best == state.start:
        title = "No gain: the best circuit is the start"
    code, noise = summary["code"], state.config.noise
    setting = (
        f"A code with {code['num_data']} data qubits, {code['num_logical']} logical qubits and "
        f"distance at most {code['distance_upper_bound']}. {state.rounds} rounds at "
        f"p = {noise.p:g}, "
        f"idle = {noise.idle:g}, decoded by {summary['decoder']}. The error rate is the X-memory "
        f"plus the Z-memory failure rate, per round. Status: {summary['status']}."
    )
    if not summary["max_depth_met"]:
        setting += f" The cap of {state.config.optimize.max_depth} layers is not met."
    rows = [
        (
            name,
            rate_of(circuit) or "not measured",
            circuit["depth"],
            bounds_in_words(circuit["distance"]) if "distance" in circuit else "not measured",
        )
        for name, circuit in (("start", summary["start"]), ("best", summary["best"]))
    ]
    header = ("Circuit", "Logical error rate", "Depth", "Circuit distance")
    return [_tag("h1", title), _tag("p", setting), _table(header, rows)]


def _rates(rows: list[dict[str, Any]]) -> str:
    def cells(row: dict[str, Any]) -> tuple[object, ...]:
        rate = ErrorRate(row["ler"], row["low"], row["high"], row["failures"], row["shots"])
        return row["circuit"], f"{row['p']:g}", f"{row['idle']:g}", rate, rate.failures, rate.shots

    header = ("Circuit", "p", "Idle", "Error rate", "Failures", "Shots a basis")
    return f"<details>{_tag('summary', 'The numbers')}{_table(header, map(cells, rows))}</details>"


def _fault_paths(state: RunState) -> list[str]:
    experiment = Experiment(min(state.rounds, 2), state.config.noise.at())
    paths, seen = [], set[tuple[str, frozenset[str]]]()
    for basis in BASES:
        model = ErrorModel(state.best, basis, experiment)

        for faults in model.native.problem().sample_logicals(1, 200, 100_000_000, 0):
            described = [model.describe(fault) for fault in faults]
            # The same path in another round, or a layer apart, tells nothing new.
            places = frozenset(fault["causes"][0]["where"] for fault in described)
            chance = math.prod(fault["probability"] for fault in described)
            paths.append((len(faults), -chance, basis, places, described))
    parts = [_tag("h2", "The worst remaining fault paths")]
    parts += [
        _tag("p", "The lightest, likeliest undetected logical errors that a short search found.")
    ]
    for weight, chance, basis, places, described in sorted(paths, key=lambda path: path[:2]):
        if len(seen) < _PATHS_SHOWN and (basis, places) not in seen:
            seen.add((basis, places))
            title = f"{basis} memory: {weight} faults, with joint probability {-chance:.1e}"
            lines = "".join(_tag("li", line) for line in sorted(map(in_words, described)))
            parts += [_tag("strong", title), f"<ul>{lines}</ul>"]
    return parts


def _how_to_repeat(state: RunState, summary: dict[str, Any]) -> list[str]:
    config = json.loads(json.dumps(state.config.as_data()))
    repeat = "The seed fixes the schedule, on any number of ranks up to 8."
    if state.config.optimize.time_limit:
        repeat = "With a time limit, the schedule also depends on the machine's speed."
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in _PACKAGES)
    ranks = len(summary["rank_utilisation"])
    return [
        _tag("h2", "To repeat this run"),
        _tag(
            "p",
            f"{repeat} It took {summary['core_hours']:.3g} core-hours, last on {ranks} rank(s).",
        ),
        _tag(
            "pre",
            yaml.safe_dump(config, sort_keys=False, default_flow_style=None, allow_unicode=True),
        ),
        _tag("p", f"run.h5 holds the code and the start. Versions behind this page: {versions}."),
    ]
