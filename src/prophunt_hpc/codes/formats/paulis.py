"""Stabilizers as Pauli strings: XXXXIII, +ZZ_Z, or X0*X1*X4."""

from __future__ import annotations

import re
from collections.abc import Iterable

from prophunt_hpc.codes.formats.contents import Checks, SupportLists
from prophunt_hpc.errors import ProphuntError, excerpt

_DENSE = re.compile(r"[+-]?[IXYZ_.]+")
_SPARSE = re.compile(r"[+-]?(\*?[IXYZ]_?[0-9]{1,9})+")


def _bare(line: str) -> str:
    return re.sub(r"[\s\"',;\[\]]", "", line.partition("#")[0]).upper()


def _is_pauli(word: str) -> bool:
    return bool(_DENSE.fullmatch(word) or _SPARSE.fullmatch(word))


def looks_like_paulis(text: str) -> bool:
    words = [word for line in text.splitlines()[:1000] if (word := _bare(line))]
    paulis = sum(_is_pauli(word) and bool(re.search("[XYZ]", word)) for word in words)
    return paulis > 0 and 2 * paulis >= len(words) and not re.fullmatch("[01]+", words[-1])


def read_pauli_text(text: str) -> dict[str, Checks]:
    lines = [line for line in text.splitlines() if _bare(line)]
    # A title is mostly other letters. A stabilizer with a typo is not, and gets its error.
    while lines and 2 * len(re.findall(r"[IXYZ_]", _bare(lines[0]))) < len(_bare(lines[0])):
        if _is_pauli(_bare(lines[0])):
            break
        del lines[0]
    strings: list[str] = []
    for line in lines:
        words = [word for word in re.split(r"[\s,;]+", line.partition("#")[0]) if _bare(word)]
        several = all(len(_bare(word)) > 1 and _DENSE.fullmatch(_bare(word)) for word in words)
        strings += words if several else [line]
    return read_paulis(strings)


def read_paulis(strings: Iterable[str]) -> dict[str, Checks]:
    """Signs are dropped: they do not change which schedule is best."""
    rows: dict[str, list[list[int]]] = {"X": [], "Z": []}
    lengths, basis = set(), "X"
    for index, string in enumerate(strings):
        word = _bare(string)
        if _DENSE.fullmatch(word):
            terms = list(enumerate(word.lstrip("+-")))
            lengths.add(len(terms))
        elif _SPARSE.fullmatch(word):
            terms = [(int(qubit), pauli) for pauli, qubit in re.findall(r"([IXYZ])_?(\d+)", word)]
        else:
            raise ProphuntError(
                f"stabilizer {index} (from 0), {excerpt(string)}, is no Pauli string"
            )
        kinds = {pauli for _, pauli in terms if pauli in "XYZ"}
        if len(kinds) > 1 or "Y" in kinds:
            raise ProphuntError(
                f"not a CSS code: stabilizer {index} (from 0), {excerpt(word)}, "
                "is not all X or all Z"
            )
        basis = kinds.pop() if kinds else basis
        rows[basis].append([qubit for qubit, pauli in terms if pauli == basis])
    if len(lengths) > 1:
        raise ProphuntError(f"the Pauli strings have different lengths: {sorted(lengths)}")
    num_data = lengths.pop() if lengths else None
    return {"hx": SupportLists(rows["X"], num_data), "hz": SupportLists(rows["Z"], num_data)}
