"""A Stim circuit as a list of single operations, with its long loops cut short.

All passes through a loop are rewritten alike, so a few of them stand for any number.
"""

from __future__ import annotations

import functools
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

import numpy as np
import stim
from numpy.typing import NDArray

from prophunt_hpc.circuits.circuit import CHANNELS, Circuit, Operation, Target, record
from prophunt_hpc.circuits.stim_text import unrolled_size
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.heartbeat import beat

MOST_OPERATIONS = 1_000_000  # With more, one process would pass 2 GB.
NO_QUBIT = -1  # This is the wire of results that belong to no qubit.
_READ = "rec"  # This holds the place of a result among an operation's targets.
# A cut loop keeps at least so many passes, so that overlapping rounds become steady. It loses a
# multiple of six, since some circuits repeat what they do only every two or three passes.
_LEAST_PASSES, _PASSES_CUT_TOGETHER, _STEADY_PASS = 7, 6, 3
_JOINT_ERRORS = ("E", "ELSE_CORRELATED_ERROR")
_NOTES = ("DETECTOR", "OBSERVABLE_INCLUDE", "QUBIT_COORDS", "SHIFT_COORDS")


class Role(Enum):
    GATE = "a unitary on several qubits"
    MEASUREMENT = "a measurement"
    RESET = "a reset"
    ROTATION = "a unitary on one qubit"
    NOISE = "a channel"
    CLASSICAL = "feedback, a padded result or an observable's Pauli"
    NOTE = "a detector, an observable's results or coordinates"


@dataclass(slots=True, eq=False)
class PlacedOperation:
    """One gate, reset, measurement, channel or note, where the user put it."""

    operation: Operation
    role: Role
    wires: tuple[int, ...]  # These are its qubits, and those whose results it acts on.
    step: int
    result: int | None = None  # Results are numbered in the given order.
    reads: tuple[int, ...] = ()
    timed: bool = False  # It keeps its qubits busy for a step.
    before: tuple[Operation, ...] = ()  # These channels move with it.
    after: tuple[Operation, ...] = ()

    @property
    def is_joint(self) -> bool:
        return len(self.wires) > 1

    @property
    def resets(self) -> bool:
        return self.role is Role.RESET or self.operation.name.startswith("MR")

    def written(self, place_of: dict[int, int]) -> Operation:
        """With each result that it reads counted back from the end of the record so far."""
        if not self.reads:
            return self.operation
        backs = iter(record(place_of[each] - len(place_of)) for each in self.reads)
        targets = (next(backs) if each == _READ else each for each in self.operation.targets)
        return self.operation._replace(targets=tuple(targets))


class CutLoop(NamedTuple):
    marks: tuple[int, int]  # These two results are one steady pass apart.
    passes_cut: int
    gates_cut: int


@dataclass
class Unrolled:
    operations: list[PlacedOperation] = field(default_factory=list)
    cut_loops: list[CutLoop] = field(default_factory=list)
    result_wires: list[int] = field(default_factory=list)


class _ReachesAcrossLoop(Exception):
    """Something reads a result from before a loop's cut passes."""


def unrolled(source: stim.Circuit) -> Unrolled:
    shortened = _shortened(source)
    try:
        if shortened is not source:
            _require_size(shortened)
            shortened.without_noise().detector_error_model()
            return _unrolled(source, cut=True)
    except (_ReachesAcrossLoop, ValueError, IndexError):
        pass  # What it does depends on the number of passes, so all are kept.
    _require_size(source)
    return _unrolled(source, cut=False)


def _require_size(source: stim.Circuit) -> None:
    if (size := unrolled_size(source)) > MOST_OPERATIONS:
        raise ProphuntError(
            f"it has {size} targets, counting a few passes of each REPEAT block, and the limit is "
            f"{MOST_OPERATIONS}; put rounds that are alike in a REPEAT block, or give fewer"
        )


def _passes_kept(passes: int, has_results: bool) -> int:
    if passes < _LEAST_PASSES or not has_results:
        return passes
    return _LEAST_PASSES + (passes - _LEAST_PASSES) % _PASSES_CUT_TOGETHER


def _shortened(source: stim.Circuit) -> stim.Circuit:
    """Gives the source itself if it has no long loop."""
    short, cut = stim.Circuit(), False
    for index, item in enumerate(source):
        if isinstance(item, stim.CircuitRepeatBlock):
            kept = _passes_kept(item.repeat_count, item.num_measurements > 0)
            cut |= kept < item.repeat_count
            short += item.body_copy() * kept
        else:
            short += source[index : index + 1]
    return short if cut else source


def _unrolled(source: stim.Circuit, cut: bool) -> Unrolled:
    found, step = Unrolled(), 0
    results = found.result_wires
    oldest_readable = 0
    for operations, passes in Circuit.from_stim(source).parts:
        measures = any(stim.gate_data(each.name).produces_measurements for each in operations)
        kept, starts = _passes_kept(passes, measures) if cut else passes, []
        first = len(found.operations)
        for number in range(kept):
            starts.append(len(results))
            if kept < passes and number == kept - 1:
                oldest_readable = starts[0]
            for operation in operations:
                beat()
                if operation.name == "TICK":
                    step += 1
                    continue
                for placed in _single_operations(operation, step, results):
                    oldest = min(placed.reads, default=oldest_readable)
                    if oldest < 0 and not cut:
                        raise ProphuntError(f"`{operation.text()}` reads a result before the first")
                    if oldest < oldest_readable:
                        raise _ReachesAcrossLoop
                    found.operations.append(placed)
        if kept < passes:
            marks = starts[_STEADY_PASS], starts[_STEADY_PASS + 1]
            gates = sum(each.is_joint for each in found.operations[first:]) // kept
            found.cut_loops.append(CutLoop(marks, passes - kept, gates * (passes - kept)))
    return found


def _single_operations(
    operation: Operation, step: int, result_wires: list[int]
) -> Iterator[PlacedOperation]:
    """The wire of each result that it makes is added to the list."""
    name, (role, width, measures) = operation.name, _facts_of(operation.name)
    targets = operation.targets
    groups = (
        [targets[at : at + width] for at in range(0, len(targets), width)] if width else [targets]
    )
    for group in groups:
        reads: tuple[int, ...] = ()
        own_role, wires = role, _qubits_in(group) if name != "MPAD" else (NO_QUBIT,)
        if name == "QUBIT_COORDS":
            wires = ()
        elif len(wires) < len(group):
            backs = [int(str(each)[4:-1]) for each in group if str(each).startswith(_READ)]
            reads = tuple(len(result_wires) + back for back in backs)
            group = tuple(_READ if str(each).startswith(_READ) else each for each in group)
            if wires and min(reads, default=0) >= 0:
                wires = tuple(dict.fromkeys([*wires, *(result_wires[each] for each in reads)]))
            own_role = Role.CLASSICAL if wires and role is not Role.NOISE else role
        if name == "OBSERVABLE_INCLUDE" and wires:
            own_role = Role.CLASSICAL
        placed = PlacedOperation(
            operation._replace(targets=group), own_role, wires, step, None, reads
        )
        placed.timed = own_role in (Role.GATE, Role.MEASUREMENT, Role.RESET) and bool(wires)
        if measures:
            placed.result = len(result_wires)
            result_wires.append(wires[0])
        yield placed


@functools.cache
def _facts_of(name: str) -> tuple[Role, int, bool]:
    """Its role, how many targets it takes at a time or 0 for all, and whether it has results."""
    gate = stim.gate_data(name)
    width = 0 if name in (*_NOTES, *_JOINT_ERRORS) else 1 + gate.is_two_qubit_gate
    if name in _NOTES:
        role = Role.NOTE
    elif name == "MPAD":
        role = Role.CLASSICAL
    elif name in CHANNELS or name.startswith("HERALDED"):
        role = Role.NOISE
    elif gate.produces_measurements or gate.is_reset:
        role = Role.MEASUREMENT if gate.produces_measurements else Role.RESET
    else:
        role = Role.ROTATION if gate.is_single_qubit_gate else Role.GATE
    return role, width, gate.produces_measurements


def _qubits_in(targets: tuple[Target, ...]) -> tuple[int, ...]:
    qubits = []
    for target in targets:
        if isinstance(target, int):
            qubits.append(target)
        elif not target.endswith("]"):
            qubits += [int(word.lstrip("!XYZ")) for word in target.split("*")]
    return tuple(dict.fromkeys(qubits))


def result_wires_of(circuit: Circuit) -> NDArray[np.int64]:
    """The first wire of each result, in all passes."""
    parts = []
    for operations, passes in circuit.parts:
        wires: list[int] = []
        for operation in (
            each for each in operations if each.name != "TICK" and _facts_of(each.name)[2]
        ):
            list(_single_operations(operation, 0, wires))
        parts.append(np.tile(np.array(wires, np.int64), passes))
    return np.concatenate(parts)
