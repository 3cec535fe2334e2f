"""The report's parts on a chip: its rates and dead parts, each round, and the lightest error."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from prophunt_hpc.analysis.distance.bounds import fault_in_words
from prophunt_hpc.chips.chip import Chip, Pair, part_names
from prophunt_hpc.chips.grids import drawing_places
from prophunt_hpc.report.changes import witnesses_of
from prophunt_hpc.report.figures import COLOURS, new_figure
from prophunt_hpc.report.html import MOST_CRUMBLE_GATES, crumble_link, folded, table, tag
from prophunt_hpc.report.page import Draw
from prophunt_hpc.schedules.contraction.chip_memories import ChipMemories
from prophunt_hpc.schedules.contraction.contraction_schedule import ContractionRound

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_VECTOR_QUBITS = 400  # A larger chip is drawn in pixels, which keeps the page small.
_MOST_ROUNDS_DRAWN = 4
_UNUSED, _DEAD, _BASIS_COLOURS = "#dddddd", "#d7191c", {"X": COLOURS[0], "Z": COLOURS[1]}


@dataclass(frozen=True)
class ChipSections:
    best: ChipMemories

    def setting(self, summary: dict[str, Any]) -> str:
        best, chip = summary["best"], summary["chip"]
        left_out = f" It leaves out {part_names(best['left_out'])}." if best["left_out"] else ""
        return (
            f"The chip has {chip['qubits']} qubits and {chip['couplers']} couplers, and "
            f"{chip['dead_parts']} of those are dead. The memory is {summary['code']['place']}. It "
            f"uses {best['qubits']} qubits, in a cycle of {best['cycle']} rounds "
            f"{'with' if best['resets'] else 'without'} resets, and has {best['gauge_operators']} "
            f"gauge operators.{left_out} The noise is {summary['noise_name']}, and the decoder "
            f"{summary['decoder']}. The error rate is that of the X and the Z memory together, "
            f"for each of their {summary['rounds']} rounds."
        )

    def changes(self, summary: dict[str, Any], draw: Draw) -> list[str]:
        return [tag("p", "The start is the first circuit that was found to fit the chip.")]

    def picture(self, summary: dict[str, Any], draw: Draw) -> list[str]:
        rounds = (
            "Each round's CNOT gates point from control to target, and are darker in earlier "
            "layers. It measures the red squares in X and the blue ones in Z, and then undoes them."
        )
        chip = (
            "On the left are the rates of gates and measurements, with dead parts in red. On the "
            "right are the qubits in use, and the faults of the lightest logical error found."
        )
        parts = [
            draw(self._rounds_figure(), "schedule", rounds),
            draw(self._chip_figure(summary), "chip", chip),
        ]
        if len(places := summary["chip"]["places"]) > 1:
            rows = [
                (own["label"], f"{own['score']:.2e}" if own["score"] else "", own["outcome"])
                for own in places
            ]
            listed = table(("Place", "Score after a short search", "Outcome"), rows)
            parts.append(folded(f"The {len(places)} places that were tried", listed))
        if self.best.num_gates <= MOST_CRUMBLE_GATES:
            parts.append(crumble_link(self.best.circuit("Z").to_stim(), "Open it in Crumble"))
        return parts

    def fault_in_words(self, fault: dict[str, Any]) -> str:
        return fault_in_words(fault)

    @property
    def _chip(self) -> Chip:
        return self.best.chip

    @cached_property
    def _places(self) -> dict[int, tuple[float, float]]:
        return drawing_places(self._chip)

    @property
    def _marker_area(self) -> float:
        return min(60, 3500 / len(self._chip.qubits))

    def _rounds_figure(self) -> Figure:
        cycle = self.best.schedule.cycle[:_MOST_ROUNDS_DRAWN]
        rows = math.ceil(len(cycle) / 2)
        figure, panels = new_figure(9, 4.4 * rows, rows, 2)
        for number, (axes, own) in enumerate(zip(panels, cycle, strict=False), start=1):
            self._draw_outline(axes, f"round {number}")
            self._draw_round(axes, own)
        for axes in panels[len(cycle) :]:
            axes.set_axis_off()
        return figure

    def _draw_round(self, axes: Axes, round_: ContractionRound) -> None:
        for number, layer in enumerate(round_.layers):
            if not layer:
                continue
            ends = np.array([[self._places[qubit] for qubit in gate] for gate in layer])
            steps = ends[:, 1] - ends[:, 0]
            # A coupler may have gates in several layers, so each layer's lie a little aside.
            aside = 0.08 * (number - len(round_.layers) / 2) * np.abs(steps[:, ::-1])
            axes.quiver(
                *(ends[:, 0] + 0.2 * steps + aside).T,
                *(0.6 * steps).T,
                color=str(0.7 * number / len(round_.layers)),
                angles="xy",
                scale_units="xy",
                scale=1,
                width=min(0.005, 0.05 / math.sqrt(len(self._places))),
            )
        operators = [self.best.schedule.code.operators[op] for op in round_.measured]
        roots = [min(support) for support in round_.contracted(operators)]
        self._mark(axes, roots, c=[_BASIS_COLOURS[each.basis] for each in operators], marker="s")

    def _chip_figure(self, summary: dict[str, Any]) -> Figure:
        figure, (rates, errors) = new_figure(9, 5.4, columns=2)
        chip, noise = self._chip, self.best.noise
        self._draw_outline(rates, "rates")
        couplers = self._lines(rates, list(chip.live_couplers), linewidths=2.5, cmap="viridis")
        couplers.set_array([noise.rate("gate2", *pair) for pair in chip.live_couplers])
        readouts = [noise.rate("measure", None, qubit) for qubit in chip.neighbours]
        qubits = self._mark(rates, list(chip.neighbours), c=readouts, cmap="cividis")
        for drawn, label, side in ((couplers, "gate", "left"), (qubits, "measurement", "bottom")):
            figure.colorbar(drawn, ax=rates, label=label, location=side, shrink=0.6, format="%.2g")
        memory, witness = min(
            witnesses_of(summary["best"]), key=lambda own: len(own[1]), default=("", [])
        )
        self._draw_outline(
            errors, f"{len(witness)} faults in the {memory} memory" if witness else ""
        )
        self._mark(errors, self.best.schedule.code.qubits, c="#999999")
        faulty = [cause["qubits"] for fault in witness for cause in fault["causes"][:1]]
        self._lines(
            errors, [own for own in faulty if len(own) == 2], colors=COLOURS[4], linewidths=4
        )
        self._mark(errors, [qubit for own in faulty for qubit in own], c=COLOURS[4])
        return figure

    def _draw_outline(self, axes: Axes, title: str) -> None:
        chip = self._chip
        self._lines(axes, list(chip.live_couplers), colors=_UNUSED, zorder=0)
        dead = [each.qubits for each in chip.couplers if each.dead]
        self._lines(axes, dead, colors=_DEAD, linestyles="dotted")
        self._mark(axes, list(chip.neighbours), c=_UNUSED)
        self._mark(axes, [each.id for each in chip.qubits if each.dead], c=_DEAD, marker="x")
        axes.set(title=title, aspect="equal", rasterized=len(chip.qubits) > _MOST_VECTOR_QUBITS)
        axes.set_axis_off()

    def _lines(self, axes: Axes, pairs: list[Pair], **style: Any) -> Any:
        from matplotlib.collections import LineCollection

        segments = [[self._places[qubit] for qubit in pair] for pair in pairs]
        return axes.add_collection(LineCollection(segments, **style))

    def _mark(self, axes: Axes, qubits: list[int], **style: Any) -> Any:
        xs, ys = np.array([self._places[qubit] for qubit in qubits]).reshape(-1, 2).T
        return axes.scatter(xs, ys, s=self._marker_area, zorder=3, **style)
