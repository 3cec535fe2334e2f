"""Adapts a code to a chip's live parts, by joining checks through spare qubits or cutting them."""

from __future__ import annotations

import functools
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from prophunt_hpc.chips.chip import Chip, ChipPart, part_names
from prophunt_hpc.chips.grids import Neighbours
from prophunt_hpc.chips.patch import CssOperator, Patch
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.heartbeat import beat
from prophunt_hpc.schedules.contraction.gauge_products import (
    LogicalLost,
    bare_logicals,
    stabilizer_products,
)
from prophunt_hpc.schedules.contraction.mid_cycle import (
    Measured,
    MidCycleCode,
    anticommuting,
)

_LARGEST_REGION = 60  # With its spares, the kernel has a bit for each of an operator's qubits.
_MOST_SPARES = 2  # An operator has a form for each subset of its spare qubits.


class Adaptation(NamedTuple):
    """The choices in fitting a patch to a chip. The search tries several."""

    patch: int = 0
    left_out: tuple[int, ...] = ()  # These poor qubits are treated as dead.
    reach: int = 1  # Two parts of a check are joined through at most so many qubits.
    through_code: bool = False  # Else only spare qubits may join them.
    # Where gauge operators of both bases give no detector, those of this basis go first.
    dropped_first: str = "X"
    # A spare qubit that both bases pass through is stabilized by the first of these if it is next
    # to an end of a check, and else by the second.
    bridge_bases: str = "ZX"


@functools.lru_cache(maxsize=16)
def adapted(patch: Patch, chip: Chip, choices: Adaptation) -> MidCycleCode:
    near = _without(chip.neighbours, set(choices.left_out))
    checks, logicals = _without_lone_qubits(patch)
    held = {qubit for each in (*checks, *logicals) for qubit in each.qubits}
    spare = near.keys() - held
    passable = near.keys() if choices.through_code else spare
    origins = {
        piece: check for check in checks for piece in _pieces(check, near, passable, choices.reach)
    }
    for piece in origins:
        if len(piece.qubits + piece.passage) > _LARGEST_REGION:
            raise ProphuntError(
                f"the check on {part_names(piece.qubits)} needs gates on more than "
                f"{_LARGEST_REGION} qubits"
            )
    pieces = list({piece[:2]: piece for piece in origins}.values())
    live = [each._replace(qubits=tuple(q for q in each.qubits if q in near)) for each in logicals]
    try:
        bare = bare_logicals(live, pieces)
    except LogicalLost as lost:
        broken = [origins[pieces[number]] for number in lost.pieces] or logicals
        raise ProphuntError(_why_lost(broken, chip)) from None
    pieces, products = _without_idle_gauges(pieces, choices.dropped_first)
    pieces = _with_bridges(pieces, spare, near, choices.bridge_bases)
    used = MidCycleCode(tuple(pieces), (), bare).qubits
    operators = _with_spares(pieces, sorted(near.keys() - used), near)
    return MidCycleCode(tuple(operators), tuple(products), bare)


def _without(near: Neighbours, gone: set[int]) -> Neighbours:
    if not gone:
        return near
    return {
        q: [other for other in own if other not in gone] for q, own in near.items() if q not in gone
    }


def _without_lone_qubits(patch: Patch) -> tuple[list[CssOperator], list[CssOperator]]:
    """A qubit that a check of its own stabilizes holds nothing, and so is spare."""
    pairs = zip(patch.checks, anticommuting(patch.checks), strict=True)
    lone = {each.qubits[0] for each, clashes in pairs if len(each.qubits) == 1 and not clashes}

    def stripped(operators: Sequence[CssOperator]) -> list[CssOperator]:
        rest = (
            CssOperator(b, tuple(q for q in qubits if q not in lone)) for b, qubits in operators
        )
        return [each for each in rest if each.qubits]

    return stripped(patch.checks), stripped(patch.logicals)


def _pieces(
    check: CssOperator, near: Neighbours, passable: Collection[int], reach: int
) -> Iterator[Measured]:
    beat()
    left = {qubit for qubit in check.qubits if qubit in near}
    while left:
        region = [min(left)]
        left.remove(region[0])
        while left and (path := _shortest_path(region, left, near, passable, reach)):
            region += path
            left.remove(path[-1])
        own = sorted(set(region).intersection(check.qubits))
        yield Measured(check.basis, tuple(own), tuple(sorted(set(region).difference(own))))


def _shortest_path(
    region: list[int], goals: set[int], near: Neighbours, passable: Collection[int], reach: int
) -> list[int] | None:
    """The qubits from the region to a goal, which is the last of them."""
    paths: dict[int, list[int]] = {qubit: [] for qubit in region}
    queue = list(region)
    for qubit in queue:
        for other in near[qubit]:
            if other in goals:
                return [*paths[qubit], other]
            if other not in paths and other in passable and len(paths[qubit]) < reach:
                paths[other] = [*paths[qubit], other]
                queue.append(other)
    return None


def _without_idle_gauges(
    pieces: list[Measured], first: str
) -> tuple[list[Measured], list[tuple[int, ...]]]:
    """A gauge operator that is in no stabilizer only spoils others, which without it commute."""
    while True:
        products = stabilizer_products(pieces)
        factors = {number for product in products for number in product}
        clashes = anticommuting(pieces)
        idle = [number for number, own in enumerate(clashes) if own and number not in factors]
        if not idle:
            return pieces, products
        dropped = {number for number in idle if pieces[number].basis == first} or set(idle)
        pieces = [each for number, each in enumerate(pieces) if number not in dropped]


def _with_bridges(
    pieces: list[Measured], spare: Collection[int], near: Neighbours, bases: str
) -> list[Measured]:
    """Each spare qubit in a passage gets a stabilizer of its own, and joins one operator."""
    crossing = defaultdict(list)
    for number, each in enumerate(pieces):
        for qubit in each.passage:
            if qubit in spare:
                crossing[qubit].append(number)
    joined = list(pieces)
    for qubit, numbers in sorted(crossing.items()):
        wanted = bases[not _is_by_an_end(qubit, pieces[numbers[0]], near)]
        number = next((n for n in numbers if pieces[n].basis == wanted), numbers[0])
        own = joined[number]
        rest = tuple(other for other in own.passage if other != qubit)
        joined[number] = Measured(own.basis, (*own.qubits, qubit), rest)
        joined.append(Measured(own.basis, (qubit,)))
    return joined


def _is_by_an_end(bridge: int, piece: Measured, near: Neighbours) -> bool:
    region = {*piece.qubits, *piece.passage}
    return any(len(region.intersection(near[q])) == 1 for q in region.intersection(near[bridge]))


def _with_spares(pieces: list[Measured], unused: list[int], near: Neighbours) -> list[Measured]:
    """Each unused qubit is offered to the operator that it has the most couplers to."""
    on_qubit = defaultdict(list)
    for number, each in enumerate(pieces):
        for qubit in each.qubits if len(each.qubits) > 1 else ():
            on_qubit[qubit].append(number)
    offered = list(pieces)
    for spare in unused:
        touched = [number for qubit in near[spare] for number in on_qubit[qubit]]
        willing = [number for number in touched if len(offered[number].spares) < _MOST_SPARES]
        if willing:
            number = min(willing, key=lambda n: (-touched.count(n), len(pieces[n].qubits)))
            offered[number] = offered[number]._replace(spares=(*offered[number].spares, spare))
            offered.append(Measured(pieces[number].basis, (spare,)))
    return offered


def _why_lost(checks: Sequence[CssOperator], chip: Chip) -> str:
    qubits = {qubit for each in checks for qubit in each.qubits}
    around = qubits.union(*(chip.designed_neighbours.get(qubit, ()) for qubit in qubits))
    dead: list[ChipPart] = [
        part
        for part in chip.dead_parts
        if around.issuperset([part] if isinstance(part, int) else part)
    ]
    if dead:
        return f"a logical qubit is lost where these parts are dead: {part_names(dead)}"
    live = [qubit for qubit in qubits if qubit >= 0]
    return f"no couplers join the checks on {part_names(live)}, and a logical qubit is lost"
