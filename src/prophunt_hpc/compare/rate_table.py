"""An evaluation's results, as plain data and in words."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from prophunt_hpc.compare.comparison import Labelled
from prophunt_hpc.evaluate.points import Point
from prophunt_hpc.evaluate.rates import estimated_gain
from prophunt_hpc.evaluate.sampling import Counts
from prophunt_hpc.evaluate.tally import (
    ErrorRate,
    Tally,
    error_rate,
    gain,
    gains_in_words,
    rate_as_data,
    rate_from_data,
)
from prophunt_hpc.faults.timeline import period_of

Row = dict[str, Any]
_CURVE_ROWS = 4


def rate_rows(labelled: Sequence[Labelled], counts: Counts) -> list[Row]:
    """One for each point that got shots, with its gain on the first at the same noise."""
    firsts: dict[tuple[float, float], ErrorRate] = {}
    rows = []
    for point, labels in labelled:
        if not (rate := counts.rate(point)):
            continue
        row = labels | {"rounds": point.rounds, "as_is": not isinstance(point, Point)}
        if isinstance(point, Point):
            tally, schedule = counts.tally(point), point.schedule
            row |= {"depth": schedule.depth, "period": period_of(schedule, point.experiment.noise)}
            for basis, failures in (("x", tally.x_failures), ("z", tally.z_failures)):
                row[basis] = rate_as_data(error_rate(Tally(tally.shots, failures), point.rounds, 1))
        row |= rate_as_data(rate) | {
            "decoder": str(point.decoder),
            "gain": None,
            "gain_estimate": None,
        }
        first = firsts.setdefault((labels["p"], labels["idle"]), rate)
        if first is not rate:
            row |= {"gain": gain(first, rate), "gain_estimate": estimated_gain(first, rate)}
        rows.append(row)
    return rows


def rates_in_words(rows: Sequence[Row], model: str, table: Callable[[list[Row]], str]) -> str:
    """A circuit taken as it is has one basis, so beside it a schedule's two are shown apart too."""
    any_as_is, lines = any(row["as_is"] for row in rows), []
    for row in rows:
        facts = {key: row.get(key) for key in ("circuit", "p", "idle", "rounds", "depth", "period")}
        words = {"error rate": rate_from_data(row), "gain on the first": gains_in_words(row)}
        lines.append(
            facts | ({"memory": "as is" if row["as_is"] else "X + Z"} if any_as_is else {}) | words
        )
        for basis in "xz" if any_as_is and not row["as_is"] else "":
            part = {"memory": basis.upper(), "error rate": rate_from_data(row[basis])}
            lines.append(facts | part | {"gain on the first": None})
    parts = [table(lines)]
    if curves := [_curve_line(row, each) for row in rows for each in _sparse(row.get("curve", []))]:
        parts += [
            "",
            "Extrapolated by a fit of each failure spectrum, with all noise scaled:",
            table(curves),
        ]
    if not all(row["as_is"] for row in rows):
        parts.append(f"noise: {model}")
    if any_as_is:
        parts.append(
            "as is: failures a shot under the circuit's own noise, over the rounds shown (--rounds)"
        )
    parts.append(f"decoder: {'; '.join(dict.fromkeys(row['decoder'] for row in rows))}")
    return "\n".join(parts)


def _sparse(curve: list[Row]) -> list[Row]:
    return curve[: -1 : max(1, len(curve) // (_CURVE_ROWS - 1))]


def _curve_line(row: Row, point: Row) -> Row:
    estimate = "about {ler_estimate:.1e} (95%: {low:.1e} to {high:.1e})".format(**point)
    return {"circuit": row["circuit"], "p": point["p"], "error rate": estimate}
