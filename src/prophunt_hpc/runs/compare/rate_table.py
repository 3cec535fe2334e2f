"""An evaluation's results, as plain data and in words."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from prophunt_hpc.analysis.error_rate.counts import Counts
from prophunt_hpc.analysis.error_rate.gains import gains, gains_in_words
from prophunt_hpc.analysis.error_rate.points import Point
from prophunt_hpc.analysis.error_rate.rates import (
    figure_in_words,
    is_too_rough,
    per_logical_in_words,
    rate_as_data,
    rate_from_data,
    remarks_on,
)
from prophunt_hpc.analysis.given import GivenExperiment
from prophunt_hpc.codes.code import BASES, outline
from prophunt_hpc.runs.compare.comparison import Labelled
from prophunt_hpc.schedules.memories import Memories

Row = dict[str, Any]
_CURVE_ROWS = 4
_FACTS = ("circuit", "p", "idle", "rounds", "depth", "period")


def rate_rows(labelled: Sequence[Labelled], counts: Counts) -> list[Row]:
    """One for each point that got shots, with its gain on the first that it can be set beside."""
    points, rows = [point for point, _ in labelled], []
    for index, (point, labels) in enumerate(labelled):
        if not (rate := counts.rate(point, points)):
            continue
        facts = point.experiments.facts()
        row = labels | {"as_is": _is_as_given(point)}
        row |= {key: facts[key] for key in ("depth", "period", "basis") if key in facts}
        for part, basis in enumerate(point.bases if point.num_parts > 1 else ()):
            own = counts.rate(point, part=part, fits=False)
            row[str(basis).lower()] = own and rate_as_data(own)
        row |= rate_as_data(rate) | {"gain": None, "gain_estimate": None}
        if num_logical := facts.get("num_logical"):
            row |= {"num_logical": num_logical, "ler_per_logical": rate.sharpest[0] / num_logical}
        if rival := _first_rival(labelled, index):
            row |= _gains_on(rival, point, points, counts)
        rows.append(row)
    return rows


def _is_as_given(point: Point) -> bool:
    return isinstance(point.experiments, GivenExperiment)


def _first_rival(labelled: Sequence[Labelled], index: int) -> Labelled | None:
    """The first argument, at this point's noise, unless their rates do not compare."""
    (point, labels), first_name = labelled[index], labelled[0][1]["circuit"]
    firsts = [each for each in labelled[:index] if each[1]["circuit"] == first_name]
    if not _is_as_given(point):
        noise = labels["p"], labels["idle"]
        firsts = [
            each for each in firsts if (each[1]["p"], each[1]["idle"]) in (noise, (None,) * 2)
        ]
    elif len({(each["p"], each["idle"]) for _, each in firsts}) > 1:
        return None  # Its own noise goes with at most one of them.
    if not firsts or firsts[0][0].rounds != point.rounds:
        return None
    both = firsts[0][0].experiments, point.experiments
    codes = [each.schedule.code for each in both if isinstance(each, Memories)]
    return firsts[0] if len({outline(code) for code in codes}) < 2 else None


def _gains_on(
    rival: Labelled, point: Point, points: Sequence[Point], counts: Counts
) -> dict[str, Any]:
    """A lone memory is set beside the other's memory of that basis, or else their mean."""
    first, name = rival[0], rival[1]["circuit"]
    parts: list[int | None] = [None, None]
    factor = 1.0
    if first.num_parts != point.num_parts:
        whole = int(point.num_parts > first.num_parts)
        basis = (first, point)[1 - whole].bases[0]
        if basis in BASES:
            parts[whole], name = (first, point)[whole].bases.index(basis), f"{name}, {basis} memory"
        elif basis is None:
            factor, name = point.num_parts / first.num_parts, f"{name}, by the mean of X and Z"
    before, after = counts.rate(first, points, parts[0]), counts.rate(point, points, parts[1])
    return gains(before, after, factor) | {"gain_on": name} if before and after else {}


def rates_in_words(
    rows: Sequence[Row], table: Callable[[list[Row]], str], observables: bool = False
) -> str:
    """A circuit taken as it is has one basis, so beside it a schedule's two are shown apart too."""
    any_as_is = any(row["as_is"] for row in rows)
    parts = [table([line for row in rows for line in _lines(row, any_as_is)])]
    if observables:
        lines = [_observable_line(row, each) for row in rows for each in row.get("observables", ())]
        parts += ["", "Direct counts for each observable:", table(lines)]
    if curves := [_curve_line(row, each) for row in rows for each in _sparse(row.get("curve", []))]:
        parts += [
            "",
            "Extrapolated by a fit of each failure spectrum, with all noise scaled:",
            table(curves),
        ]
    for key in ("noise", "decoder"):
        parts.append(f"{key}: {'; '.join(dict.fromkeys(row[key] for row in rows))}")
    if any_as_is:
        parts.append(
            "as is: failures a shot under the circuit's own noise, over the rounds shown (--rounds)"
        )
    for row in rows:
        where = row["circuit"] + (f" at p = {row['p']:g}" if row["p"] else "")
        parts += [f"{where}: {remark}" for remark in remarks_on(rate_from_data(row))]
    return "\n".join(parts)


def _lines(row: Row, by_memory: bool) -> list[Row]:
    facts, gain = {key: row.get(key) for key in _FACTS}, gains_in_words(row)
    if not by_memory:
        cells = facts | {"error rate": _figure(row)}
        if (num_logical := row.get("num_logical", 1)) > 1:
            cells["a logical qubit"] = per_logical_in_words(rate_from_data(row), num_logical)
        return [cells | {"gain": gain}]
    memory = "X + Z" if "x" in row else "joint"
    memory = f"{row['basis'] or 'one'}, as is" if row["as_is"] else memory
    lines = [facts | {"memory": memory, "error rate": _figure(row), "gain": gain}]
    for basis in (each for each in "xz" if each in row):
        lines.append(facts | {"memory": basis.upper(), "error rate": _figure(row[basis])})
    return lines


def _figure(data: Row) -> str:
    return figure_in_words(rate_from_data(data))


def _observable_line(row: Row, observable: Row) -> Row:
    name = f"{observable.get('basis', '')} {observable['observable']}".strip()
    facts = {key: row[key] for key in ("circuit", "p", "idle")}
    return facts | {"observable": name, "error rate": _figure(observable)}


def _sparse(curve: list[Row]) -> list[Row]:
    chosen = curve[: -1 : max(1, len(curve) // (_CURVE_ROWS - 1))]
    return [each for each in chosen if not is_too_rough(each["low"], each["high"])]


def _curve_line(row: Row, point: Row) -> Row:
    estimate = "about {ler_estimate:.1e} (95%: {low:.1e} to {high:.1e})".format(**point)
    return {"circuit": row["circuit"], "p": point["p"], "error rate": estimate}
