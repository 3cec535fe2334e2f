"""A schedule: the layer of every CNOT in one round."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from prophunt_hpc.codes.css import Code, matrix_of
from prophunt_hpc.errors import ProphuntError

TimedChecks = Sequence[Sequence[Sequence[int]]]


@dataclass(frozen=True)
class Schedule:
    """One round of syndrome measurement.

    With a `period`, rounds overlap: round r runs each gate at step layer + r * period. With none,
    they run in lockstep: all ancillas are prepared together, and measured together.
    """

    code: Code
    layers: tuple[int, ...]  # Of each gate.
    period: int | None = None

    @cached_property
    def depth(self) -> int:
        """The number of CNOT layers."""
        return 1 + max(self.layers)

    @property
    def num_data(self) -> int:
        return self.code.num_data

    @property
    def x_checks(self) -> list[list[tuple[int, int]]]:
        """Each X check's gates as (data qubit, layer), in time order."""
        return timed_checks(self, "X")

    @property
    def z_checks(self) -> list[list[tuple[int, int]]]:
        """Each Z check's gates as (data qubit, layer), in time order."""
        return timed_checks(self, "Z")

    @property
    def shape(self) -> str:
        return f"depth {self.depth}" + f", period {self.period}" * bool(self.period)

    def __repr__(self) -> str:
        return f"<Schedule: {self.num_data} data qubits, {self.shape}>"


def from_layers(code: Code, layers: Iterable[int], period: int | None = None) -> Schedule:
    """A schedule from each gate's layer, unchecked. In lockstep, empty layers are dropped."""
    layers = list(layers)
    if period:
        first = min(layers)
        return Schedule(code, tuple(layer - first for layer in layers), period)
    rank = {layer: index for index, layer in enumerate(sorted(set(layers)))}
    return Schedule(code, tuple(rank[layer] for layer in layers))


def from_timed_checks(num_data: int, x_checks: TimedChecks, z_checks: TimedChecks) -> Schedule:
    """A checked schedule, and its code, from lists of (data qubit, layer). Empty layers stay."""
    for basis, checks in (("X", x_checks), ("Z", z_checks)):
        for row, check in enumerate(checks):
            qubits = [qubit for qubit, _ in check]
            if len(set(qubits)) < len(qubits):
                raise ProphuntError(f"{basis} check {row} has two gates on one qubit")
            if qubits and max(qubits) >= num_data:
                raise ProphuntError(
                    f"{basis} check {row} uses qubit {max(qubits)}, but num_data is {num_data}"
                )
    hx, hz = (
        matrix_of([[qubit for qubit, _ in check] for check in checks], num_data)
        for checks in (x_checks, z_checks)
    )
    layers = [layer for check in [*x_checks, *z_checks] for _, layer in sorted(map(tuple, check))]
    code = Code.from_matrices(hx, hz)
    require_valid(code, layers)
    first = min(layers)
    return Schedule(code, tuple(layer - first for layer in layers))


def require_valid(code: Code, layers: Sequence[int]) -> None:
    owners = [(code.check_name(c), gates) for c, gates in enumerate(code.check_gates)]
    on_qubits = [(f"data qubit {q}", gates) for q, gates in enumerate(code.qubit_gates)]
    for name, gates in [*owners, *on_qubits]:
        used = [layers[gate] for gate in gates]
        if len(set(used)) < len(used):
            raise ProphuntError(f"{name} has two gates in layer {max(used, key=used.count)}")
    if pair := code.tanner.anticommuting(from_layers(code, layers).layers):
        raise ProphuntError(
            f"{code.check_name(pair[0])} and {code.check_name(pair[1])} do not commute as "
            "scheduled: the X check must go first on an even number of their shared qubits"
        )


def timed_checks(schedule: Schedule, basis: str) -> list[list[tuple[int, int]]]:
    code, layers = schedule.code, schedule.layers
    return [
        [(code.gates[gate][1], layers[gate]) for gate in gate_order(schedule, check)]
        for check in code.check_range(basis)
    ]


def gate_order(schedule: Schedule, check: int) -> list[int]:
    return sorted(schedule.code.check_gates[check], key=schedule.layers.__getitem__)


def gates_by_layer(schedule: Schedule) -> list[list[tuple[int, int]]]:
    """Each layer's (check, qubit) pairs."""
    layers: list[list[tuple[int, int]]] = [[] for _ in range(schedule.depth)]
    for gate, layer in zip(schedule.code.gates, schedule.layers, strict=True):
        layers[layer].append(gate)
    return layers


def content_name(schedule: Schedule) -> str:
    content = (schedule.num_data, schedule.code.x_checks, schedule.code.z_checks)
    timing = (schedule.layers, schedule.period) if schedule.period else (schedule.layers,)
    return hashlib.sha256(repr((content, *timing)).encode()).hexdigest()[:16]


def for_code(schedule: Schedule, code: Code) -> Schedule:
    """The schedule with its checks in the row order of `code`, which must have the same ones."""
    own = schedule.code
    if own.num_data != code.num_data:
        raise ProphuntError(f"it has {own.num_data} data qubits, but the code has {code.num_data}")
    unused: dict[tuple[str, tuple[int, ...]], list[int]] = {}
    for check, support in enumerate(own.checks):
        if support:
            unused.setdefault((own.basis_of(check), support), []).append(check)
    layers: list[int] = []
    for check, support in enumerate(code.checks):
        if twins := unused.get((code.basis_of(check), support)):
            layers += [schedule.layers[gate] for gate in own.check_gates[twins.pop(0)]]
        elif support:
            name = code.check_name(check)
            raise ProphuntError(f"it does not measure the code's {name}, on {list(support)}")
    for twins in filter(None, unused.values()):
        raise ProphuntError(f"its {own.check_name(twins[0])} is not among the code's checks")
    return Schedule(code, tuple(layers), schedule.period)
