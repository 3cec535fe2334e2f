"""Recognises a square, hexagonal or heavy-hex grid from a chip's couplers alone."""

from __future__ import annotations

import cmath
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

from prophunt_hpc.chips.chip import Chip, pair_of
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.heartbeat import beat

Site = tuple[int, int]
Neighbours = Mapping[int, Sequence[int]]
_SIDES = {"square": 4, "hexagonal": 6}
_SAME_PLACE = 0.1  # Couplers have length 1.
_ROW_HEIGHT, _COLUMN_WIDTH = 1.5, math.sqrt(3) / 2  # These are a honeycomb's.


@dataclass(frozen=True)
class Grid:
    kind: str
    places: dict[int, complex]  # A heavy-hex grid has only the qubits at its corners here.

    def embeddings(self) -> list[dict[Site, int]]:
        """Ways to put its qubits on a square lattice's sites. A honeycomb becomes a brick wall.

        A brick wall has all couplers along its rows, and one upwards from each even site.
        """
        if self.kind == "square":
            return [{(round(at.real), round(at.imag)): q for q, at in self.places.items()}]
        # The first face has a side from 0 to 1, so each of these turns makes some side upright.
        return [self._brick_wall(1j * cmath.rect(1, 2 * math.pi * turn / 3)) for turn in range(3)]

    def _brick_wall(self, turn: complex) -> dict[Site, int]:
        turned = ((qubit, at * turn) for qubit, at in self.places.items())
        return {
            (round(at.real / _COLUMN_WIDTH), math.ceil(at.imag / _ROW_HEIGHT - _SAME_PLACE)): qubit
            for qubit, at in turned
        }


def grid_of(chip: Chip) -> Grid:
    near: Neighbours = chip.designed_neighbours
    corners = _without_bridges(near)
    faces = {kind: _faces(near, sides) for kind, sides in _SIDES.items() if not corners}
    if corners:
        faces, near = {"heavy-hex": _faces(corners, _SIDES["hexagonal"])}, corners
    kind = max(faces, key=lambda own: len(faces[own]))
    places = _face_by_face(faces[kind]) if faces[kind] else None
    if not places:
        raise ProphuntError(
            "its couplers form no square, hexagonal or heavy-hex grid, so no code can be placed "
            "for you; give the code's stabilizers on the chip's qubits"
        )
    _add_fringe(places, near, len(faces[kind][0]))
    return Grid(kind, places)


def drawing_places(chip: Chip) -> dict[int, tuple[float, float]]:
    """The chip's own coordinates, or else its grid's, or else places that keep neighbours near."""
    if all(len(each.at) >= 2 for each in chip.qubits):
        return {each.id: (each.at[0], each.at[1]) for each in chip.qubits}
    near = chip.designed_neighbours
    try:
        places = dict(grid_of(chip).places)
    except ProphuntError:
        import networkx

        layout = networkx.spring_layout(networkx.Graph(near), seed=0)
        places = {qubit: complex(*at) for qubit, at in layout.items()}
    corners, middle = dict(places), sum(places.values()) / len(places)
    for qubit in near.keys() - corners.keys():
        ends = [corners[other] for other in near[qubit] if other in corners] or [middle]
        outwards = cmath.rect(0.5, cmath.phase(ends[0] - middle)) if len(ends) == 1 else 0
        places[qubit] = sum(ends) / len(ends) + outwards
    return {qubit: (at.real, at.imag) for qubit, at in places.items()}


def _without_bridges(near: Neighbours) -> Neighbours | None:
    """If a qubit sits on every edge of a graph of degree 3, that graph."""
    forks = [qubit for qubit, own in near.items() if len(own) > 2]
    corners: dict[int, list[int]] = {}
    queue = forks[:1]
    for qubit in queue:
        if qubit in corners:
            continue
        if len(near[qubit]) > 3 or any(len(near[bridge]) > 2 for bridge in near[qubit]):
            return None
        corners[qubit] = [q for bridge in near[qubit] for q in near[bridge] if q != qubit]
        queue += corners[qubit]
    return corners


def _faces(near: Neighbours, sides: int) -> list[tuple[int, ...]]:
    """The cycles of so many qubits that have no chord and no shortcut."""

    def closed(path: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
        if len(path) == sides:
            if path[0] in near[path[-1]] and path[1] < path[-1]:
                yield path
            return
        for other in near[path[-1]]:
            if other > path[0] and other not in path:
                yield from closed((*path, other))

    def is_open(face: tuple[int, ...]) -> bool:
        return sum(one in near[other] for one, other in combinations(face, 2)) == sides

    found: list[tuple[int, ...]] = []
    for qubit in near:
        beat()
        found += filter(is_open, closed((qubit,)) if len(near[qubit]) <= 4 else ())
    return found


def _face_by_face(faces: list[tuple[int, ...]]) -> dict[int, complex] | None:
    """Lays the largest sheet of regular faces. None if it would overlap itself, as a torus does."""
    by_side = defaultdict(list)
    for face in faces:
        for side in zip(face, face[1:] + face[:1], strict=True):
            by_side[pair_of(*side)].append(face)
    angle, laid, sheets = 2 * math.pi / len(faces[0]), set(), []
    for first in faces:
        places = {first[0]: 0j, first[1]: 1 + 0j}
        queue = [(first, first[0], first[1])]
        for face, start, following in queue:
            if face in laid:
                continue
            beat()
            laid.add(face)
            ring = face if face[face.index(following) - 1] == start else face[::-1]
            ring = ring[ring.index(start) :] + ring[: ring.index(start)]
            # Whole turns keep rounding errors from growing face by face.
            first_turn = round(cmath.phase(places[following] - places[start]) / angle)
            sides = zip(ring, ring[1:] + ring[:1], strict=True)
            for turns, (qubit, after) in enumerate(sides, first_turn):
                at = places[qubit] + cmath.rect(1, turns * angle)
                if abs(places.setdefault(after, at) - at) > _SAME_PLACE:
                    return None
                # The face across a side runs along it the other way.
                queue += [(other, after, qubit) for other in by_side[pair_of(qubit, after)]]
        sheets.append(places)
    sheet = max(sheets, key=len)
    return sheet if len({_key(at) for at in sheet.values()}) == len(sheet) else None


def _add_fringe(places: dict[int, complex], near: Neighbours, sides: int) -> None:
    """Places the qubits that are in no face, first those with the fewest places to go."""
    taken = {_key(at) for at in places.values()}
    degree = 4 if sides == _SIDES["square"] else 3
    turns = [cmath.rect(1, 2 * math.pi * number / degree) for number in range(degree)]

    def options(qubit: int) -> list[complex]:
        anchors = [other for other in near[qubit] if other in places]
        at = places[anchors[0]]
        steps = [places[other] - at for other in near[anchors[0]] if other in places]
        free = (at + steps[0] * turn for turn in turns)
        fitting = [
            own
            for own in free
            if _key(own) not in taken
            and all(abs(abs(own - places[other]) - 1) < _SAME_PLACE for other in anchors)
        ]
        # A place beside a qubit that it is not coupled to is the less likely.
        return sorted(fitting, key=lambda own: sum(_key(own + turn) in taken for turn in turns))

    waiting = [qubit for qubit in near if qubit not in places]
    while beside := [q for q in waiting if any(other in places for other in near[q])]:
        qubit = min(beside, key=lambda each: len(options(each)))
        waiting.remove(qubit)
        for at in options(qubit)[:1]:
            places[qubit] = at
            taken.add(_key(at))


def _key(at: complex) -> Site:
    return round(at.real / _SAME_PLACE), round(at.imag / _COLUMN_WIDTH / _SAME_PLACE)
