"""report.html: one self-contained page, with no scripts. Also its short form, for notebooks."""

from __future__ import annotations

import json
from collections.abc import Callable
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any

import yaml

from prophunt_hpc.analysis.distance.bounds import bounds_in_words
from prophunt_hpc.analysis.error_rate.gains import gains_in_words
from prophunt_hpc.analysis.error_rate.rates import figure_in_words, rate_from_data, remarks_on
from prophunt_hpc.noise.models import RATES
from prophunt_hpc.report import changes, figures
from prophunt_hpc.report.html import bullets, folded, link, page, picture, table, tag
from prophunt_hpc.report.schedule_figure import schedule_figure
from prophunt_hpc.runs.store.state import RunState
from prophunt_hpc.runs.summary import rate_of, summarize
from prophunt_hpc.schedules.memory_circuit import memory_circuit
from prophunt_hpc.textfiles import write_whole

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Draw = Callable[["Figure", str, str], str]  # From a figure, its name and its caption to HTML.
_PACKAGES = ("prophunt-hpc", "stim", "pymatching", "ldpc", "python-sat", "numpy", "qldpc")
_MOST_CRUMBLE_GATES = 3000  # Browsers refuse longer addresses.


def write_report(state: RunState, folder: Path) -> Path:
    summary = summarize(state)

    def draw(figure: Figure, name: str, caption: str) -> str:
        svg = figures.rendered(figure, "svg")
        write_whole(folder / "figures" / f"{name}.pdf", figures.rendered(figure, "pdf"))
        return picture(svg, caption)

    parts = [tag("h1", _title(state, summary)), *_overview(summary), *_rates(summary, draw)]
    if state.best != state.start:
        parts += [
            tag("h2", "What changed"),
            *changes.removed_hooks(state.start, state.best, summary),
        ]
    if state.history:
        figure = figures.progress_figure([each.stats for each in state.history], summary)
        caption = (
            "Each hunt iteration's circuit, and (shaded) the best after each anneal generation."
        )
        parts += [tag("h2", "Progress"), draw(figure, "progress", caption)]
    parts += [tag("h2", "The best schedule"), *_schedule(state, draw)]
    if errors := changes.lightest_errors(summary):
        parts += [tag("h2", "The lightest logical errors that were found in it"), *errors]
    parts += _how_to_repeat(state, summary)
    write_whole(folder / "report.html", page(folder.resolve().name, parts))
    return folder / "report.html"


def notebook_view(state: RunState) -> str:
    summary = summarize(state)

    def draw(figure: Figure, name: str, caption: str) -> str:
        return picture(figures.rendered(figure, "svg"), caption)

    parts = [tag("h3", _title(state, summary)), *_overview(summary), *_schedule(state, draw)]
    return f"<div>{''.join(parts + _rates(summary, draw)[1:])}</div>"


def _title(state: RunState, summary: dict[str, Any]) -> str:
    if gain := gains_in_words(summary):
        return f"Gain in logical error rate: {gain}"
    if state.best == state.start:
        return "No gain: the best circuit is the start"
    return f"A schedule of {state.best.shape}; its gain in error rate is not measured"


def _overview(summary: dict[str, Any]) -> list[str]:
    code, noise = summary["code"], summary["noise"]
    rates = ", ".join(f"{name} {noise[name]:.3g}" for name in (*RATES, "layer") if noise[name])
    rates += ", with calibrated rates in their place" * bool(noise["calibration"])
    rates += ", not all depolarizing" * bool(noise["wait_paulis"] or noise["gate2_paulis"])
    distance = f"at most {code['distance_upper_bound']}"
    if code["distance"]["lower"] > 1 or code["distance"]["exact"]:
        distance = bounds_in_words(code["distance"])
    memories = "the X-memory plus the Z-memory failure rate"
    if not code["css"]:
        memories = "the failure rate of one memory with all the logical operators"
    setting = (
        f"A code with {code['num_data']} data qubits, {code['num_logical']} logical qubits and "
        f"distance {distance}, in {summary['rounds']} "
        f"{'overlapping ' * summary['overlap']}rounds under {noise['model']} noise at "
        f"p = {noise['p']:g} ({rates}; {noise['prepare_steps']} step(s) to prepare and "
        f"{noise['measure_steps']} to measure), decoded by {summary['decoder']}. The error rate is "
        f"{memories}, per round. Status: {summary['status']}"
        f"{', converged' * summary['converged']}."
    )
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
        changes.before_and_after(summary),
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


def _schedule(state: RunState, draw: Draw) -> list[str]:
    best, config = state.best, state.config
    figure, caption = schedule_figure(best, config.noise_at())
    parts = [draw(figure, "schedule", caption)]
    if len(best.layers) <= _MOST_CRUMBLE_GATES:
        circuit = memory_circuit(
            best, best.code.bases[-1], min(state.rounds, 2), config.noise_at(), gates=config.gates
        )
        address = circuit.without_noise().to_crumble_url()
        parts.append(f"<p>{link(address, 'Open the first rounds in Crumble')}</p>")
    return parts


def _how_to_repeat(state: RunState, summary: dict[str, Any]) -> list[str]:
    config = state.config.as_data()
    if isinstance(rows := summary["noise"]["calibration"], str):
        config["noise"]["calibration"] = f"({rows}; run.h5 holds them)"
    config = json.loads(json.dumps(config))
    repeat = "In one release, the seed fixes the schedule, on any number of ranks up to 8."
    if state.config.optimize.time_limit:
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
        tag("p", f"run.h5 holds the code and the start. Versions behind this page: {versions}."),
    ]
