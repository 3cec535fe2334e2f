"""The qubit numbers and coordinates of the circuit that a schedule was read from."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from prophunt_hpc.errors import ProphuntError

DATA_ROW = 2  # Without a chip, coordinates are labels, and the rows above have the ancillas.
_MOST_QUBITS = 1 << 24  # This is Stim's limit.


@dataclass(frozen=True)
class Numbering:
    data: tuple[int | None, ...]  # Each data qubit's number, if it has one.
    ancillas: tuple[int | None, ...]  # Each check has its ancilla's number here.
    spares: tuple[int, ...] = ()  # These other qubits served as ancillas.
    coordinates: tuple[tuple[int, tuple[float, ...]], ...] = ()  # Each has a qubit's number first.

    def numbers(self, num_ancillas: int, pooled: bool) -> list[int]:
        """The data's numbers, and then the ancillas'. The rest take spares or new ones."""
        own = [each for each in dict.fromkeys(self.ancillas) if each is not None]
        given = [*self.data, *(own if pooled else self.ancillas)]
        given = (given + [None] * num_ancillas)[: len(self.data) + num_ancillas]
        known = {*given, *own, *self.spares, *dict(self.coordinates)}
        new = itertools.count(1 + max((each for each in known if each is not None), default=-1))
        free = itertools.chain((each for each in [*own, *self.spares] if each not in given), new)
        taken: dict[int, None] = {}
        for number in given:
            taken[next(free) if number is None or number in taken else number] = None
        return list(taken)

    @property
    def says_nothing(self) -> bool:
        """Whether it is just how a circuit is written when there is no chip."""
        places, count = dict(self.coordinates), len(self.data)
        labels = all(places.get(qubit) == (qubit, DATA_ROW) for qubit in range(count))
        numbers = [*self.data, *self.ancillas, *self.spares]
        return numbers == list(range(len(numbers))) and (labels or not places)

    def with_checks(self, old_checks: Mapping[int, int], count: int) -> Numbering:
        """For a code of so many checks, some of which are ours under other numbers."""
        known = dict(enumerate(self.ancillas))
        return replace(self, ancillas=tuple(known.get(old_checks.get(c, -1)) for c in range(count)))

    def as_data(self) -> dict[str, Any]:
        rows = [[number, *place] for number, place in self.coordinates]
        lists = {"data": self.data, "ancillas": self.ancillas, "spares": self.spares}
        return {name: list(own) for name, own in lists.items()} | {"coordinates": rows}


def numbering_from_data(data: Any, num_data: int) -> Numbering | None:
    if data is None:
        return None

    def numbers(values: Any, key: str, optional: bool = False) -> tuple[Any, ...]:
        def fits(each: Any) -> bool:
            return (type(each) is int and 0 <= each < _MOST_QUBITS) or (optional and each is None)

        if not (isinstance(values, list) and all(map(fits, values))):
            raise ProphuntError(f"chip.{key} must be a list of qubit numbers")
        return tuple(values)

    if not isinstance(data, dict):
        raise ProphuntError("chip must be a JSON object with data, ancillas and coordinates")
    own, ancillas = (numbers(data.get(key), key, optional=True) for key in ("data", "ancillas"))
    spares, rows = numbers(data.get("spares", []), "spares"), data.get("coordinates", [])
    named = [each for each in own if each is not None]
    if len(own) != num_data or len(set(named) - {*ancillas, *spares}) < len(named):
        raise ProphuntError(
            f"chip.data must give each of the {num_data} data qubits its own number"
        )
    if not isinstance(rows, list) or not all(
        isinstance(row, list)
        and row
        and all(type(x) in (int, float) and abs(x) < 1e300 for x in row)
        for row in rows
    ):
        raise ProphuntError("chip.coordinates must be a list of [qubit, x, y, ...]")
    placed = numbers([row[0] for row in rows], "coordinates")
    places = (tuple(map(float, row[1:])) for row in rows)
    return Numbering(own, ancillas, spares, tuple(zip(placed, places, strict=True)))
