"""The start beside the best, and the lightest logical errors that are left."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from prophunt_hpc.analysis.distance.bounds import bounds_in_words, parts_of
from prophunt_hpc.analysis.error_rate.rates import (
    SHARP_SPAN,
    figure_in_words,
    per_logical_in_words,
    rate_from_data,
    rate_of,
)
from prophunt_hpc.report.html import bullets, table, tag


def before_and_after(summary: dict[str, Any]) -> str:
    """A row is left out if it has nothing to say of either circuit."""
    num_logical = (summary["code"] or {}).get("num_logical", 1)

    def cells(circuit: dict[str, Any]) -> dict[str, object]:
        bounds, rate = circuit.get("distance"), rate_of(circuit)
        return {
            "Logical error rate": rate and figure_in_words(rate),
            "For each logical qubit": num_logical > 1
            and rate
            and per_logical_in_words(rate, num_logical),
            "Qubits": f"{circuit['qubits']}"
            + f", with {circuit['flags']} flags" * bool(circuit["flags"]),
            "Period (steps)": circuit["period"],
            "Depth (gate layers)": circuit["depth"],
            "Circuit distance": bounds and bounds_in_words(bounds),
        }

    start, best = cells(summary["start"]), cells(summary["best"])
    rows = [(name, start[name], best[name]) for name in start if start[name] or best[name]]
    before, after = (summary[name].get("distance") or {} for name in ("start", "best"))
    # Counts of errors of different weights cannot be compared.
    if before.get("count") and after.get("count") and before["upper"] == after["upper"]:
        rows.append((f"Errors of weight {after['upper']} a round", before["count"], after["count"]))
    return table(("", "Start", "Best"), ([cell or "not measured" for cell in row] for row in rows))


def ceiling(summary: dict[str, Any]) -> list[str]:
    """It is shown only if it is known well enough to be set beside the best circuit's rate."""
    best = rate_of(summary["best"])
    hookless = summary["hookless"] and rate_from_data(summary["hookless"])
    if not (best and hookless) or hookless.sharpest[2] > SHARP_SPAN * hookless.sharpest[1]:
        return []
    text = "Deleting every hook on two qubits or more would not measurably lower its error rate."
    if hookless.sharpest[2] < best.sharpest[1]:
        text = (
            "With every hook on two qubits or more deleted, the best circuit's error rate would be "
            f"{figure_in_words(hookless)}. That is about the most that another order of gates, or "
            "flags, could still gain at this period."
        )
    return [tag("p", text)]


def lightest_errors(
    summary: dict[str, Any], in_words: Callable[[dict[str, Any]], str]
) -> list[str]:
    parts = []
    for basis, witness in witnesses_of(summary["best"]):
        title = f"{basis} memory: " * (basis in ("X", "Z", "XZ")) + f"{len(witness)} faults"
        parts += [tag("strong", title), bullets(sorted(map(in_words, witness)))]
    return parts


def witnesses_of(circuit: dict[str, Any]) -> list[tuple[str, list[dict[str, Any]]]]:
    bounds = circuit.get("distance") or {}
    witnesses = ((name.upper(), part["witness"]) for name, part in parts_of(bounds).items())
    return [(memory, witness) for memory, witness in witnesses if witness]
