"""A stabilizer or subsystem code, with the ancillas and gates by which a cycle measures it."""

from __future__ import annotations

import hashlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from prophunt_hpc.codes import gf2
from prophunt_hpc.codes.frames import QubitFrame, check_types, qubit_frames
from prophunt_hpc.codes.gf2 import Matrix
from prophunt_hpc.codes.matrices import Supports
from prophunt_hpc.codes.paulis import LETTERS, Operator, X, Y, Z, part_matrix, product
from prophunt_hpc.native import _core

BASES = ("X", "Z")
JOINT = "XZ"  # The one memory of a code whose X and Z errors do not stay apart.
_LABEL_BITS = 64


@dataclass(frozen=True)
class Code:
    """Each check has an ancilla, which controls one Pauli a gate. A flag is a check with none.

    Vertices are the data qubits, then the checks. Gates go check by check, qubits ascending, and
    then come the links. `codes/checked.py` makes one from the user's input.
    """

    num_data: int
    checks: Supports
    # Each check has a letter for each of its qubits, or one for all. A flag has none.
    letters: tuple[str, ...]
    links: tuple[tuple[int, int], ...] = ()  # Each is a CZ gate between two checks' ancillas.
    products: Supports | None = None  # The checks of each stabilizer, unless each is one itself.
    protected: tuple[Operator, ...] | None = None  # The logical operators, unless all are.
    negative: tuple[int, ...] = ()  # The checks that were given with a minus sign.

    def __reduce__(self) -> tuple[Any, ...]:
        return _shared_code, tuple(getattr(self, field.name) for field in fields(self))

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash((self.num_data, self.checks, self.links))

    @cached_property
    def operators(self) -> list[Operator]:
        """What each check measures, in the user's letters."""
        return [
            tuple(zip(support, map(LETTERS.index, own * len(support)), strict=False))
            for support, own in zip(self.checks, self.letters, strict=True)
        ]

    @cached_property
    def gates(self) -> list[tuple[int, int]]:
        """Each gate's check, and the vertex that it targets."""
        on_data = [(check, qubit) for check, support in enumerate(self.checks) for qubit in support]
        return on_data + [(check, self.num_data + other) for check, other in self.links]

    @cached_property
    def gate_paulis(self) -> list[int]:
        """Each gate's Pauli, in the user's letters."""
        return [pauli for each in self.operators for _, pauli in each] + [Z] * len(self.links)

    @cached_property
    def vertex_gates(self) -> list[list[int]]:
        gates: list[list[int]] = [[] for _ in range(self.num_data + len(self.checks))]
        for gate, (check, target) in enumerate(self.gates):
            gates[self.num_data + check].append(gate)
            gates[target].append(gate)
        return gates

    @cached_property
    def check_gates(self) -> list[list[int]]:
        return self.vertex_gates[self.num_data :]

    @cached_property
    def qubit_gates(self) -> list[list[int]]:
        return self.vertex_gates[: self.num_data]

    @cached_property
    def largest_weight(self) -> int:
        return max(map(len, self.check_gates))

    @cached_property
    def largest_degree(self) -> int:
        return max(map(len, self.qubit_gates))

    @property
    def least_depth(self) -> int:
        """No schedule can be shallower than the busiest check or qubit."""
        return max(self.largest_weight, self.largest_degree)

    @cached_property
    def num_flags(self) -> int:
        pairs = zip(self.checks, self.check_gates, strict=True)
        return sum(bool(gates) and not support for support, gates in pairs)

    @cached_property
    def stabilizers(self) -> Supports:
        """The sets of checks whose results multiply to a fixed value."""
        alone = tuple((check,) for check in range(len(self.checks)))
        return alone if self.products is None else self.products

    @cached_property
    def has_gauge(self) -> bool:
        """Whether some check's result means nothing alone."""
        return sum(len(each) == 1 for each in self.stabilizers) < len(self.checks)

    @cached_property
    def stabilizer_operators(self) -> list[Operator]:
        if self.products is None:
            return self.operators
        return [product(self.operators[check] for check in each) for each in self.products]

    @cached_property
    def flags(self) -> list[bool]:
        """For each stabilizer, whether its checks cancel, so that its own value is a detector."""
        pairs = zip(self.stabilizers, self.stabilizer_operators, strict=True)
        return [not own and any(self.check_gates[check] for check in each) for each, own in pairs]

    @cached_property
    def types(self) -> list[int] | None:
        """X or Z for each check, if the two kinds of error stay apart."""
        named = [LETTERS.index(own) if own in BASES else 0 for own in self.letters]
        if all(named) and not self.links and self.products is None:
            types: list[int] | None = named
        else:
            alike = ((each[0], check) for each in self.products or () for check in each[1:])
            types = check_types(self.operators, named, self.links, alike)
        if types and self.protected is not None:
            frames = qubit_frames(self.operators, types, self.num_data)
            x, z = (self._parts(self.protected, part, frames) for part in (X, Z))
            if gf2.rank(x) + gf2.rank(z) > len(self.protected):
                return None
        return types

    @cached_property
    def frames(self) -> list[QubitFrame]:
        return qubit_frames(self.operators, self.types, self.num_data)

    @cached_property
    def is_plain_css(self) -> bool:
        """Whether its types are the user's own letters."""
        return self.types is not None and set(self.frames) == {QubitFrame()}

    @property
    def bases(self) -> tuple[str, ...]:
        """The bases of its memory experiments, in the order of their sectors."""
        return BASES if self.types else (JOINT,)

    def basis_of(self, check: int) -> str:
        return LETTERS[self.types[check]] if self.types else JOINT

    def checks_in(self, basis: str) -> list[int]:
        return [check for check in range(len(self.checks)) if self.basis_of(check) in basis]

    def stabilizers_in(self, basis: str) -> list[int]:
        return [i for i, each in enumerate(self.stabilizers) if self.basis_of(each[0]) in basis]

    def errors_in(self, basis: str) -> tuple[int, ...]:
        """The Paulis on a data qubit, in its frame, that this memory sees."""
        return {"X": (Z,), "Z": (X,), JOINT: (X, Z, Y)}[basis]

    @cached_property
    def is_two_matrices(self) -> bool:
        """Whether hx above hz says all there is to say."""
        plain = not self.links and self.products is None and self.protected is None
        return (
            plain and set(self.letters) <= set(BASES) and list(self.letters) == sorted(self.letters)
        )

    def matrix(self, basis: str) -> Matrix:
        """The matrix of one type's checks, in the qubits' frames."""
        own = [self.operators[check] for check in self.checks_in(basis)]
        return self._parts(own, LETTERS.index(basis), self.frames)

    def check_name(self, check: int) -> str:
        if not self.is_two_matrices:
            return f"{'check' if self.letters[check] else 'flag'} {check}"
        return f"{self.letters[check]} check {check - self.letters.index(self.letters[check])}"

    @cached_property
    def logicals(self) -> dict[str, Matrix]:
        """The observables' X parts and Z parts, in the qubits' frames. They are bare.

        With types, each is a whole observable of that memory. Else rows go together, 2k of them.
        """
        if self.protected is not None:
            x, z = (self._parts(self.protected, part, self.frames) for part in (X, Z))
            if self.types:
                x, z = gf2.row_reduce(x)[0], gf2.row_reduce(z)[0]
            return {"X": x, "Z": z}
        if self.types:
            hx, hz = map(self.matrix, BASES)
            x = gf2.independent_of(hx, gf2.nullspace(hz))
            return {"X": x, "Z": gf2.independent_of(hz, gf2.nullspace(hx))}
        hx, hz = (self._parts(self.operators, part, self.frames) for part in (X, Z))
        found = gf2.independent_of(np.hstack([hx, hz]), gf2.nullspace(np.hstack([hz, hx])))
        return dict(zip(BASES, np.split(found, 2, axis=1), strict=True))

    @property
    def num_logical(self) -> int:
        return len(self.logicals["X"]) // (1 if self.types else 2)

    def observables(self, basis: str) -> list[Operator]:
        """A memory's logical operators, in the user's letters."""
        x, z = X * self.logicals["X"], Z * self.logicals["Z"]
        rows = {"X": x, "Z": z}.get(basis)
        if rows is None:
            rows = np.vstack([x, z]) if self.types else x + z
        frames = self.frames
        return [
            tuple((q, frames[q].to_user(int(row[q]))) for q in np.flatnonzero(row).tolist())
            for row in rows
        ]

    def flips(self, pauli: int) -> Matrix:
        """Each data qubit has a row of the observables that this error, in its frame, flips."""
        if pauli == Y:
            both: Matrix = self.flips(X) ^ self.flips(Z)
            return both
        return self.logicals["Z" if pauli == X else "X"].T

    @cached_property
    def labels(self) -> dict[int, list[int]]:
        """The same by Pauli, each as one word.

        Above 64 observables the word holds 64 random products of them, so a logical error
        passes for harmless with probability 2**-64.
        """
        count = len(self.logicals["X"])
        words = np.uint64(1) << np.arange(min(count, _LABEL_BITS), dtype=np.uint64)
        if not self.has_exact_labels:
            words = np.random.PCG64(0).random_raw(count)
        return {
            pauli: [int(np.bitwise_xor.reduce(words[row == 1])) for row in self.flips(pauli)]
            for pauli in (X, Z, Y)
        }

    @property
    def has_exact_labels(self) -> bool:
        return len(self.logicals["X"]) <= _LABEL_BITS

    # What the kernels take.

    @cached_property
    def tanner(self) -> _core.Tanner:
        frames = self.frames + [QubitFrame()] * len(self.checks)
        gates = [
            (check, target, frames[target].from_user(pauli))
            for (check, target), pauli in zip(self.gates, self.gate_paulis, strict=True)
        ]
        stabilizers = list(zip(self.stabilizers, self.flags, strict=True))
        sectors = [self.bases.index(self.basis_of(check)) for check in range(len(self.checks))]
        labels = self.labels[X], self.labels[Z]
        return _core.Tanner(self.num_data, gates, stabilizers, sectors, len(self.bases), *labels)

    @cached_property
    def constraints(self) -> _core.Constraints:
        return _core.Constraints(self.tanner, None)

    @cached_property
    def graphlike(self) -> bool:
        """Whether each X and each Z error flips at most two stabilizers, as matching needs."""
        if Y in {self.frames[q].from_user(pauli) for each in self.operators for q, pauli in each}:
            return False
        lit = Counter(factor for each in self.stabilizer_operators for factor in each)
        framed = Counter[tuple[int, int]]()
        for (qubit, pauli), count in lit.items():
            own = self.frames[qubit].from_user(pauli)
            framed.update({(qubit, part): count for part in (X, Z) if own & part})
        return max(framed.values(), default=0) <= 2

    def _parts(
        self, operators: Sequence[Operator], part: int, frames: Sequence[QubitFrame]
    ) -> Matrix:
        framed = [tuple((q, frames[q].from_user(pauli)) for q, pauli in each) for each in operators]
        return part_matrix(framed, part, self.num_data)


def content_of(code: Code) -> tuple[Any, ...]:
    """All that decides its faults. Names are made from this, and stored counts go by name."""
    if code.is_two_matrices:
        return code.num_data, *(tuple(code.checks[c] for c in code.checks_in(b)) for b in BASES)
    return code.num_data, code.checks, code.letters, code.links, code.products, code.protected


def code_name(code: Code) -> str:
    """Its parameters, and a digest that tells it from other codes that have them."""
    digest = hashlib.sha256(repr(content_of(code)[1:]).encode()).hexdigest()
    return f"[[{code.num_data},{code.num_logical}]]-{digest[:8]}"


def outline(code: Code) -> tuple[Any, ...]:
    """What renumbering its qubits and checks leaves as it is."""
    return code.num_data, code.num_logical, tuple(sorted(filter(None, map(len, code.checks))))


_last_unpickled: list[Code] = []


def _shared_code(*values: Any) -> Code:
    """A worker receives the same code again and again, and should derive its logicals once."""
    code = Code(*values)
    if code not in _last_unpickled:
        _last_unpickled[:] = [code]
    return _last_unpickled[0]
