"""The room that a schedule has: what the device allows, and a depth and a period within that."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import median_low

from prophunt_hpc.codes.code import Code
from prophunt_hpc.native import _core
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule, from_layers

USUAL_ANCILLA_STEPS = 2


@dataclass(frozen=True)
class Device:
    """What the hardware and its user demand of every schedule."""

    # Preparing one and measuring it take so long together.
    ancilla_steps: int = USUAL_ANCILLA_STEPS
    rotation_steps: int = 0  # A data qubit needs so many to change basis between two gates.
    max_ancillas: int | None = None  # Without it, each check has its own, and no flag is added.
    pools: bool = False  # Whether an ancilla takes any qubit that is free.
    max_gates: int | None = None  # One step holds no more.
    kept: tuple[tuple[int, int], ...] = ()  # Gates and their layers, up to one common shift.

    @property
    def is_plain(self) -> bool:
        """Whether any order of gates fits it, at some depth and period."""
        return not (self.pools or self.max_gates or self.kept or self.rotation_steps)

    @cached_property
    def kept_depth(self) -> int:
        layers = [layer for _, layer in self.kept]
        return max(layers) - min(layers) + 1 if layers else 0

    def is_crowded(self, code: Code) -> bool:
        """Whether checks must take turns."""
        room = min(self.max_gates or math.inf, self._pool_size)
        return room < len(code.checks)

    def has_qubits_for(self, code: Code) -> bool:
        return self.max_ancillas is None or self.least_ancillas(code) <= self.max_ancillas

    def least_ancillas(self, code: Code) -> int:
        """A link needs two at once. A pool may need more."""
        return 1 + bool(code.links) if self.pools else len(code.checks)

    def least_depth(self, code: Code, copies: int = 1) -> int:
        """A lower bound, where so many `copies` of each gate share a layer."""
        busiest = max(code.largest_weight, self._busiest_qubit(code, cyclic=False))
        return max(busiest, _steps(len(code.gates), self.max_gates, copies), self.kept_depth)

    def least_period(self, code: Code, copies: int = 1) -> int:
        """A lower bound on the period, with rounds that overlap."""
        kept = dict(self.kept)
        spans = (span_of(kept[g] for g in own if g in kept) for own in code.vertex_gates)
        kept_spans = list(spans) if kept else [0] * len(code.vertex_gates)
        if self.pools:
            lives = sum(len(gates) + self.ancilla_steps for gates in code.check_gates if gates)
            by_ancillas = _steps(lives, self.max_ancillas, copies)
        else:
            longest = max(code.largest_weight, *kept_spans[code.num_data :])
            by_ancillas = longest + self.ancilla_steps
        by_qubits = max(self._busiest_qubit(code, cyclic=True), *kept_spans[: code.num_data])
        return max(by_ancillas, by_qubits, _steps(len(code.gates), self.max_gates, copies))

    def usual_period(self, code: Code, copies: int = 1) -> int:
        """The least at which each flag can be live for as long as its checks have hooks."""
        if not (self.pools and code.num_flags):
            return self.least_period(code, copies)
        lives = 0
        for gates, support in zip(code.check_gates, code.checks, strict=True):
            owners = () if support else {code.gates[gate][0] for gate in gates}
            enclosed = max((len(code.checks[owner]) - 2 for owner in owners), default=0)
            lives += len(gates) + max(enclosed, 0) + self.ancilla_steps
        return max(self.least_period(code, copies), _steps(lives, self.max_ancillas, copies))

    def can_tie(self, copies: int) -> bool:
        return copies <= min(self.max_gates or math.inf, self._pool_size)

    def schedule(self, code: Code, layers: Iterable[int], period: int | None) -> AncillaSchedule:
        """Unchecked. Ancillas keep their own qubits wherever the budget and the period allow."""
        layers = list(layers)
        if not period and (self.kept or self.rotation_steps):  # Empty layers matter then.
            first = min(layers)
            return AncillaSchedule(code, tuple(layer - first for layer in layers))
        schedule = from_layers(code, layers, period)
        if not (period and self.pools):
            return schedule
        longest = max(span_of(layers[gate] for gate in own) for own in code.check_gates)
        outlives = longest + self.ancilla_steps > period
        return replace(schedule, pooled=outlives or len(code.checks) > self._pool_size)

    def allows(self, schedule: AncillaSchedule) -> bool:
        horizon = Horizon(schedule.depth, schedule.period, self)
        return self.has_qubits_for(schedule.code) and horizon.holds(schedule)

    @property
    def _pool_size(self) -> float:
        return self.max_ancillas if self.pools and self.max_ancillas else math.inf

    def _busiest_qubit(self, code: Code, cyclic: bool) -> int:
        if not self.rotation_steps:
            return code.largest_degree
        busiest = 0
        for gates in code.qubit_gates:
            bases = len({code.gate_paulis[gate] for gate in gates})
            rotations = bases if cyclic and bases > 1 else bases - 1
            busiest = max(busiest, len(gates) + rotations * self.rotation_steps)
        return busiest


PLAIN = Device()


@dataclass(frozen=True)
class Horizon:
    """At most `depth` layers, in rounds that overlap at `period`, or run in lockstep."""

    depth: int
    period: int | None = None
    device: Device = PLAIN

    @property
    def check_window(self) -> int:
        """The consecutive layers that an ancilla's gates lie within."""
        if not self.period or self.device.pools:
            return self.depth
        return min(self.depth, self.period - self.device.ancilla_steps)

    @property
    def qubit_window(self) -> int:
        return min(self.depth, self.period or self.depth)

    @property
    def max_live(self) -> int | None:
        """The most ancillas that may be live in one step."""
        return self.device.max_ancillas if self.period and self.device.pools else None

    @property
    def native(self) -> _core.Horizon:
        device = self.device
        return _core.Horizon(
            self.depth,
            self.period or 0,
            self.check_window,
            self.qubit_window,
            device.rotation_steps,
            device.ancilla_steps,
            self.max_live or 0,
            device.max_gates or 0,
            device.kept,
        )

    def holds(self, schedule: AncillaSchedule) -> bool:
        return schedule.code.constraints.fits(schedule.layers, self.native)

    def has_room_for(self, code: Code, copies: int = 1) -> bool:
        """Whether the plain bounds allow it. More may be needed."""
        device = self.device
        if not device.can_tie(copies) or self.depth < device.least_depth(code, copies):
            return False
        return not self.period or self.period >= device.least_period(code, copies)

    def schedule(self, code: Code, layers: Iterable[int]) -> AncillaSchedule:
        return self.device.schedule(code, layers, self.period)

    def placed(self, layers: Sequence[int], shift: int | None = None) -> list[int]:
        """Within the depth, and with the kept gates in place: by default, near where they are."""
        placed = [min(max(layer, 0), self.depth - 1) for layer in layers]
        if kept := self.device.kept:
            if shift is None:
                shift = median_low(layers[gate] - layer for gate, layer in kept)
            shift = min(max(shift, 0), self.depth - self.device.kept_depth)
            for gate, layer in kept:
                placed[gate] = layer + shift
        return placed


def span_of(layers: Iterable[int]) -> int:
    layers = list(layers)
    return max(layers) - min(layers) + 1 if layers else 0


def _steps(uses: int, most_a_step: int | None, copies: int) -> int:
    """Tied gates and ancillas come in whole orbits, which may leave part of a cap unused."""
    return math.ceil(uses / max(most_a_step // copies * copies, 1)) if most_a_step else 0
