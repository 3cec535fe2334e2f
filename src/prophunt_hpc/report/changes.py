"""What the optimizer changed, and the lightest logical errors that are left."""

from __future__ import annotations

from typing import Any

from prophunt_hpc.analysis.distance.bounds import bounds_in_words, parts_of
from prophunt_hpc.analysis.error_rate.rates import figure_in_words, rate_from_data
from prophunt_hpc.report.html import bullets, folded, table, tag
from prophunt_hpc.runs.summary import rate_of
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule, data_gate_order
from prophunt_hpc.schedules.error_model import in_words

Hook = tuple[int, tuple[int, ...]]  # A check, and the fewer of the qubits on either side of a cut.
_HOOKS_LISTED = 200


def hooks_of(schedule: AncillaSchedule) -> set[Hook]:
    """The ancilla faults that spread to two data qubits or more."""
    hooks = set()
    for check in range(len(schedule.code.checks)):
        qubits = [schedule.code.gates[gate][1] for gate in data_gate_order(schedule, check)]
        hooks |= {_hook(schedule, check, qubits[:cut]) for cut in range(2, len(qubits) - 1)}
    return hooks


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


def removed_hooks(
    start: AncillaSchedule, best: AncillaSchedule, summary: dict[str, Any]
) -> list[str]:
    code, before = start.code, hooks_of(start)
    removed = before - hooks_of(best)

    def words(hook: Hook) -> str:
        return f"{code.check_name(hook[0])} onto qubits {list(hook[1])}"

    parts = [
        tag(
            "p",
            f"A hook is a fault on an ancilla that spreads to several data qubits. Of the start's "
            f"{len(before)} hooks, {len(removed)} are gone, each replaced by another of its check.",
        )
    ]
    culprits = {
        _hook(start, cause["qubit"] - code.num_data, cause["data_qubits"])
        for _, witness in _witnesses(summary["start"])
        for fault in witness
        for cause in fault["causes"]
        if cause["kind"] == "hook" and "qubit" in cause
    }
    if blamed := sorted(culprits & removed):
        parts += [
            tag("p", "These were in the start's lightest logical errors:"),
            bullets(map(words, blamed)),
        ]
    if listed := sorted(removed)[:_HOOKS_LISTED]:
        title = (
            "All removed hooks"
            if len(listed) == len(removed)
            else f"The first {len(listed)} removed hooks"
        )
        parts.append(folded(title, bullets(map(words, listed))))
    return parts


def lightest_errors(summary: dict[str, Any]) -> list[str]:
    parts = []
    for basis, witness in _witnesses(summary["best"]):
        title = f"{basis} memory: {len(witness)} faults"
        parts += [tag("strong", title), bullets(sorted(map(in_words, witness)))]
    return parts


def _witnesses(circuit: dict[str, Any]) -> list[tuple[str, list[dict[str, Any]]]]:
    bounds = circuit.get("distance") or {}
    witnesses = ((name.upper(), part["witness"]) for name, part in parts_of(bounds).items())
    return [(memory, witness) for memory, witness in witnesses if witness]


def _hook(schedule: AncillaSchedule, check: int, qubits: list[int]) -> Hook:
    sides = sorted(qubits), sorted(set(schedule.code.checks[check]) - set(qubits))
    return check, tuple(min(sides, key=lambda side: (len(side), side)))
