"""The parts of the report on a circuit that was improved in place: what moved, and its errors."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from prophunt_hpc.analysis.distance.bounds import fault_in_words
from prophunt_hpc.report.changes import witnesses_of
from prophunt_hpc.report.figures import COLOURS, new_figure
from prophunt_hpc.report.html import MOST_CRUMBLE_GATES, crumble_link, tag
from prophunt_hpc.report.page import Draw
from prophunt_hpc.schedules.rewrites.given_rounds import RoundKind
from prophunt_hpc.schedules.rewrites.rewritten import Rewritten
from prophunt_hpc.schedules.rewrites.rounds import Round

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_ROWS = 30
_UNMOVED = "#9a9a9a"


@dataclass(frozen=True)
class CircuitSections:
    best: Rewritten

    def setting(self, summary: dict[str, Any]) -> str:
        count, kinds = len(summary["circuits"]), len(self.best.given.read.kinds)
        rate = (
            "of a shot" if summary["rounds"] == 1 else f"of a shot, over {summary['rounds']} rounds"
        )
        return (
            f"{'One circuit' if count == 1 else f'{count} circuits'} on "
            f"{summary['best']['qubits']} qubits, with {kinds} kind(s) of round. The noise is "
            f"{summary['noise_name']}, and the "
            f"decoder {summary['decoder']}. The error rate is the failure rate {rate}"
            f"{', summed over the circuits' * (count > 1)}. The depth and the period are those of "
            "the commonest round."
        )

    def changes(self, summary: dict[str, Any], draw: Draw) -> list[str]:
        kinds = self.best.given.read.kinds
        moved = sum(
            len(_reordered(kind.example, kind.given_steps, self._steps(kind))) for kind in kinds
        )
        gates = sum(len(kind.example.gates) for kind in kinds)
        text = (
            f"Of the {gates} gates in all kinds of round, {moved} have another place in the order "
            "of a qubit's gates. Other operations have only moved in time."
        )
        parts = [tag("p", text)]
        if any(witnesses_of(summary[name]) for name in ("start", "best")):
            caption = "The lightest logical error that was found, with a mark on each faulty qubit."
            parts.append(draw(_errors_figure(summary), "lightest_errors", caption))
        return parts

    def picture(self, summary: dict[str, Any], draw: Draw) -> list[str]:
        kind = max(self.best.given.read.kinds, key=lambda each: each.weight)
        round_, steps = kind.example, self._steps(kind)
        moved = _reordered(round_, kind.given_steps, steps)
        rows = sorted(wire for wire, own in round_.wires.items() if own.blocks)
        shown = rows[:: 1 + len(rows) // (_MOST_ROWS + 1)]
        figure, panels = new_figure(9, 1.2 + 0.22 * len(shown), columns=2)
        for axes, title, own in zip(
            panels, ("given", "best"), (kind.given_steps, steps), strict=True
        ):
            _draw_round(axes, round_, own, moved, shown)
            axes.set_title(title)
        caption = (
            f"The commonest round, on {len(shown)} of its {len(rows)} qubits. Each gate has the "
            "number of its other qubit. The coloured ones have changed their order."
        )
        parts = [draw(figure, "schedule", caption)]
        if self.best.num_gates <= MOST_CRUMBLE_GATES:
            parts.append(crumble_link(self.best.written(0).short.to_stim(), "Open it in Crumble"))
        return parts

    def fault_in_words(self, fault: dict[str, Any]) -> str:
        return fault_in_words(fault)

    def _steps(self, kind: RoundKind) -> list[int]:
        return list(self.best.gate_steps[kind.places]) if self.best.gate_steps else kind.given_steps


def _reordered(round_: Round, before: list[int], after: list[int]) -> set[int]:
    blocks = (block for wire in round_.wires.values() for block in wire.blocks)
    orders = (
        (sorted(each, key=before.__getitem__), sorted(each, key=after.__getitem__))
        for each in blocks
    )
    return {old for both in orders for old, new in zip(*both, strict=True) if old != new}


def _draw_round(
    axes: Axes, round_: Round, steps: list[int], moved: set[int], shown: list[int]
) -> None:
    style: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": 6, "in_layout": False}
    for row, qubit in enumerate(shown):
        gates = [gate for block in round_.wires[qubit].blocks for gate in block]
        colours = [COLOURS[0] if gate in moved else _UNMOVED for gate in gates]
        spans = [(steps[gate] - 0.45, 0.9) for gate in gates]
        axes.broken_barh(spans, (row - 0.4, 0.8), facecolors=colours)
        for gate in gates:
            other = next(wire for wire in round_.gates[gate].wires if wire != qubit)
            axes.text(steps[gate], row, str(other), color="white", **style)
    axes.set_yticks(range(len(shown)), [str(each) for each in shown], fontsize=7)
    axes.set(xlabel="layer of gates", ylabel="qubit", ylim=(max(len(shown), 1) - 0.4, -0.6))
    axes.locator_params(axis="x", integer=True)


def _errors_figure(summary: dict[str, Any]) -> Figure:
    figure, panels = new_figure(9, 3, columns=2)
    for axes, name, title in zip(panels, ("start", "best"), ("given", "best"), strict=True):
        witness = min((own for _, own in witnesses_of(summary[name])), key=len, default=[])
        for cause in (each for fault in witness for each in fault["causes"][:1]):
            qubits = cause["qubits"]
            axes.plot([cause["step"]] * len(qubits), qubits, "o-", color=COLOURS[0])
            if qubits:
                label = f"{cause['error'] or 'wrong result'}"
                axes.annotate(
                    label,
                    (cause["step"], qubits[0]),
                    (5, 3),
                    textcoords="offset points",
                    fontsize=7,
                )
        axes.set(xlabel="step", ylabel="qubit", title=f"{title}: {len(witness) or 'no'} faults")
        axes.locator_params(integer=True)
        axes.margins(0.2)
    return figure
