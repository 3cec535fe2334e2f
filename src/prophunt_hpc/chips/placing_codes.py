"""Lists the places where a surface code or a colour code may go on a chip, the likeliest first."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice, product, zip_longest
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from prophunt_hpc.chips.chip import Chip
from prophunt_hpc.chips.grids import Grid, Site, grid_of
from prophunt_hpc.chips.patch import CssOperator, Patch
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.heartbeat import beat

PLACED_FAMILIES = ("surface", "color")
_LEAST_DISTANCE = 2
# A first guess at a place's worth is its distance, less these for each site that is missing or
# dead and each dead coupler, over that distance. Real circuits then rank the best guesses.
_MISSING_COST, _DEAD_COST, _DEAD_COUPLER_COST = 2.5, 1.0, 0.3
_NOISE_COST = 0.1  # This is for a site whose rates are e times the usual.
_MOST_MISSING_SHARE = 0.2
_PLACES_A_SIZE = 3
_MOST_ASPECT = 3  # A patch's sides differ by no more than so much distance, or a quarter.
_CONTENDING_WITHIN = 1.5  # The guess is too rough to rule out a place that is less far behind.

_Operators = tuple[list[tuple[str, list[Site]]], list[tuple[str, list[Site]]]]  # Checks, logicals.


@dataclass(frozen=True)
class _Shape:
    """A code on a lattice's sites, at the origin. It may be moved by any step of even length."""

    name: str
    distance: int  # A good circuit reaches about this.
    num_sites: int
    # A large chip has thousands of shapes, so these are worked out only for the few that may win.
    sites: Callable[[], list[Site]]
    operators: Callable[[], _Operators]

    @property
    def size(self) -> float:
        """A longer side helps too, so the root of the area counts beside the distance."""
        return (self.distance + math.sqrt(self.num_sites / 2)) / 2


class _Place(NamedTuple):
    worth: float
    shape: _Shape
    embedding: int
    offset: Site


def placed_patches(chip: Chip, family: str, distance: int | None, count: int) -> list[Patch]:
    """With no distance, patches of several sizes are among them."""
    grid = grid_of(chip)
    embeddings = _embeddings(grid, family)
    by_kind, best = [], -math.inf
    for number, sites in enumerate(embeddings):
        costs, corner = _site_costs(chip, sites)
        largest = math.isqrt(2 * len(sites)) + 1
        sizes = [distance] if distance else range(_LEAST_DISTANCE, largest + 1)
        for shapes in _kinds_of_shape(family, sizes, square=bool(distance)):
            places = []
            for most, shape in _by_promise(shapes, costs):
                if most < best - _CONTENDING_WITHIN:
                    break
                for worth, (x, y) in _best_offsets(shape, costs, corner):
                    places.append(_Place(worth, shape, number, (corner[0] + x, corner[1] + y)))
                    best = max(best, worth)
            by_kind.append(sorted(places, key=lambda place: -place.worth))
    if math.isinf(best):
        size = f"of distance {distance} " if distance else ""
        raise ProphuntError(f"no {family} code {size}fits on its {grid.kind} grid")
    kinds = sorted((own for own in by_kind if own), key=lambda own: -own[0].worth)
    close = [[place for place in own if place.worth > best - _CONTENDING_WITHIN] for own in kinds]
    in_turn = (place for place in chain.from_iterable(zip_longest(*close)) if place)
    return [_patch(place, embeddings[place.embedding], chip) for place in islice(in_turn, count)]


def _embeddings(grid: Grid, family: str) -> list[dict[Site, int]]:
    """A colour code's faces are bricks, which a square grid has in four ways."""
    embeddings = grid.embeddings()
    if family == "surface":
        return embeddings
    if grid.kind != "square":
        return embeddings[:1]
    across = {(y, x): qubit for (x, y), qubit in embeddings[0].items()}
    return [
        {(x + shift, y): qubit for (x, y), qubit in sites.items()}
        for sites, shift in product((embeddings[0], across), (0, 1))
    ]


def _site_costs(chip: Chip, sites: dict[Site, int]) -> tuple[NDArray[np.float64], Site]:
    """One layer marks the sites that exist, and one has their costs. Also gives its corner."""
    strengths = {qubit: chip.noise_strength(qubit) for qubit in sites.values()}
    usual = float(np.median(list(strengths.values())))
    places = np.array(list(sites))
    margin = 1 + int(np.ptp(places, axis=0).max()) // 4
    corner = places.min(axis=0) - margin
    costs = np.zeros((2, *(np.ptp(places, axis=0) + 2 * margin + 1)))
    for (x, y), qubit in zip(places - corner, sites.values(), strict=True):
        cost = _DEAD_COST
        if qubit in chip.neighbours:
            lost = len(chip.designed_neighbours[qubit]) - len(chip.neighbours[qubit])
            excess = math.log(strengths[qubit] / usual) if usual and strengths[qubit] else 0
            cost = _DEAD_COUPLER_COST * lost / 2 + _NOISE_COST * excess
        costs[:, x, y] = 1, cost
    return costs, (int(corner[0]), int(corner[1]))


def _by_promise(shapes: Iterable[_Shape], costs: NDArray[np.float64]) -> list[tuple[float, _Shape]]:
    """Each with the most that it can be worth, which it would be on the chip's best sites."""
    least_costs = np.sort(costs[1][costs[0] > 0]).cumsum()

    def most(shape: _Shape) -> float:
        present = min(shape.num_sites, len(least_costs))
        cost = least_costs[present - 1] + _MISSING_COST * (shape.num_sites - present)
        return shape.size - float(cost) / shape.distance

    return sorted(((most(each), each) for each in shapes), key=lambda pair: -pair[0])


def _best_offsets(
    shape: _Shape, costs: NDArray[np.float64], corner: Site
) -> list[tuple[float, Site]]:
    beat()
    sites = np.array(shape.sites())
    low = sites.min(axis=0)
    mask = np.zeros(np.ptp(sites, axis=0) + 1)
    mask[tuple((sites - low).T)] = 1
    if np.greater(mask.shape, costs.shape[1:]).any():
        return []
    area = costs.shape[1:]
    sums = np.fft.irfft2(np.fft.rfft2(costs) * np.fft.rfft2(mask, area).conj(), area)
    present, cost = sums[:, : area[0] - mask.shape[0] + 1, : area[1] - mask.shape[1] + 1]
    missing = len(sites) - np.rint(present)
    worths = np.round(shape.size - (_MISSING_COST * missing + cost) / shape.distance, 6)
    even = (np.indices(worths.shape).sum(axis=0) + sum(corner) - low.sum()) % 2 == 0
    allowed = np.argwhere(even & (missing <= _MOST_MISSING_SHARE * len(sites)))
    best = allowed[np.argsort(-worths[tuple(allowed.T)], kind="stable")[:_PLACES_A_SIZE]]
    return [(float(worths[x, y]), (int(x - low[0]), int(y - low[1]))) for x, y in best]


def _patch(place: _Place, sites: dict[Site, int], chip: Chip) -> Patch:
    missing: dict[Site, int] = {}

    def qubit_at(x: int, y: int) -> int:
        site = x + place.offset[0], y + place.offset[1]
        return sites[site] if site in sites else missing.setdefault(site, -1 - len(missing))

    checks, logicals = (
        tuple(CssOperator(basis, tuple(sorted(qubit_at(*at) for at in own))) for basis, own in each)
        for each in place.shape.operators()
    )
    middle = np.mean(place.shape.sites(), axis=0) + place.offset
    centre = sites[min(sites, key=lambda site: math.dist(site, middle))]
    turned = f", turned {place.embedding}" * bool(place.embedding)
    label = f"{place.shape.name}, around qubit {centre}{turned}"
    return Patch(checks, logicals, min(len(each.qubits) for each in logicals), label)


def _kinds_of_shape(family: str, sizes: Iterable[int], square: bool) -> list[Iterator[_Shape]]:
    if family == "color":
        odd = [size for size in sizes if size % 2]
        return [(_triangle(size, flipped) for size in odd for flipped in (False, True))]
    sides = [
        (one, other)
        for one, other in product(sizes, repeat=2)
        if abs(one - other) <= max(_MOST_ASPECT, one // 4)
    ]
    diamonds = (_diamond(*each, shift) for each in sides for shift in (0, 1))
    if square:
        return [diamonds]
    upright = [each for each in sides if min(each) > _LEAST_DISTANCE]
    return [diamonds, (_rectangle(*each, shift) for each in upright for shift in (0, 1))]


def _plaquettes(sites: list[Site]) -> Iterator[tuple[Site, list[Site]]]:
    """Each square that touches the sites, by its lower left corner, with its sites among them."""
    inside = set(sites)
    corners = {(x - dx, y - dy) for x, y in sites for dx, dy in product((0, 1), repeat=2)}
    for x, y in sorted(corners):
        square = ((x + dx, y + dy) for dx, dy in product((0, 1), repeat=2))
        yield (x, y), [site for site in square if site in inside]


def _diamond(x_distance: int, z_distance: int, shift: int) -> _Shape:
    """The usual patch, whose sides run along the grid's diagonals."""

    def site(along: int, across: int) -> Site:
        return (along + across) // 2 + shift, (along - across) // 2

    spans = range(2 * x_distance - 1), range(2 * z_distance - 1)

    def sites() -> list[Site]:
        return [site(u, v) for u, v in product(*spans) if (u + v) % 2 == 0]

    def operators() -> _Operators:
        squares = _plaquettes(sites())
        checks = [("ZX"[(x + y + shift) % 2], own) for (x, y), own in squares if len(own) > 2]
        x_line, z_line = [site(u, 0) for u in spans[0][::2]], [site(0, v) for v in spans[1][::2]]
        return checks, [("X", x_line), ("Z", z_line)]

    name = f"surface code of {x_distance} x {z_distance}"
    return _Shape(
        name,
        min(x_distance, z_distance),
        (len(spans[0]) * len(spans[1]) + 1) // 2,
        sites,
        operators,
    )


def _rectangle(width: int, height: int, parity: int) -> _Shape:
    """A patch whose sides run along the couplers. Contracting it may halve its distance."""

    def sites() -> list[Site]:
        return [(x + parity, y) for x, y in product(range(width), range(height))]

    def operators() -> _Operators:
        checks = []
        for (x, y), own in _plaquettes(sites()):
            basis, on_a_side = "XZ"[(x + y) % 2], 0 <= y < height - 1
            if len(own) == 4 or (len(own) == 2 and on_a_side == (basis == "X")):
                checks.append((basis, own))
        x_line = [site for site in sites() if site[1] == 0]
        return checks, [("X", x_line), ("Z", [site for site in sites() if site[0] == parity])]

    name = f"upright surface code on {width} x {height} qubits"
    return _Shape(name, (min(width, height) + 2) // 2, width * height, sites, operators)


def _triangle(distance: int, flipped: bool) -> _Shape:
    """The hexagonal colour code, on a brick wall.

    A triangular lattice has the faces' centres at every third point, and qubits at the others.
    """
    side = 3 * (distance - 1) // 2
    points = {(a, b) for a in range(side + 1) for b in range(side + 1 - a)}
    centres = sorted((a, b) for a, b in points if (a - b) % 3 == 1)
    steps = ((1, 0), (0, 1), (-1, 1), (-1, 0), (0, -1), (1, -1))

    def site(a: int, b: int) -> Site:
        # The point at the origin has its coupler along the first axis downwards.
        row = (2 * a + b + 1) // 3
        return (-b, -row) if flipped else (b + 1, row)

    def operators() -> _Operators:
        rings = ([(a + da, b + db) for da, db in steps] for a, b in centres)
        faces = [[site(*point) for point in ring if point in points] for ring in rings]
        edge = [site(a, 0) for a in range(side + 1) if a % 3 != 1]
        return [(basis, face) for basis in "XZ" for face in faces], [("X", edge), ("Z", edge)]

    sites = [site(*point) for point in sorted(points.difference(centres))]
    return _Shape(
        f"colour code of distance {distance}", distance, len(sites), lambda: sites, operators
    )
