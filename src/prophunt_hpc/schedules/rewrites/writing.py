"""Writes a circuit from the step of every operation, with its noise and its REPEAT blocks."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

from prophunt_hpc.circuits.circuit import TICK, Circuit, Operation, Part, Target
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.heartbeat import beat
from prophunt_hpc.schedules.rewrites.given_noise import STEP_KINDS, GivenNoise, Noisy, lives_of
from prophunt_hpc.schedules.rewrites.given_rounds import ReadCircuit
from prophunt_hpc.schedules.rewrites.timing import Steps
from prophunt_hpc.schedules.rewrites.unrolling import PlacedOperation, Role

Step = tuple[Operation, ...]
_UNMERGED = ("E", "ELSE_CORRELATED_ERROR", "OBSERVABLE_INCLUDE")
_LONGEST_LOOP = 2000  # No longer run of steps is looked for twice.


@dataclass(frozen=True)
class WrittenCircuit:
    steps: list[Step]
    result_order: list[int]  # Each result has its number in the given circuit here.
    steps_cut: list[tuple[int, int]]  # Each cut loop has a steady step, and the steps that it lost.

    @cached_property
    def short(self) -> Circuit:
        """It has a few passes of each long loop."""
        return self._folded([])

    @cached_property
    def whole(self) -> Circuit:
        return self._folded(self.steps_cut)

    def _folded(self, steps_cut: list[tuple[int, int]]) -> Circuit:
        numbers: dict[Step, int] = {}
        names = [numbers.setdefault(step, len(numbers)) for step in self.steps]
        parts, first, restored = [], 0, 0
        while first < len(names):
            length, repeats = _loop_at(names, first)
            end = first + length * repeats
            for steady, lost in steps_cut:
                if repeats > 1 and first <= steady < end and lost % length == 0:
                    repeats, restored = repeats + lost // length, restored + 1
            body = tuple(each for step in self.steps[first : first + length] for each in step)
            parts.append(Part(body, repeats))
            first = end
        if restored < len(steps_cut):
            raise ProphuntError("a REPEAT block does not become steady; give fewer than 13 passes")
        return Circuit(tuple(parts))


def _loop_at(names: list[int], first: int) -> tuple[int, int]:
    """The length and the count of the loop that covers the most steps from here on."""
    best = 1, 1
    for length in range(1, min(_LONGEST_LOOP, (len(names) - first) // 2) + 1):
        if names[first + length] != names[first]:
            continue
        body, count = names[first : first + length], 1
        while names[first + count * length : first + (count + 1) * length] == body:
            count += 1
        if count > 1 and length * count > best[0] * best[1]:
            best = length, count
    return best


def written(circuit: ReadCircuit, steps: Steps | None, noise: GivenNoise) -> WrittenCircuit:
    """With no steps, every operation stays where it was given."""
    layers = _as_given(circuit) if steps is None else _in_steps(circuit, steps)
    lives = lives_of((at, each) for at, own in enumerate(layers) for each in own if each.timed)
    rule, place_of, lines = noise.idle_rule(circuit.idle_rule), dict[int, int](), []
    step_of_result = {}
    for at, layer in enumerate(layers):
        beat()
        own: list[Operation] = []
        for batch in _batches(layer):
            own += _merged([noise.around(each, each.written(place_of)) for each in batch])
            for result in (each.result for each in batch if each.result is not None):
                place_of[result], step_of_result[result] = len(place_of), at
        busy = {wire for each in layer if each.timed for wire in each.wires}
        kinds = [kind for kind in STEP_KINDS if any(e.timed and e.role is kind for e in layer)]
        waiting: defaultdict[Step, list[int]] = defaultdict(list)
        for qubit in (q for q, life in lives.items() if at in life and q not in busy):
            waiting[rule.channels(kinds, qubit)].append(qubit)
        for channels, qubits in waiting.items():
            own += (each._replace(targets=tuple(qubits)) for each in channels)
        lines.append((*own, TICK) if at < len(layers) - 1 else tuple(own))
    cuts = [
        (step_of_result[first], (step_of_result[second] - step_of_result[first]) * passes)
        for (first, second), passes, _ in circuit.cut_loops
    ]
    return WrittenCircuit(lines, list(place_of), cuts)


def _as_given(circuit: ReadCircuit) -> list[list[PlacedOperation]]:
    layers: list[list[PlacedOperation]] = [[] for _ in range(circuit.operations[-1].step + 1)]
    for placed in circuit.operations:
        layers[placed.step].append(placed)
    return layers


def _in_steps(circuit: ReadCircuit, steps: Steps) -> list[list[PlacedOperation]]:
    """Notes keep their order, so that detectors keep their numbers."""
    apart = _has_steps_of_rotations(circuit)
    sorting: dict[PlacedOperation, tuple[int, int, str]] = {}
    by_layer = defaultdict(list)
    layer_of_result, depth_on = {}, dict[tuple[tuple[int, bool], int], int]()
    for placed in (each for each in circuit.operations if each.wires):
        instant = not (placed.timed or placed.is_joint)
        layer = steps[placed], not (apart and instant)
        by_layer[layer].append(placed)
        depth = depth_on[layer, placed.wires[0]] = (
            depth_on.get((layer, placed.wires[0]), 0) + instant
        )
        # Results keep their order where they can.
        name = "" if placed.result is not None else placed.operation.name
        sorting[placed] = not instant, depth * instant, name
        if placed.result is not None:
            layer_of_result[placed.result] = layer
    for members in by_layer.values():
        members.sort(key=sorting.__getitem__)
    layer = min(by_layer)
    opening = next(at for at, each in enumerate(circuit.operations) if each.wires)
    for note in (each for each in circuit.operations[opening:] if not each.wires):
        layer = max([layer, *(layer_of_result[each] for each in note.reads)])
        by_layer[layer].append(note)
    by_layer[min(by_layer)][:0] = circuit.operations[:opening]
    return [by_layer[key] for key in sorted(by_layer)]


def _has_steps_of_rotations(circuit: ReadCircuit) -> bool:
    """Then one-qubit gates that take no time get TICKs of their own in the result too."""
    busy = {each.step for each in circuit.operations if each.timed}
    rotations = (each for each in circuit.operations if each.role is Role.ROTATION)
    return any(each.step not in busy for each in rotations)


def _batches(layer: list[PlacedOperation]) -> Iterator[list[PlacedOperation]]:
    """Operations that follow each other, share no wire and read no result are written together."""
    batch: list[PlacedOperation] = []
    used: set[int] = set()
    for placed in layer:
        alone = bool(placed.reads) or not placed.wires
        if batch and (alone or not used.isdisjoint(placed.wires)):
            yield batch
            batch, used = [], set()
        batch.append(placed)
        used.update(placed.wires)
        if alone:
            yield batch
            batch, used = [], set()
    if batch:
        yield batch


def _merged(batch: list[Noisy]) -> Iterator[Operation]:
    yield from _by_channel(channel for each in batch for channel in each.before)
    runs: list[tuple[Operation, list[Target]]] = []
    after: list[Operation] = []
    for _, operation, channels in batch:
        if (
            runs
            and operation.name not in _UNMERGED
            and runs[-1][0] == operation._replace(targets=())
        ):
            runs[-1][1].extend(operation.targets)
        else:
            runs.append((operation._replace(targets=()), list(operation.targets)))
        # The rest of a chain of correlated errors must follow its first at once.
        chained = [each for each in channels if each.name in _UNMERGED]
        runs += [(each, list(each.targets)) for each in chained]
        after += [each for each in channels if each.name not in _UNMERGED]
    yield from (operation._replace(targets=tuple(targets)) for operation, targets in runs)
    yield from _by_channel(after)


def _by_channel(channels: Iterable[Operation]) -> Iterator[Operation]:
    """Pauli channels commute, so those of one kind can share a line."""
    targets: defaultdict[Operation, list[Target]] = defaultdict(list)
    for channel in channels:
        targets[channel._replace(targets=())] += channel.targets
    return (channel._replace(targets=tuple(own)) for channel, own in targets.items())
