"""Stabilizers as Pauli strings: XXXXIII, +ZZ_Z, or X0*X1*X4."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterable

from prophunt_hpc.codes.formats.contents import Paulis
from prophunt_hpc.codes.paulis import LETTERS
from prophunt_hpc.errors import ProphuntError, excerpt

_DENSE = re.compile(r"[+-]?[IXYZ_.]+")
_SPARSE = re.compile(r"[+-]?(\*?[IXYZ]_?[0-9]{1,9})+")


_QUOTED = re.compile(r"\"([^\"]*)\"|'([^'\n]*)'")
_LABEL = re.compile(r"\s*(?:([^=:\"']{1,40}?)\s*(?::=|=|:|<-)|\d+[.)]\s)")
_TYPE_HEADING = re.compile(r"(?i)\s*[XZ][- ](type|checks?|stabili[sz]ers?|generators?)[a-z ]*:?\s*")


def _bare(line: str) -> str:
    return re.sub(
        "[\\s\"',;\\[\\]()<>{}\u2297]", "", line.partition("#")[0].replace("\u2212", "-")
    ).upper()


def _is_pauli(word: str) -> bool:
    return bool(_DENSE.fullmatch(word) or _SPARSE.fullmatch(word))


def is_pauli_string(text: str) -> bool:
    return _is_pauli(_bare(text))


def _could_be_check(word: str) -> bool:
    return (
        _is_pauli(word) and len(re.findall("[IXYZ_]", word)) > 1 and bool(re.search("[XYZ]", word))
    )


def _holds_check(line: str) -> bool:
    words = re.split(r"[^\w*.]+", line.upper())
    return any(map(_could_be_check, [_bare(line), *words])) or bool(
        re.search(r"\b[XZ]\d*\W+[IXZ]\d*\b", line)
    )


def looks_like_paulis(text: str) -> bool:
    lines = [line.partition("#")[0] for line in text.splitlines()[:1000] if _bare(line)]
    paulis = sum(_holds_check(line) or bool(_SPARSE.fullmatch(_bare(line))) for line in lines)
    ends_in_bits = bool(lines and re.search(r"(?<![\w*])[01][\s,;]*[01]\W*$", lines[-1]))
    return paulis > 0 and 3 * paulis >= len(lines) and not ends_in_bits


def read_pauli_text(text: str) -> Paulis:
    text = re.sub("#.*", "", text)
    quoted = [first or second for first, second in _QUOTED.findall(text)]
    if any(_could_be_check(_bare(string)) for string in quoted):
        if _holds_check(rest := _QUOTED.sub(" / ", text)):
            raise ProphuntError(
                f"some stabilizers are in quotes, and some are not: {excerpt(rest.strip())}"
            )
        return read_paulis(line for string in quoted for line in string.strip().splitlines())
    lines = [
        line for line in text.splitlines() if _bare(line) and not _TYPE_HEADING.fullmatch(line)
    ]
    while lines and _is_title(lines[0]):
        del lines[0]
    return read_paulis(string for line in lines for string in _strings(_without_label(line)))


def _is_title(line: str) -> bool:
    """Mostly other letters. A stabilizer with a typo is not, and gets its error."""
    word = _bare(line)
    wordy = (
        2 * len(re.findall(r"[IXYZ_]", word)) < len(re.sub("[0-9*]", "", word)) or word.isdigit()
    )
    return wordy and not (_is_pauli(word) or _holds_check(line))


def _without_label(line: str) -> str:
    label = _LABEL.match(line)
    if not label or _holds_check(label[1] or "") or re.match("(?i)logical", label[1] or ""):
        return line
    return line[label.end() :] if _bare(line[label.end() :]) else line


def _strings(line: str) -> list[str]:
    """One line may hold several stabilizers, or one with its letters or terms set apart."""

    def terms(word: str) -> int:
        return len(re.findall(r"[IXYZ]_?\d+|[IXYZ_.]", _bare(word)))

    items = [item for item in re.split("[,;]", line) if _bare(item)]
    if len(items) > 1 and all(terms(item) == 1 and re.search(r"\d", item) for item in items):
        warnings.warn(
            f"{excerpt(line.strip())} is read as one stabilizer; give several a line each",
            stacklevel=2,
        )
    if all(terms(item) <= 1 for item in items):
        items = [line] if items else []
    strings = []
    for item in items:
        words = [word for word in re.split(r"(?<![*+-])\s+(?![\s*])", item.strip()) if terms(word)]
        long = [terms(word) > 1 for word in words]
        if any(long) and not all(long):
            raise ProphuntError(
                f"{excerpt(item)} may be one stabilizer or several; part them by commas"
            )
        strings += (
            words
            if len(words) > 1 and all(long) and _bare("".join(words)) == _bare(item)
            else [item]
        )
    return strings


def read_paulis(strings: Iterable[str], num_data: int | None = None) -> Paulis:
    rows, negative, lengths = [], [], {num_data} if num_data else set()
    for index, string in enumerate(strings):
        word = _bare(string)
        if word.startswith("-"):
            negative.append(index)
        if _DENSE.fullmatch(word):
            terms = list(enumerate(word.lstrip("+-")))
            lengths.add(len(terms))
        elif _SPARSE.fullmatch(word):
            terms = [(int(qubit), pauli) for pauli, qubit in re.findall(r"([IXYZ])_?(\d+)", word)]
        else:
            raise ProphuntError(
                f"stabilizer {index} (from 0), {excerpt(string)}, is no Pauli string"
            )
        rows.append(tuple(sorted((q, LETTERS.index(each)) for q, each in terms if each in "XYZ")))
        if len({qubit for qubit, _ in rows[-1]}) < len(rows[-1]):
            raise ProphuntError(
                f"stabilizer {index} (from 0), {excerpt(word)}, names a qubit twice"
            )
    if len(lengths) > 1:
        raise ProphuntError(f"the Pauli strings have different lengths: {sorted(lengths)}")
    return Paulis(rows, lengths.pop() if lengths else None, tuple(negative))
