"""One row for each run, as CSV, as LaTeX, and as a page with a plot."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from prophunt_hpc.analysis.error_rate.rates import rate_of
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.report import figures
from prophunt_hpc.report.html import bullets, page, picture, table, tag
from prophunt_hpc.report.table_plots import plots_of
from prophunt_hpc.report.table_text import as_latex, printed
from prophunt_hpc.report.tables import table_csv
from prophunt_hpc.report.threshold_report import (
    THRESHOLD_CAPTION,
    findings,
    size_rows,
    threshold_figure,
)
from prophunt_hpc.runs.batch.batch_threshold import stored_threshold
from prophunt_hpc.runs.batch.plan import Batch, is_batch
from prophunt_hpc.runs.store import checkpoint
from prophunt_hpc.runs.store.state import RunState
from prophunt_hpc.runs.subjects.memory import MemorySubject
from prophunt_hpc.runs.summary import summarize
from prophunt_hpc.textfiles import write_whole

Row = dict[str, Any]
COLUMNS = (
    "name",
    "code",
    "n",
    "k",
    "d",
    "d_is",
    "check_weight",
    "max_qubits",
    "qubits",
    "flags",
    "period",
    "distance_lower",
    "distance_upper",
    "ler",
    "ler_low",
    "ler_high",
    "ler_is",
    "rounds",
    "noise",
    "decoder",
    "note",
    "dead_parts",
    "ler_per_logical",
    "core_hours_to_sharpen",
)


def row_of(name: str, state: RunState) -> Row:
    summary = summarize(state)
    best, bounds = summary["best"], summary["best"].get("distance") or {}
    row = failed_row(name, None if summary["status"] == "finished" else "not finished")
    if isinstance(state.subject, MemorySubject):
        row |= _code_columns(state.subject, summary["code"]["distance"])
    if chip := summary.get("chip"):
        row |= {"k": summary["code"]["num_logical"], "dead_parts": chip["dead_parts"]}
    row |= {
        "max_qubits": summary["max_qubits"],
        "qubits": best["qubits"],
        "flags": best["flags"],
        "period": best["period"],
        "distance_lower": bounds.get("lower"),
        "distance_upper": bounds.get("upper"),
        "rounds": summary["rounds"],
        "noise": summary["noise_name"],
        "decoder": summary["decoder"],
    }
    row["note"] = row["note"] or state.progress.notes.get("evaluate")
    if not (rate := rate_of(best)):
        outdated = "its counts are outdated; resume it" if state.superseded else None
        return row | {"note": row["note"] or outdated}
    if rate.saturated:
        return row | {"note": "the memory fails too often for a rate per round; lower noise.p"}
    row["core_hours_to_sharpen"] = rate.core_hours_to_sharpen
    if rate.estimate is not None and rate.estimate_interval:
        ler, (low, high), kind = rate.estimate, rate.estimate_interval, "fit"
    elif rate.failures:
        ler, low, high, kind = rate.ler, rate.low, rate.high, "count"
    else:
        return row | {"ler_high": rate.high, "ler_is": "upper bound"}
    row["ler_per_logical"] = ler / row["k"] if row["k"] else None
    return row | {"ler": ler, "ler_low": low, "ler_high": high, "ler_is": kind}


def failed_row(name: str, cause: str | None) -> Row:
    return dict.fromkeys(COLUMNS) | {"name": name, "note": cause}


def rows_in(folders: Sequence[Path]) -> Iterator[Row]:
    """The rows of runs' folders, and of every run in a batch's folder."""
    for folder in folders:
        if not is_batch(folder):
            yield row_of(folder.resolve().name, checkpoint.load(folder))
            continue
        batch = Batch.stored(folder)
        for entry in batch.entries:
            for name, file in batch.runs_of(entry).items():
                yield _stored_row(name, file.output, entry.fault)


def require_room_for_table(folder: Path) -> None:
    if checkpoint.exists(folder):
        raise ProphuntError(
            f"{folder} holds a run, with a report of its own; choose another folder"
        )


def write_table(rows: Sequence[Row], folder: Path) -> None:
    write_whole(folder / "table.csv", table_csv(rows))
    write_whole(folder / "table.tex", as_latex(rows))
    done = sum(row["qubits"] is not None for row in rows)
    parts = [tag("h1", f"{done} of {len(rows)} runs" if done < len(rows) else f"{done} runs")]
    plots = plots_of(rows)
    if threshold := stored_threshold(folder):
        plots = {"threshold": (threshold_figure(threshold), THRESHOLD_CAPTION)} | plots
        sizes = size_rows(threshold)
        cells = [["" if cell is None else cell for cell in row.values()] for row in sizes]
        parts += [bullets(findings(threshold)), table(list(sizes[0]), cells)]
    for name, (figure, caption) in plots.items():
        parts.append(picture(figures.rendered(figure, "svg"), caption))
        write_whole(folder / "figures" / f"{name}.pdf", figures.rendered(figure, "pdf"))
    shown, legend = printed(rows)
    links = {row["name"]: f"{row['name']}/report.html" for row in rows}
    # Unlike Path.is_file, this is false for a name that is too long to be a folder's.
    links = {name: own for name, own in links.items() if os.path.isfile(folder / own)}  # noqa: PTH113
    parts += [table(list(shown[0]), [list(row.values()) for row in shown], links), tag("p", legend)]
    write_whole(folder / "report.html", page(folder.resolve().name, parts))


def _stored_row(name: str, folder: Path, fault: str | None) -> Row:
    try:
        return row_of(name, checkpoint.load(folder))
    except ProphuntError as error:
        return failed_row(name, fault or (str(error) if checkpoint.exists(folder) else "not begun"))


def _code_columns(subject: MemorySubject, bounds: dict[str, Any]) -> Row:
    code, stated = subject.code, subject.stated_distance
    distance, kind = bounds["upper"], "proved" if bounds["exact"] else "upper bound"
    if not bounds["exact"] and stated and bounds["lower"] <= stated <= bounds["upper"]:
        distance, kind = stated, "stated"
    sign = "<=" if kind == "upper bound" else ""
    return {
        "code": f"[[{code.num_data},{code.num_logical},{sign}{distance}]]",
        "n": code.num_data,
        "k": code.num_logical,
        "d": distance,
        "d_is": kind,
        "check_weight": max(map(len, code.checks)),
    }
