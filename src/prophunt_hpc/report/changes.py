"""The start beside the best, and the lightest logical errors that are left."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from prophunt_hpc.analysis.distance.bounds import bounds_in_words, parts_of
from prophunt_hpc.analysis.error_rate.rates import figure_in_words, rate_from_data, rate_of
from prophunt_hpc.report.html import bullets, table, tag


def before_and_after(summary: dict[str, Any]) -> str:
    def cells(circuit: dict[str, Any]) -> list[object]:
        bounds, rate = circuit.get("distance"), rate_of(circuit)
        return [
            figure_in_words(rate) if rate else "not measured",
            f"{circuit['qubits']}" + f", with {circuit['flags']} flags" * bool(circuit["flags"]),
            circuit["period"],
            circuit["depth"],
            bounds_in_words(bounds) if bounds else "not measured",
            (bounds or {}).get("count") or "not counted",
        ]

    names = [
        "Logical error rate",
        "Qubits",
        "Period (steps)",
        "Depth (gate layers)",
        "Circuit distance",
    ]
    names.append("Lightest logical errors a round")
    return table(
        ("", "Start", "Best"),
        zip(names, cells(summary["start"]), cells(summary["best"]), strict=True),
    )


def ceiling(summary: dict[str, Any]) -> list[str]:
    if not summary["hookless"]:
        return []
    figure = figure_in_words(rate_from_data(summary["hookless"]))
    text = (
        f"With every hook on two qubits or more deleted, the best circuit's error rate would be "
        f"{figure}. That is about the most that another order of gates, or flags, could still gain "
        "at this period."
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
