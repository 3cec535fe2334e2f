"""Named code families. Some are built by qldpc, whose import is slow and so waits until then."""

from __future__ import annotations

import functools
import itertools
import math
import operator
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from prophunt_hpc.codes.checked import css_code, stabilizer_code, subsystem_code
from prophunt_hpc.codes.code import Code
from prophunt_hpc.codes.gf2 import Matrix
from prophunt_hpc.codes.matrices import MAX_QUBITS, matrix_of
from prophunt_hpc.codes.paulis import Operator, X, Y, Z, from_symplectic, product
from prophunt_hpc.errors import ProphuntError, excerpt
from prophunt_hpc.textfiles import reason

Permutation = NDArray[np.int64]
# The powers in a primitive polynomial of each degree. Its shifts check a simplex code.
_TRINOMIALS = {2: (0, 1, 2), 3: (0, 2, 3), 4: (0, 1, 4), 5: (0, 2, 5), 6: (0, 1, 6)}


def from_qldpc(code: Any) -> Code:
    """Any of its qubit codes. Checks keep its order."""
    if not (hasattr(code, "get_stabilizer_ops") and hasattr(code, "matrix")):
        raise ProphuntError(f"not a code: got a {type(code).__name__}, not a qldpc QuditCode")
    if code.field.order != 2:
        raise ProphuntError(
            f"the code is over GF({code.field.order}); only qubit codes are supported"
        )
    if hasattr(code, "matrix_x") and not code.is_subsystem_code:
        return css_code(np.array(code.matrix_x), np.array(code.matrix_z))
    return subsystem_code(from_symplectic(np.array(code.matrix, np.uint8)), len(code))


def _require_qubits(qubits: int) -> None:
    if qubits > MAX_QUBITS:
        raise ProphuntError(f"the code would have {qubits} qubits, above the limit of {MAX_QUBITS}")


def _build(qubits: int, make: Any) -> Code:
    _require_qubits(qubits)
    import qldpc

    try:
        return from_qldpc(make(qldpc.codes, qldpc.abstract))
    except (ValueError, AssertionError) as error:
        raise ProphuntError(f"qldpc cannot build this code: {reason(error)}") from None


def surface(distance: int) -> Code:
    """The rotated code, numbered as qldpc numbers it."""
    checks: tuple[list[list[int]], ...] = [], []
    inside = range(distance)
    for row, column in itertools.product(range(-1, distance), repeat=2):
        corners = itertools.product((row, row + 1), (column, column + 1))
        support = [r * distance + c for r, c in corners if r in inside and c in inside]
        # Half faces are X checks on the left and right, and Z checks at the top and bottom.
        is_z = (row + column) % 2
        if len(support) == 4 or (len(support) == 2 and is_z == (row in (-1, distance - 1))):
            checks[is_z].append(support)
    return css_code(*(matrix_of(each, distance**2) for each in checks))


def xzzx(distance: int) -> Code:
    """The rotated surface code with a Hadamard on every other qubit (Bonilla Ataides et al.)."""

    def rotated(qubit: int, pauli: int) -> tuple[int, int]:
        return qubit, pauli ^ Y if sum(divmod(qubit, distance)) % 2 else pauli

    checks = [tuple(rotated(*factor) for factor in each) for each in surface(distance).operators]
    return stabilizer_code(checks, distance**2)


def bacon_shor(distance: int) -> Code:
    """XX on neighbours in a column, and ZZ on neighbours in a row."""
    grid = np.arange(distance**2).reshape(distance, distance)
    pairs = [(X, zip(grid[:-1].flat, grid[1:].flat, strict=True))]
    pairs.append((Z, zip(grid[:, :-1].flat, grid[:, 1:].flat, strict=True)))
    gauge = [((int(a), pauli), (int(b), pauli)) for pauli, own in pairs for a, b in own]
    return subsystem_code(gauge, distance**2)


def shyps(dimension: int) -> Code:
    """The subsystem product of two simplex codes (Malcolm et al., arXiv 2502.07150)."""
    length = 2**dimension - 1
    rows = [sorted((i + power) % length for power in _TRINOMIALS[dimension]) for i in range(length)]
    lines = list(itertools.product(rows, range(length)))
    gauge = [tuple((length * i + line, X) for i in row) for row, line in lines]
    gauge += [tuple((length * line + i, Z) for i in row) for row, line in lines]
    return subsystem_code(gauge, length**2)


def mirror(orders: list[int], a: list[list[int]], b: list[list[int]]) -> Code:
    """The code with Z on a + g and X on b - g, in an abelian group (arXiv 2603.05496)."""
    _require_qubits(size := math.prod(orders))
    if any(len(element) != len(orders) for element in [*a, *b]):
        raise ProphuntError(f"each element of a and b needs {len(orders)} numbers, one an order")

    def on(elements: list[list[int]], shift: Any, pauli: int) -> list[Operator]:
        places = np.ravel_multi_index(tuple((elements + shift).T), orders, mode="wrap")
        return [((int(qubit), pauli),) for qubit in np.atleast_1d(places)]

    shifts = map(np.array, itertools.product(*map(range, orders)))
    return stabilizer_code([product(on(a, g, Z) + on(b, -g, X)) for g in shifts], size)


def toric(distance: int) -> Code:
    """Rotated if the distance is even and above 2; the rotated layout exists only there."""
    rotated = distance % 2 == 0 and distance > 2
    qubits = distance**2 * (1 if rotated else 2)
    return _build(qubits, lambda codes, _: codes.ToricCode(distance, rotated=rotated))


def hypergraph_product(a: Matrix, b: Matrix | None = None) -> Code:
    b = a if b is None else b
    qubits = a.shape[1] * b.shape[1] + len(a) * len(b)
    return _build(qubits, lambda codes, _: codes.HGPCode(a, b, set_logicals=False))


def lifted_product(order: int, a: list[list[str]], b: list[list[str]] | None = None) -> Code:
    """Protographs hold polynomials in x, the generator of the cyclic group of this order."""
    b = b or a
    powers = [[[_terms(entry, "x") for entry in row] for row in each] for each in (a, b)]

    def make(codes: Any, abstract: Any) -> Any:
        ring = abstract.GroupRing(abstract.CyclicGroup(order))
        x = ring.generators[0]

        def member(terms: list[tuple[int, ...]]) -> Any:
            return functools.reduce(operator.add, (x ** (k % order) for (k,) in terms), ring.zero)

        arrays = ([list(map(member, row)) for row in each] for each in powers)
        return codes.LPCode(*(abstract.RingArray.build(array, ring) for array in arrays))

    return _build(order * (len(a[0]) * len(b[0]) + len(a) * len(b)), make)


def quantum_tanner(group: str, degree: int, repetition: int, seed: int = 0) -> Code:
    """A random code on the cyclic or dihedral group that acts on `degree` points."""

    def make(codes: Any, abstract: Any) -> Any:
        base = abstract.DihedralGroup if group == "dihedral" else abstract.CyclicGroup
        return codes.QTCode.random(base(degree), codes.RepetitionCode(repetition), seed=seed)

    order = degree * (2 if group == "dihedral" else 1)
    if repetition >= order or (repetition % 2 and order % 2):
        raise ProphuntError(f"this group has no symmetric subset of {repetition} elements")
    return _build(order * repetition**2, make)


def bivariate_bicycle(orders: list[int], a: str, b: str) -> Code:
    _require_qubits(2 * orders[0] * orders[1])
    x, y = np.divmod(np.arange(orders[0] * orders[1]), orders[1])

    def shifts(polynomial: str) -> list[Permutation]:
        # Papers on coprime and trivariate codes write z for xy.
        terms = [(i + k, j + k) for i, j, k in _terms(polynomial, "xyz")]
        return [(x + i) % orders[0] * orders[1] + (y + j) % orders[1] for i, j in terms]

    return _two_block(len(x), shifts(a), shifts(b))


def generalized_bicycle(order: int, a: str, b: str) -> Code:
    for polynomial in (a, b):
        _terms(polynomial, "x")
    return bivariate_bicycle([order, 1], a, b)


def two_block_group(orders: list[int], twist: int, a: str, b: str) -> Code:
    """The code on the group with x^m = y^n = 1 and y x = x^twist y (arXiv 2306.16400).

    `a` acts from the left and `b` from the right. A twist of -1 with n = 2 gives a dihedral group.
    """
    m, n = orders
    _require_qubits(2 * m * n)
    if pow(twist, n, m) != 1 % m:
        raise ProphuntError(f"no such group: twist^{n} must be 1 modulo {m}")
    powers = np.array([pow(twist, j, m) for j in range(n)])
    every = np.divmod(np.arange(m * n), n)

    def times(left: Any, right: Any) -> Any:
        return (left[0] + powers[left[1]] * right[0]) % m, (left[1] + right[1]) % n

    def elements(polynomial: str) -> list[Any]:
        def element(factors: list[tuple[str, int]]) -> Any:
            plain = [(k % m, 0) if name == "x" else (0, k % n) for name, k in factors]
            return functools.reduce(times, plain, (0, 0))

        return [element(factors) for factors in _words(polynomial, "xy")]

    lefts, rights = [times(g, every) for g in elements(a)], [times(every, g) for g in elements(b)]
    return _two_block(m * n, *([i * n + j for i, j in each] for each in (lefts, rights)))


def color(distance: int) -> Code:
    """The triangular code on hexagons. Every third point of a triangular grid is a face."""
    if distance % 2 == 0:
        raise ProphuntError(f"a triangular colour code has an odd distance, not {distance}")
    _require_qubits((3 * distance**2 + 1) // 4)
    side = 3 * (distance - 1) // 2
    points = [(x, y) for x in range(side + 1) for y in range(side + 1 - x)]
    qubits = {point: n for n, point in enumerate((x, y) for x, y in points if (x - y) % 3 != 1)}
    steps = ((1, 0), (0, 1), (-1, 1), (-1, 0), (0, -1), (1, -1))
    corners = [[(x + dx, y + dy) for dx, dy in steps] for x, y in points if (x, y) not in qubits]
    matrix = matrix_of([[qubits[c] for c in face if c in qubits] for face in corners], len(qubits))
    return css_code(matrix, matrix)


def _two_block(size: int, *sums: list[Permutation]) -> Code:
    """hx = [A | B] and hz = [B^T | A^T], where each is a sum of permutation matrices."""
    a, b = np.zeros((2, size, size), np.uint8)
    for matrix, permutations in zip((a, b), sums, strict=True):
        for permutation in permutations:
            matrix[np.arange(size), permutation] ^= 1
    return css_code(np.hstack([a, b]), np.hstack([b.T, a.T]))


def _terms(polynomial: str, variables: str) -> list[tuple[int, ...]]:
    """The exponents of each term of a sum like 1 + x^2*y."""
    words = _words(polynomial, variables)
    return [tuple(sum(k for name, k in word if name == v) for v in variables) for word in words]


def _words(polynomial: str, variables: str) -> list[list[tuple[str, int]]]:
    """Each term's factors in order, as (variable, exponent)."""
    factor = rf"([{variables}])(?:\^(-?[0-9]{{1,6}}))?"
    terms = []
    for term in polynomial.replace("**", "^").replace(" ", "").split("+"):
        if term not in ("0", "1") and not re.fullmatch(rf"{factor}(\*?{factor})*", term):
            raise ProphuntError(
                f"{excerpt(polynomial)} is no polynomial in {' and '.join(variables)}"
            )
        if term != "0":
            terms.append([(name, int(k or 1)) for name, k in re.findall(factor, term)])
    return terms
