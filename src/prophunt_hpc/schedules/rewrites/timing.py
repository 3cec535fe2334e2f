"""From the steps of each kind of round's gates to the step of every operation.

An operation that takes no time comes just before the timed ones of its step.
"""

from __future__ import annotations

from collections.abc import Sequence

from prophunt_hpc.heartbeat import beat
from prophunt_hpc.schedules.rewrites.given_rounds import ReadCircuit, RoundKind
from prophunt_hpc.schedules.rewrites.rounds import Interlude, Round, WireRound
from prophunt_hpc.schedules.rewrites.unrolling import PlacedOperation, Role

Steps = dict[PlacedOperation, int]


def steps_of(
    circuit: ReadCircuit, kinds: list[RoundKind], gate_steps: Sequence[int], lockstep: bool
) -> Steps:
    """Each round begins as soon as its qubits are free. In lockstep, all must be."""
    steps: Steps = {}
    free: dict[int, int] = {}
    origin, end = -1, 0
    for round_ in circuit.rounds:
        beat()
        offsets = _offsets(round_, gate_steps[kinds[round_.kind].places], lockstep)
        origin += 1
        for placed, offset in offsets.items():
            ready = end if lockstep else max(free.get(wire, 0) for wire in placed.wires)
            origin = max(origin, ready - offset)
        for placed, offset in offsets.items():
            steps[placed] = origin + offset
            after = origin + offset + (placed.timed or placed.is_joint)
            end = max(end, after)
            for wire in placed.wires:
                free[wire] = max(free.get(wire, 0), after)
    return steps


def _offsets(round_: Round, gate_steps: Sequence[int], lockstep: bool) -> Steps:
    offsets: Steps = dict(zip(round_.gates, gate_steps, strict=True))
    depth = max(gate_steps, default=-1) + 1
    wires = round_.wires.values()
    # In lockstep, all resets share one step, and all measurements another.
    reset_step = -1 - max(
        (_around_reading(w.interludes[0], last=True) for w in wires if w.blocks), default=0
    )
    measure_step = depth + max(
        (_around_reading(w.interludes[-1], last=False) for w in wires), default=0
    )
    for wire in wires:
        firsts = [min(gate_steps[gate] for gate in block) for block in wire.blocks]
        ends = [max(gate_steps[gate] for gate in block) + 1 for block in wire.blocks]
        for between, begin, end in zip(wire.interludes[1:-1], ends, firsts[1:], strict=False):
            _place_from(begin, between.early, offsets)
            _place_until(end, between.late, offsets)
        leading, trailing = _ends_of(wire)
        begin, end = firsts[0] if firsts else 0, ends[-1] if ends else depth
        if (lockstep or not firsts) and leading.has_reading:
            begin = min(begin, reset_step + 1 + _around_reading(leading, last=True))
        if (lockstep or not ends) and trailing.has_reading:
            end = measure_step - _around_reading(trailing, last=False)
        _place_until(begin, leading.operations, offsets)
        _place_from(end, trailing.operations, offsets)
    return offsets


def _ends_of(wire: WireRound) -> tuple[Interlude, Interlude]:
    """A qubit with no gates does all that it does at one end of the round."""
    if wire.blocks:
        return wire.interludes[0], wire.interludes[-1]
    only = wire.interludes[0]
    measures = any(each.role is Role.MEASUREMENT for each in only.operations)
    return (Interlude(), only) if measures else (only, Interlude())


def _around_reading(interlude: Interlude, last: bool) -> int:
    """The steps after its last reset or measurement, or those before its first."""
    timed = [each.role for each in interlude.operations if each.timed]
    others = (role is Role.ROTATION for role in (reversed(timed) if last else timed))
    return next((count for count, is_other in enumerate(others) if not is_other), 0)


def _place_from(step: int, operations: list[PlacedOperation], offsets: Steps) -> None:
    for placed in operations:
        offsets[placed] = step
        step += placed.timed


def _place_until(step: int, operations: list[PlacedOperation], offsets: Steps) -> None:
    for placed in reversed(operations):
        step -= placed.timed
        offsets[placed] = step
