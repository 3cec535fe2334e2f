"""Makes a code from the user's matrices or operators, or says why they are none."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from prophunt_hpc.codes import gf2
from prophunt_hpc.codes.code import BASES, Code
from prophunt_hpc.codes.gauge import light_stabilizers
from prophunt_hpc.codes.gf2 import Matrix
from prophunt_hpc.codes.matrices import MAX_GATES, binary_matrix, require_size, supports_of
from prophunt_hpc.codes.paulis import (
    LETTERS,
    Operator,
    anticommuting_pairs,
    in_letters,
)
from prophunt_hpc.codes.signs import inverted_checks
from prophunt_hpc.errors import ProphuntError, excerpt
from prophunt_hpc.heartbeat import beat

_GAUGE_HINT = "if they are a subsystem code's gauge operators, give them as code.gauge"


def css_code(hx: Any, hz: Any) -> Code:
    x, z = _named_matrix("hx", hx), _named_matrix("hz", hz)
    try:
        return _from_matrices(x, z)
    except ProphuntError as error:
        raise ProphuntError(f"{error}{_transpose_hint(x, z)}") from None


def stabilizer_code(
    operators: Sequence[Operator], num_data: int, negative: tuple[int, ...] = ()
) -> Code:
    """The checks keep their order. Those in `negative` have a minus sign."""
    code = replace(unchecked_code(operators, num_data), negative=negative)
    for one, other in anticommuting_pairs(operators, operators):
        raise ProphuntError(
            f"stabilizers {one} and {other} (from 0) anticommute: "
            f"{_shown(operators[one])} and {_shown(operators[other])}; {_GAUGE_HINT}"
        )
    require_code_states(code)
    return with_logical_qubits(code)


def subsystem_code(
    operators: Sequence[Operator], num_data: int, negative: tuple[int, ...] = ()
) -> Code:
    """These are measured. If they all commute, it is a stabilizer code."""
    if not any(anticommuting_pairs(operators, operators)):
        return stabilizer_code(operators, num_data, negative)
    code = replace(unchecked_code(operators, num_data), negative=negative)
    if not (products := light_stabilizers(code)):
        one, other = next(anticommuting_pairs(operators, operators))
        raise ProphuntError(
            "no product of the gauge operators commutes with them all, so nothing can be "
            f"detected; operators {one} and {other} (from 0) are the first that anticommute"
        )
    return with_logical_qubits(replace(code, products=products))


def require_code_states(code: Code) -> None:
    """Checks that follow from others must agree with them in sign, if any signs are given."""
    for check in sorted(set(inverted_checks(code)) ^ set(code.negative)) if code.negative else ():
        raise ProphuntError(
            f"stabilizer {check} (from 0), {_shown(code.operators[check])}, is a product of "
            "earlier ones with the opposite sign, so no state satisfies them all"
        )


def protecting(code: Code, logicals: Sequence[Operator]) -> Code:
    """Only these logical operators are observables. Any other logical qubits are gauge."""
    for index, logical in enumerate(logicals):
        if logical and logical[-1][0] >= code.num_data:
            raise ProphuntError(f"logical {index} acts beyond the code's {code.num_data} qubits")
    for index, check in anticommuting_pairs(logicals, code.operators):
        raise ProphuntError(
            f"logical {index} (from 0), {_shown(logicals[index])}, anticommutes with "
            f"{code.check_name(check)}, {_shown(code.operators[check])}"
        )
    crossings = np.zeros((len(logicals),) * 2, np.uint8)
    for pair in anticommuting_pairs(logicals, logicals):
        crossings[pair] = 1
    for factors in gf2.nullspace(crossings)[:1]:
        raise ProphuntError(
            f"the product of logicals {np.flatnonzero(factors).tolist()} (from 0) commutes with "
            "all the others; name an X and a Z operator for each qubit to protect"
        )
    return replace(code, protected=tuple(logicals))


def unchecked_code(operators: Sequence[Operator], num_data: int) -> Code:
    """The checks keep their order. An empty one takes the letter of the one before it."""
    require_size(len(operators) // 2, num_data)
    _require_gates(sum(map(len, operators)))
    letters, last = [], "X"
    for operator in operators:
        own = "".join(LETTERS[pauli] for _, pauli in operator) or last
        letters.append(own[0] if len(set(own)) == 1 else own)
        last = letters[-1] if letters[-1] in BASES else last
    supports = tuple(tuple(qubit for qubit, _ in operator) for operator in operators)
    return Code(num_data, supports, tuple(letters))


def with_logical_qubits(code: Code) -> Code:
    if not code.num_logical:
        raise ProphuntError(f"k = 0: the checks leave no logical qubit among {code.num_data}")
    return code


def require_stabilizers_commute(code: Code) -> None:
    for index, check in anticommuting_pairs(code.stabilizer_operators, code.operators):
        raise ProphuntError(
            f"{stabilizer_name(code, index)} and {code.check_name(check)} anticommute, so it is no "
            "stabilizer; `checks` lists the sets of ancillas that multiply to one"
        )


def stabilizer_name(code: Code, index: int) -> str:
    first, *rest = code.stabilizers[index]
    return f"the product of checks {[first, *rest]}" if rest else code.check_name(first)


def _shown(operator: Operator) -> str:
    return excerpt(in_letters(operator)).strip("'")


def _named_matrix(name: str, values: Any) -> Matrix:
    try:
        return binary_matrix([] if values is None else values)
    except ProphuntError as error:
        raise ProphuntError(f"{name}: {error}") from None


def _require_gates(count: int) -> None:
    if not count:
        raise ProphuntError("the code has no checks, so there is nothing to schedule")
    if count > MAX_GATES:
        raise ProphuntError(f"the checks need {count} gates, above the limit of {MAX_GATES}")


def _from_matrices(hx: Matrix, hz: Matrix) -> Code:
    widths = {matrix.shape[1] for matrix in (hx, hz) if matrix.shape != (0, 0)}
    if len(widths) > 1:
        raise ProphuntError(
            f"hx has {hx.shape[1]} columns and hz has {hz.shape[1]}, but both need one a qubit"
        )
    _require_gates(int(np.count_nonzero(hx) + np.count_nonzero(hz)))
    _require_commuting(hx, hz)
    letters = ("X",) * len(hx) + ("Z",) * len(hz)
    return with_logical_qubits(Code(widths.pop(), supports_of(hx) + supports_of(hz), letters))


def _require_commuting(hx: Matrix, hz: Matrix) -> None:
    packed = gf2.pack_words(hz.T)  # Each qubit has a row of the Z checks on it.
    for row, check in enumerate(hx if len(hz) else ()):
        beat()
        if (odd := np.bitwise_xor.reduce(packed[check.view(bool)])).any():
            other = int(np.unpackbits(odd.view(np.uint8), bitorder="little").argmax())
            raise ProphuntError(
                f"row {row} of hx and row {other} of hz (from 0) anticommute: they share an odd "
                f"number of qubits ({np.count_nonzero(check & hz[other])})"
            )


def _transpose_hint(hx: Matrix, hz: Matrix) -> str:
    options = {"hx is": (hx.T, hz), "hz is": (hx, hz.T), "both are": (hx.T, hz.T)}
    for which, (x, z) in options.items():
        try:
            _from_matrices(x, z)
        except ProphuntError:
            continue
        return f"; probably {which} transposed (rows must be checks, columns qubits)"
    return ""
