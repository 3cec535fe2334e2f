"""The picture of one round: a row for each ancilla, from its preparation to its measurement."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from prophunt_hpc.codes.paulis import LETTERS
from prophunt_hpc.codes.symmetry import automorphisms
from prophunt_hpc.noise.models import Noise
from prophunt_hpc.report.figures import COLOURS, new_figure
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule
from prophunt_hpc.schedules.timeline import Timeline

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_ROWS, _MOST_LABELLED_STEPS = 48, 40
_SYMMETRY_SECONDS = 1.0
_WAITING, _READYING, _LINK = "#e4e4e4", "#8a8a8a", COLOURS[2]


def schedule_figure(schedule: AncillaSchedule, noise: Noise) -> tuple[Figure, str]:
    """The figure, and its caption."""
    from matplotlib.ticker import MaxNLocator

    code, timeline = schedule.code, Timeline(schedule, noise)
    orbit_sizes = _orbit_sizes(schedule)
    rows = _rows(schedule, list(orbit_sizes))
    figure, [axes] = new_figure(9, 0.9 + 0.26 * len(rows))
    lead = timeline.recipe.lead
    steps = max(timeline.lives[check].stop for check in rows)
    for check in rows:
        _draw_ancilla(axes, timeline, check, rows, labelled=steps <= _MOST_LABELLED_STEPS)
    if timeline.period < steps:
        axes.axvline(timeline.period - lead - 0.5, color="black", linestyle="--", linewidth=1)
    copies = {check: f" (1 of {size})" for check, size in orbit_sizes.items() if size > 1}
    names = [code.check_name(check) + copies.get(check, "") for check in rows]
    axes.set_yticks(range(len(rows)), names, fontsize=8)
    axes.set(xlabel="step", xlim=(-lead - 0.6, steps - lead - 0.4), ylim=(len(rows) - 0.4, -0.6))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    caption = (
        "One round. Each row is an ancilla's life: prepared (P), its gates with their data qubits, "
        "and measured (M). Pale steps are waits."
        + " A green gate is a link to another ancilla, whose number it has." * bool(code.links)
        + " The next round begins at the dashed line." * (timeline.period < steps)
        + " Checks that a symmetry gives the same steps are drawn once."
        * (max(orbit_sizes.values()) > 1)
    )
    left_out = len(orbit_sizes.keys() - rows.keys())
    return figure, caption + f" {left_out} more rows are left out." * bool(left_out)


def _orbit_sizes(schedule: AncillaSchedule) -> dict[int, int]:
    """By each orbit's first check, under the symmetries that keep every gate's step."""
    code = schedule.code
    leaders = np.arange(len(code.vertex_gates))
    symmetries = automorphisms(code, schedule.layers, _SYMMETRY_SECONDS)
    while any((leaders[each] != leaders).any() for each in symmetries):
        for each in symmetries:
            leaders = np.minimum(leaders, leaders[each])
    firsts, sizes = np.unique(leaders[code.num_data :] - code.num_data, return_counts=True)
    pairs = zip(firsts.tolist(), sizes.tolist(), strict=True)
    return {check: size for check, size in pairs if code.checks[check]}


def _rows(schedule: AncillaSchedule, checks: list[int]) -> dict[int, int]:
    """Each ancilla's row. Flags come below their checks."""
    code, rows = schedule.code, dict[int, int]()
    for check in checks:
        partners = (code.gates[gate][1] - code.num_data for gate in code.check_gates[check])
        for ancilla in (check, *(each for each in partners if each >= 0 and not code.checks[each])):
            rows.setdefault(ancilla, len(rows))
        if len(rows) >= _MOST_ROWS:
            break
    return rows


def _draw_ancilla(
    axes: Axes, timeline: Timeline, check: int, rows: dict[int, int], labelled: bool
) -> None:
    schedule, recipe, row = timeline.schedule, timeline.recipe, rows[check]
    code, life = schedule.code, timeline.lives[check]
    begin, end = life.start - recipe.lead, life.stop - recipe.lead
    cells = [(begin, len(life), _WAITING, "")]
    cells += [
        (begin, recipe.lead, _READYING, "P"),
        (end - recipe.trail, recipe.trail, _READYING, "M"),
    ]
    for gate in code.check_gates[check]:
        (own, target), layer = code.gates[gate], schedule.layers[gate]
        if target < code.num_data:
            letter = "" if code.is_plain_css else LETTERS[code.gate_paulis[gate]]
            cells.append((layer, 1, COLOURS[code.basis_of(check) == "Z"], f"{letter}{target}"))
            continue
        other = target - code.num_data if own == check else own
        cells.append((layer, 1, _LINK, str(other)))
        if rows.get(other) == row + 1:
            axes.plot([layer, layer], [row + 0.4, row + 0.6], color=_LINK, linewidth=2)
    spans = [(first - 0.5, steps) for first, steps, _, _ in cells]
    colours = [colour for _, _, colour, _ in cells]
    edges: dict[str, Any] = {"edgecolor": "white", "linewidth": 0.5 * labelled}
    axes.broken_barh(spans, (row - 0.4, 0.8), facecolors=colours, **edges)
    style: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": 7, "in_layout": False}
    for first, steps, _, text in cells if labelled else ():
        if text and steps:
            axes.text(first + (steps - 1) / 2, row, text, color="white", **style)
