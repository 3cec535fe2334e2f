"""The parts of the report that only an ancilla schedule has: its code, its hooks and its round."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from prophunt_hpc.analysis.distance.bounds import bounds_in_words
from prophunt_hpc.noise.models import RATES, Noise
from prophunt_hpc.report.changes import witnesses_of
from prophunt_hpc.report.html import MOST_CRUMBLE_GATES, bullets, crumble_link, folded, tag
from prophunt_hpc.report.page import Draw
from prophunt_hpc.report.schedule_figure import schedule_figure
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule, data_gate_order
from prophunt_hpc.schedules.error_model import in_words
from prophunt_hpc.schedules.memory_circuit import memory_circuit

Hook = tuple[int, tuple[int, ...]]  # This has a check, and the fewer qubits on one side of a cut.
_HOOKS_LISTED = 200


@dataclass(frozen=True)
class MemorySections:
    start: AncillaSchedule
    best: AncillaSchedule
    noise: Noise
    gates: str

    def setting(self, summary: dict[str, Any]) -> str:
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
        return (
            f"A code with {code['num_data']} data qubits, {code['num_logical']} logical qubits and "
            f"distance {distance}, in {summary['rounds']} "
            f"{'overlapping ' * summary['overlap']}rounds under {noise['model']} noise at "
            f"p = {noise['p']:g} ({rates}; {noise['prepare_steps']} step(s) to prepare and "
            f"{noise['measure_steps']} to measure), decoded by {summary['decoder']}. "
            f"The error rate is {memories}, per round."
        )

    def changes(self, summary: dict[str, Any], draw: Draw) -> list[str]:
        return removed_hooks(self.start, self.best, summary)

    def picture(self, summary: dict[str, Any], draw: Draw) -> list[str]:
        best = self.best
        figure, caption = schedule_figure(best, self.noise)
        parts = [draw(figure, "schedule", caption)]
        if len(best.layers) <= MOST_CRUMBLE_GATES:
            circuit = memory_circuit(best, best.code.bases[-1], 2, self.noise, gates=self.gates)
            parts.append(crumble_link(circuit, "Open the first rounds in Crumble"))
        return parts

    def fault_in_words(self, fault: dict[str, Any]) -> str:
        return in_words(fault)


def hooks_of(schedule: AncillaSchedule) -> set[Hook]:
    """The ancilla faults that spread to two data qubits or more."""
    hooks = set()
    for check in range(len(schedule.code.checks)):
        qubits = [schedule.code.gates[gate][1] for gate in data_gate_order(schedule, check)]
        hooks |= {_hook(schedule, check, qubits[:cut]) for cut in range(2, len(qubits) - 1)}
    return hooks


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
        for _, witness in witnesses_of(summary["start"])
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


def _hook(schedule: AncillaSchedule, check: int, qubits: list[int]) -> Hook:
    sides = sorted(qubits), sorted(set(schedule.code.checks[check]) - set(qubits))
    return check, tuple(min(sides, key=lambda side: (len(side), side)))
