"""Finds the stabilizers and the logical operators that are left once checks are cut into pieces."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import permutations

from prophunt_hpc.chips.patch import CssOperator
from prophunt_hpc.heartbeat import beat
from prophunt_hpc.schedules.contraction.mid_cycle import Measured, anticommuting, odd_ones

_MOST_LIGHTENED = 200  # Comparing every two of more products than this would take long.


class LogicalLost(Exception):
    """The pieces measure a logical qubit. It holds those of them that are to blame."""

    def __init__(self, pieces: Iterable[int]) -> None:
        self.pieces = set(pieces)


def stabilizer_products(pieces: Sequence[Measured]) -> list[tuple[int, ...]]:
    """A light basis of the products of gauge operators that commute with every piece."""
    clashes, products = anticommuting(pieces), []
    for cluster in _clusters(clashes):
        for basis in "XZ":
            own = [number for number in cluster if pieces[number].basis == basis]
            commuting = _Span(own, clashes).commuting
            products += [tuple(sorted(each)) for each in _lightened(commuting, pieces)]
    return products


def bare_logicals(
    logicals: Sequence[CssOperator], pieces: Sequence[Measured]
) -> tuple[CssOperator, ...]:
    """Each one times the gauge operators that make it commute with every piece."""
    clashes = anticommuting(pieces)
    clusters = list(_clusters(clashes))
    cluster_of = {number: index for index, cluster in enumerate(clusters) for number in cluster}
    mended = []
    for logical, crossed in zip(logicals, anticommuting(logicals, pieces), strict=True):
        if measured := [number for number in crossed if number not in cluster_of]:
            raise LogicalLost(measured)
        factors = [logical.qubits]
        for cluster in (clusters[index] for index in sorted({cluster_of[n] for n in crossed})):
            span = _Span([n for n in cluster if pieces[n].basis == logical.basis], clashes)
            left, used = span.reduced(set(crossed).intersection(cluster), set())
            if left:
                raise LogicalLost(cluster)
            factors += [pieces[number].qubits for number in used]
        mended.append(CssOperator(logical.basis, tuple(sorted(odd_ones(factors)))))
    if _Span(range(len(mended)), anticommuting(mended)).commuting:
        largest = max(clusters, key=len, default=[])
        raise LogicalLost(largest)
    return tuple(mended)


class _Span:
    """Gaussian elimination on some operators' sets of clashes."""

    def __init__(self, operators: Iterable[int], clashes: Sequence[Sequence[int]]) -> None:
        self._by_pivot: dict[int, tuple[set[int], set[int]]] = {}
        self.commuting: list[set[int]] = []
        for number in operators:
            beat()
            left, used = self.reduced(set(clashes[number]), {number})
            if left:
                self._by_pivot[max(left)] = left, used
            else:
                self.commuting.append(used)

    def reduced(self, clashes: set[int], used: set[int]) -> tuple[set[int], set[int]]:
        """Multiplies by known operators to shed clashes. Gives those left, and all the factors."""
        while clashes and (known := self._by_pivot.get(max(clashes))):
            clashes, used = clashes ^ known[0], used ^ known[1]
        return clashes, used


def _clusters(clashes: Sequence[Sequence[int]]) -> Iterator[list[int]]:
    seen: set[int] = set()
    for first, own in enumerate(clashes):
        if not own or first in seen:
            continue
        cluster = [first]
        seen.add(first)
        for number in cluster:
            fresh = [other for other in clashes[number] if other not in seen]
            seen.update(fresh)
            cluster += fresh
        yield sorted(cluster)


def _lightened(products: list[set[int]], pieces: Sequence[Measured]) -> list[set[int]]:
    """Products that share factors would make one fault light many detectors."""

    def weight(product: set[int]) -> tuple[int, int]:
        return len(product), len(odd_ones(pieces[number].qubits for number in product))

    improving = len(products) <= _MOST_LIGHTENED
    while improving:
        improving = False
        for own, other in permutations(products, 2):
            if not own.isdisjoint(other) and weight(own ^ other) < weight(own):
                own ^= other
                improving = True
    return products
