"""A table's rows as people read them: in the terminal, on a page, and in a paper."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

from prophunt_hpc.analysis.error_rate.rates import is_too_rough

Rows = Sequence[Mapping[str, Any]]
_SETTINGS = ("noise", "decoder")
_LEGEND = (
    "Error rates are per round, with their 95% intervals, and that of a logical qubit is the "
    "whole over k. One marked fit is extrapolated, and one marked < is a bound, since too few "
    "failures were seen. A starred distance is as the code's file states it."
)
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030c\u0327", "`'^~\"vc", strict=True))
# LaTeX has no command for the Greek letters that look like Latin ones.
_GREEK = {
    letter: unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
    for letter in map(chr, (*range(0x3B1, 0x3BF), 0x3C0, 0x3C1, *range(0x3C3, 0x3CA)))
}
_GREEK |= {letter.upper(): _GREEK[letter].title() for letter in "γδθλξπσφψω"}
_ESCAPES = {mark: f"\\{mark}" for mark in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": "$<$",
    ">": "$>$",
    "|": "$|$",
    "[": "{[}",  # After a row's end, a bracket would be taken for an argument.
    "*": "{*}",
}


def printed(rows: Rows) -> tuple[list[dict[str, Any]], str]:
    """The cells, and a legend. A setting that all the runs share moves to the legend."""
    done = [row for row in rows if row["qubits"] is not None]
    shared = {key: own.pop() for key in _SETTINGS if len(own := {row[key] for row in done}) == 1}
    extras = [key for key in _SETTINGS if key not in shared]
    extras += ["note"] * any(row["note"] for row in rows)
    cells = [
        {
            "name": row["name"],
            "[[n,k,d]]": row["code"] and row["code"] + "*" * (row["d_is"] == "stated"),
            "weight": row["check_weight"],
            "qubits": row["qubits"],
            "period": row["period"],
            "circuit distance": _distance(row),
            "error rate": _rate(row),
            "a logical qubit": _per_logical(row),
            "rounds": row["rounds"],
        }
        | {key: row[key] for key in extras}
        for row in rows
    ]
    cells = [{key: "" if cell is None else cell for key, cell in row.items()} for row in cells]
    legend = "".join(f"The {key} is {own}. " for key, own in shared.items()) + _LEGEND
    if costs := [row["core_hours_to_sharpen"] for row in rows if row["core_hours_to_sharpen"]]:
        legend += (
            f" Intervals within a factor of 2 would take at least {sum(costs):.2g} core-hours."
        )
    return cells, legend


def as_latex(rows: Rows) -> str:
    """It needs no package."""
    cells, legend = printed(rows)

    def line(items: Sequence[Any]) -> str:
        return " & ".join(_escaped(str(item)) for item in items) + r" \\"

    return "\n".join(
        [
            r"\begin{table}",
            r"\centering",
            rf"\begin{{tabular}}{{{'l' * len(cells[0])}}}",
            r"\hline",
            line(list(cells[0])),
            r"\hline",
            *(line(list(row.values())) for row in cells),
            r"\hline",
            r"\end{tabular}",
            rf"\caption{{{_escaped(legend)}}}",
            r"\end{table}",
            "",
        ]
    )


def _distance(row: Mapping[str, Any]) -> str | None:
    lower, upper = row["distance_lower"], row["distance_upper"]
    if lower is None or lower == upper:
        return str(lower) if lower else None
    return f"{lower} to {upper}" if upper else f">={lower}"


def _rate(row: Mapping[str, Any]) -> str | None:
    if row["ler"] is None or is_too_rough(row["ler_low"], row["ler_high"]):
        return f"< {row['ler_high']:.1e}" if row["ler_high"] else None
    figure = f"{row['ler']:.1e} ({row['ler_low']:.1e} to {row['ler_high']:.1e})"
    return f"{figure} fit" if row["ler_is"] == "fit" else figure


def _per_logical(row: Mapping[str, Any]) -> str | None:
    if row["ler_per_logical"] is None or is_too_rough(row["ler_low"], row["ler_high"]):
        return None
    return f"{row['ler_per_logical']:.1e}"


def _escaped(text: str) -> str:
    pieces = re.split(r"(<=|>=|(?<![\w.])\d\.\de[+-]\d+\b)", " ".join(text.split()))
    return "".join(_as_mathematics(own) if i % 2 else _as_text(own) for i, own in enumerate(pieces))


def _as_text(text: str) -> str:
    return "".join(_ESCAPES.get(mark) or _in_ascii(mark) for mark in text)


def _in_ascii(mark: str) -> str:
    """Plain LaTeX has accents and Greek letters. Any other character is shown by its number."""
    if mark.isascii() and mark.isprintable():
        return mark
    letter, *accents = list(unicodedata.normalize("NFKD", mark))
    if letter.isascii() and len(accents) == 1 and accents[0] in _ACCENTS:
        return f"\\{_ACCENTS[accents[0]]}{{{letter}}}"
    if not accents and (name := _GREEK.get(letter)):
        return f"$\\{name}$"
    return f"U+{ord(mark):04X}"


def _as_mathematics(text: str) -> str:
    if text in ("<=", ">="):
        return r"$\le$" if text == "<=" else r"$\ge$"
    digits, _, power = text.partition("e")
    return rf"${digits}\times10^{{{int(power)}}}$"
