"""A checked schedule, and its code, from lists of gates with their layers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from prophunt_hpc.codes.checked import (
    css_code,
    protecting,
    require_code_states,
    require_stabilizers_commute,
    unchecked_code,
    with_logical_qubits,
)
from prophunt_hpc.codes.matrices import Supports, matrix_of
from prophunt_hpc.codes.paulis import Operator
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule, validated

# Each gate has a data qubit first, and a layer last.
TimedChecks = Sequence[Sequence[Sequence[int]]]


def from_timed_checks(
    num_data: int, x_checks: TimedChecks, z_checks: TimedChecks
) -> AncillaSchedule:
    """Gates are (data qubit, layer)."""
    for basis, checks in (("X", x_checks), ("Z", z_checks)):
        _require_qubits(checks, f"{basis} check", num_data)
    hx, hz = (
        matrix_of([[qubit for qubit, _ in check] for check in checks], num_data)
        for checks in (x_checks, z_checks)
    )
    layers = [layer for check in [*x_checks, *z_checks] for _, layer in sorted(map(tuple, check))]
    return validated(css_code(hx, hz), layers)


def from_timed_ancillas(
    num_data: int,
    ancillas: TimedChecks,
    links: Sequence[Sequence[int]] = (),
    products: Supports | None = None,
    logicals: Sequence[Operator] | None = None,
    negative: Sequence[int] = (),
) -> AncillaSchedule:
    """Gates are (data qubit, Pauli, layer), and links (ancilla, ancilla, layer)."""
    _require_qubits(ancillas, "ancilla", num_data)
    ordered = [sorted(map(tuple, gates)) for gates in ancillas]
    code = unchecked_code([tuple((q, pauli) for q, pauli, _ in own) for own in ordered], num_data)
    for one, other, _ in links:
        if one == other or max(one, other) >= len(ancillas):
            raise ProphuntError(
                f"the link [{one}, {other}] must join two of the {len(ancillas)} ancillas"
            )
    for members in products or ():
        if not members or len(set(members)) < len(members) or max(members) >= len(ancillas):
            raise ProphuntError(
                f"checks holds {list(members)}, which is no set of the {len(ancillas)} ancillas"
            )
    if max(negative, default=0) >= len(ancillas):
        raise ProphuntError(
            f"negative names {max(negative)}, but there are {len(ancillas)} ancillas"
        )
    linked = {ancilla for one, other, _ in links for ancilla in (one, other)}
    letters = [
        "" if check in linked and not code.checks[check] else own
        for check, own in enumerate(code.letters)
    ]
    alone = tuple((check,) for check in range(len(ancillas)))
    code = replace(
        code,
        letters=tuple(letters),
        links=tuple((one, other) for one, other, _ in links),
        products=None if products == alone else products,
        negative=tuple(sorted(set(negative))),
    )
    require_stabilizers_commute(code)
    require_code_states(code)
    code = with_logical_qubits(code if logicals is None else protecting(code, logicals))
    return validated(code, [gate[-1] for own in (*ordered, links) for gate in own])


def _require_qubits(checks: TimedChecks, kind: str, num_data: int) -> None:
    for row, check in enumerate(checks):
        qubits = [gate[0] for gate in check]
        if len(set(qubits)) < len(qubits):
            raise ProphuntError(f"{kind} {row} has two gates on one qubit")
        if qubits and max(qubits) >= num_data:
            raise ProphuntError(
                f"{kind} {row} uses qubit {max(qubits)}, but num_data is {num_data}"
            )
