"""Named code families, built by qldpc. Importing it is slow, so that waits until one is built."""

from __future__ import annotations

import functools
import operator
import re
from typing import Any

import numpy as np

from prophunt_hpc.codes.css import MAX_QUBITS, Code
from prophunt_hpc.codes.gf2 import Matrix
from prophunt_hpc.errors import ProphuntError, excerpt
from prophunt_hpc.textfiles import reason


def from_qldpc(code: Any) -> Code:
    if not (hasattr(code, "matrix_x") and hasattr(code, "matrix_z")):
        raise ProphuntError(f"not a CSS code: got a {type(code).__name__}, not a qldpc CSSCode")
    if code.field.order != 2:
        raise ProphuntError(
            f"the code is over GF({code.field.order}); only qubit codes are supported"
        )
    return Code.from_matrices(np.array(code.matrix_x), np.array(code.matrix_z))


def _build(qubits: int, make: Any) -> Code:
    if qubits > MAX_QUBITS:
        raise ProphuntError(f"the code would have {qubits} qubits, above the limit of {MAX_QUBITS}")
    import qldpc

    try:
        return from_qldpc(make(qldpc.codes, qldpc.abstract))
    except (ValueError, AssertionError) as error:
        raise ProphuntError(f"qldpc cannot build this code: {reason(error)}") from None


def surface(distance: int) -> Code:
    return _build(distance**2, lambda codes, _: codes.SurfaceCode(distance))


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
    powers = [_terms(polynomial, "xy") for polynomial in (a, b)]

    def make(codes: Any, _: Any) -> Any:
        from sympy.abc import x, y

        sums = (sum((x**i * y**j for i, j in terms), 0 * x) for terms in powers)
        return codes.BBCode({x: orders[0], y: orders[1]}, *sums)

    return _build(2 * orders[0] * orders[1], make)


def _terms(polynomial: str, variables: str) -> list[tuple[int, ...]]:
    """The exponents of each term of a sum like 1 + x^2*y."""
    factor = rf"([{variables}])(?:\^(-?[0-9]{{1,6}}))?"
    terms = []
    for term in polynomial.replace("**", "^").replace(" ", "").split("+"):
        if term not in ("0", "1") and not re.fullmatch(rf"{factor}(\*?{factor})*", term):
            raise ProphuntError(
                f"{excerpt(polynomial)} is no polynomial in {' and '.join(variables)}"
            )
        factors = re.findall(factor, term)
        if term != "0":
            terms.append(tuple(sum(int(k or 1) for f, k in factors if f == v) for v in variables))
    return terms
