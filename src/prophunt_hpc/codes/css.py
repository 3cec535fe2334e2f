"""A CSS code, checked, with its logical operators."""

from __future__ import annotations

import hashlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, chain
from typing import Any

import numpy as np

from prophunt_hpc.codes import gf2
from prophunt_hpc.codes.gf2 import Matrix
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.heartbeat import beat
from prophunt_hpc.native import _core

BASES = "XZ"
MAX_QUBITS = 20_000
MAX_CHECKS = 40_000
MAX_GATES = 1_000_000

Supports = tuple[tuple[int, ...], ...]


def require_size(rows: int, columns: int) -> None:
    if not (0 <= rows <= MAX_CHECKS and 0 <= columns <= MAX_QUBITS):
        raise ProphuntError(
            f"a {rows} x {columns} matrix is outside the limits of "
            f"{MAX_CHECKS} checks and {MAX_QUBITS} qubits"
        )


def binary_matrix(values: Any) -> Matrix:
    """Any array-like or SciPy sparse matrix of zeros and ones."""
    if hasattr(values, "toarray"):
        require_size(values.shape[0], values.shape[-1])
        values = values.toarray()
    try:
        array = np.asarray(values)
    except ValueError:
        raise ProphuntError("the rows have different lengths") from None
    if array.ndim == 1:
        array = array.reshape(min(array.size, 1), array.size)
    if array.ndim != 2 or array.dtype.kind not in "biuf":
        raise ProphuntError(f"expected a matrix of numbers, not {array.ndim}-d {array.dtype} data")
    require_size(*array.shape)
    for row, column in np.argwhere((array != 0) & (array != 1))[:1]:
        raise ProphuntError(
            f"row {row}, column {column} (from 0) holds {array[row, column]}, not 0 or 1"
        )
    return array.astype(np.uint8)


def supports_of(matrix: Matrix) -> Supports:
    return tuple(tuple(np.flatnonzero(row).tolist()) for row in matrix)


def matrix_of(supports: Sequence[Sequence[int]], width: int) -> Matrix:
    require_size(len(supports), width)
    matrix = np.zeros((len(supports), width), dtype=np.uint8)
    for row, support in enumerate(supports):
        matrix[row, list(support)] = 1
    return matrix


@dataclass(frozen=True)
class Code:
    """Checks are numbered X first, then Z. Gates go check by check, qubits ascending."""

    num_data: int
    x_checks: Supports
    z_checks: Supports

    @staticmethod
    def from_matrices(hx: Any, hz: Any) -> Code:
        x, z = _named_matrix("hx", hx), _named_matrix("hz", hz)
        try:
            return _checked(x, z)
        except ProphuntError as error:
            raise ProphuntError(f"{error}{_transpose_hint(x, z)}") from None

    def __reduce__(self) -> tuple[Any, ...]:
        return _shared_code, (self.num_data, self.x_checks, self.z_checks)

    @cached_property
    def checks(self) -> Supports:
        return self.x_checks + self.z_checks

    @cached_property
    def gates(self) -> list[tuple[int, int]]:
        """Each gate's (check, qubit)."""
        return [(check, qubit) for check, support in enumerate(self.checks) for qubit in support]

    @cached_property
    def check_gates(self) -> list[range]:
        ends = list(accumulate(map(len, self.checks), initial=0))
        return [range(ends[check], ends[check + 1]) for check in range(len(self.checks))]

    @cached_property
    def qubit_gates(self) -> list[list[int]]:
        gates: list[list[int]] = [[] for _ in range(self.num_data)]
        for gate, (_, qubit) in enumerate(self.gates):
            gates[qubit].append(gate)
        return gates

    def check_range(self, basis: str) -> range:
        split = len(self.x_checks)
        return range(split) if basis == "X" else range(split, len(self.checks))

    def basis_of(self, check: int) -> str:
        return BASES[check >= len(self.x_checks)]

    def check_name(self, check: int) -> str:
        basis = self.basis_of(check)
        return f"{basis} check {check - self.check_range(basis).start}"

    def matrix(self, basis: str) -> Matrix:
        return matrix_of(self.x_checks if basis == "X" else self.z_checks, self.num_data)

    @cached_property
    def logicals(self) -> dict[str, Matrix]:
        return {
            basis: gf2.independent_of(self.matrix(basis), gf2.nullspace(self.matrix(other)))
            for basis, other in ("XZ", "ZX")
        }

    @property
    def num_logical(self) -> int:
        return len(self.logicals["X"])

    @cached_property
    def labels(self) -> dict[str, list[int]]:
        """The observables that an error on each qubit flips, as one word.

        Above 64 observables the word holds 64 random products of them, so a logical error
        passes for harmless with probability 2**-64.
        """
        labels = {}
        for basis, logicals in self.logicals.items():
            words = np.uint64(1) << np.arange(min(len(logicals), 64), dtype=np.uint64)
            if len(logicals) > 64:
                words = np.random.PCG64(0).random_raw(len(logicals))
            labels[basis] = [int(np.bitwise_xor.reduce(words[row == 1])) for row in logicals.T]
        return labels

    @cached_property
    def tanner(self) -> _core.Tanner:
        labels = self.labels
        return _core.Tanner(
            self.num_data, len(self.x_checks), self.checks, labels["X"], labels["Z"]
        )

    @cached_property
    def graphlike(self) -> bool:
        """Whether no qubit is in more than two checks of one type, as matching needs."""
        return all(
            max(Counter(chain(*checks)).values(), default=0) <= 2
            for checks in (self.x_checks, self.z_checks)
        )

    @cached_property
    def largest_weight(self) -> int:
        return max(map(len, self.checks))

    @cached_property
    def largest_degree(self) -> int:
        return max(map(len, self.qubit_gates))

    @cached_property
    def busiest_of_type(self) -> list[int]:
        """For X and for Z, the most gates of that type on one check or qubit."""
        return [
            max(
                [*map(len, checks), *Counter(q for check in checks for q in check).values()],
                default=0,
            )
            for checks in (self.x_checks, self.z_checks)
        ]

    @property
    def least_depth(self) -> int:
        """No schedule can be shallower than the busiest check or qubit."""
        return max(self.largest_weight, self.largest_degree)


def code_name(code: Code) -> str:
    """Its parameters, and a digest that tells it from other codes that have them."""
    digest = hashlib.sha256(repr((code.x_checks, code.z_checks)).encode()).hexdigest()
    return f"[[{code.num_data},{code.num_logical}]]-{digest[:8]}"


def outline(code: Code) -> tuple[Any, ...]:
    """What renumbering its qubits and checks leaves as it is."""
    return code.num_data, code.num_logical, tuple(sorted(filter(None, map(len, code.checks))))


_last_unpickled: list[Code] = []


def _shared_code(num_data: int, x_checks: Supports, z_checks: Supports) -> Code:
    """A worker receives the same code again and again, and should derive its logicals once."""
    code = Code(num_data, x_checks, z_checks)
    if code not in _last_unpickled:
        _last_unpickled[:] = [code]
    return _last_unpickled[0]


def _named_matrix(name: str, values: Any) -> Matrix:
    try:
        return binary_matrix([] if values is None else values)
    except ProphuntError as error:
        raise ProphuntError(f"{name}: {error}") from None


def _checked(hx: Matrix, hz: Matrix) -> Code:
    widths = {matrix.shape[1] for matrix in (hx, hz) if matrix.shape != (0, 0)}
    if len(widths) > 1:
        raise ProphuntError(
            f"hx has {hx.shape[1]} columns and hz has {hz.shape[1]}, but both need one a qubit"
        )
    num_gates = np.count_nonzero(hx) + np.count_nonzero(hz)
    if not num_gates:
        raise ProphuntError("the code has no checks, so there is nothing to schedule")
    if num_gates > MAX_GATES:
        raise ProphuntError(f"the checks need {num_gates} gates, above the limit of {MAX_GATES}")
    code = Code(widths.pop(), supports_of(hx), supports_of(hz))
    _require_commuting(hx, hz)
    if not code.num_logical:
        raise ProphuntError(f"k = 0: the checks leave no logical qubit among {code.num_data}")
    return code


def _require_commuting(hx: Matrix, hz: Matrix) -> None:
    packed = gf2.pack_words(hz.T)  # For each qubit, the Z checks on it.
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
            _checked(x, z)
        except ProphuntError:
            continue
        return f"; probably {which} transposed (rows must be checks, columns qubits)"
    return ""
