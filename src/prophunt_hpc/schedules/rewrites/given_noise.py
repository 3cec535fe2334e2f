"""The noise of a rewritten circuit: that of a model, or the circuit's own."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from prophunt_hpc.circuits.circuit import Operation
from prophunt_hpc.heartbeat import beat
from prophunt_hpc.noise.laying import channel_at
from prophunt_hpc.noise.models import Noise
from prophunt_hpc.schedules.rewrites.unrolling import PlacedOperation, Role

Channels = tuple[Operation, ...]
# A step is of the first of these kinds that it has an operation of.
STEP_KINDS = (Role.MEASUREMENT, Role.RESET, Role.GATE, Role.ROTATION)
# Where no qubit was ever seen to wait in one kind of step, the rule of the next here stands in.
_STAND_INS = (Role.GATE, Role.ROTATION, Role.RESET, Role.MEASUREMENT)


class Noisy(NamedTuple):
    before: Channels
    operation: Operation
    after: Channels


@dataclass(frozen=True)
class IdleRule:
    """The channels, without targets, that a qubit gets as it sits out each kind of step."""

    usual: dict[Role, Channels]
    by_qubit: dict[tuple[Role, int], Channels]

    def channels(self, kinds: Iterable[Role], qubit: int) -> Channels:
        """A step with several kinds of operation takes as long as the slowest."""
        options = (self.by_qubit.get((kind, qubit), self.usual[kind]) for kind in kinds)
        return max(options, key=strength, default=())

    @property
    def readings_are_slow(self) -> bool:
        """Whether waiting for a measurement or a reset costs more than waiting for a gate."""
        slowest = max(strength(self.usual[kind]) for kind in (Role.MEASUREMENT, Role.RESET))
        return slowest > strength(self.usual[Role.GATE]) * (1 + 1e-9)


def strength(channels: Iterable[Operation]) -> float:
    return sum(sum(each.arguments) for each in channels)


@dataclass(frozen=True)
class ModelNoise:
    """One-qubit Cliffords take no time. A qubit waits between its first operation and its last."""

    noise: Noise

    @property
    def digest(self) -> str:
        return self.noise.digest

    def idle_rule(self, own: IdleRule) -> IdleRule:
        noise = self.noise
        wait = self._channel("DEPOLARIZE1", (), "wait")
        bystander = self._channel("DEPOLARIZE1", (), "measure_idle")
        usual = {
            Role.MEASUREMENT: wait * noise.measure_steps + bystander,
            Role.RESET: wait * noise.prepare_steps + bystander,
        }
        return IdleRule(usual | {Role.GATE: wait, Role.ROTATION: ()}, {})

    def around(self, placed: PlacedOperation, operation: Operation) -> Noisy:
        wires, after = placed.wires, tuple[Operation, ...]()
        if placed.role is Role.MEASUREMENT and self.noise.measure:
            operation = operation._replace(arguments=(self.noise.measure,))
        if placed.resets:
            after = self._channel(
                "Z_ERROR" if operation.name[-1] == "X" else "X_ERROR", wires, "reset"
            )
        elif placed.role is Role.MEASUREMENT:
            after = self._channel("DEPOLARIZE1", wires, "after_measure")
        elif placed.role is Role.GATE:
            after = self._channel(
                "DEPOLARIZE2" if len(wires) == 2 else "DEPOLARIZE1", wires, "gate2"
            )
        elif placed.role is Role.ROTATION:
            after = self._channel("DEPOLARIZE1", wires, "hadamard")
        return Noisy((), operation, after)

    def _channel(self, name: str, wires: tuple[int, ...], rate: str) -> Channels:
        probability = getattr(self.noise, rate)
        biased = rate == "wait" or name == "DEPOLARIZE2"
        location = Operation(name, wires, rate=rate if biased else "")
        return (channel_at(location, self.noise, probability),) if probability else ()


@dataclass(frozen=True)
class OwnNoise:
    scale: float = 1.0

    @property
    def digest(self) -> str:
        return f"own times {self.scale!r}"

    def idle_rule(self, own: IdleRule) -> IdleRule:
        usual = {kind: self._scaled(each) for kind, each in own.usual.items()}
        return IdleRule(usual, {key: self._scaled(each) for key, each in own.by_qubit.items()})

    def around(self, placed: PlacedOperation, operation: Operation) -> Noisy:
        if placed.role in (Role.NOISE, Role.MEASUREMENT) or operation.name == "MPAD":
            (operation,) = self._scaled((operation,))
        return Noisy(self._scaled(placed.before), operation, self._scaled(placed.after))

    def _scaled(self, channels: Channels) -> Channels:
        if self.scale == 1:
            return channels
        return tuple(
            each._replace(arguments=tuple(self.scale * own for own in each.arguments))
            for each in channels
        )


GivenNoise = ModelNoise | OwnNoise


def without_collisions(operations: list[PlacedOperation]) -> list[PlacedOperation]:
    """A step is split wherever a qubit has a second gate, reset or measurement in it."""
    added, step, busy = 0, -1, set[int]()
    for placed in operations:
        if placed.step != step:
            step, busy = placed.step, set()
        if placed.timed and not busy.isdisjoint(placed.wires):
            added, busy = added + 1, set()
        busy.update(placed.wires if placed.timed else ())
        placed.step += added
    return operations


def with_noise_attached(
    operations: list[PlacedOperation],
) -> tuple[list[PlacedOperation], IdleRule]:
    """Each channel goes to an operation in its step, or to the idle rule, or stays by itself."""
    by_step = defaultdict(list)
    for placed in operations:
        by_step[placed.step].append(placed)
    taken: set[PlacedOperation] = set()
    for step in by_step.values():
        beat()
        _time_lone_rotations(step)
        taken.update(_attach(step))
    rule, idle = _idle_rule(by_step, taken)
    return [each for each in operations if each not in taken and each not in idle], rule


def lives_of(timed_steps: Iterable[tuple[int, PlacedOperation]]) -> dict[int, range]:
    """The steps after each qubit's first operation and before its last. They must come in order."""
    first: dict[int, int] = {}
    last: dict[int, int] = {}
    for step, placed in timed_steps:
        for wire in placed.wires:
            first.setdefault(wire, step)
            last[wire] = step
    return {wire: range(step + 1, last[wire]) for wire, step in sorted(first.items())}


def _time_lone_rotations(step: list[PlacedOperation]) -> None:
    busy = {wire for placed in step if placed.timed for wire in placed.wires}
    for placed in step:
        if placed.role is Role.ROTATION and placed.wires[0] not in busy:
            placed.timed = True
            busy.add(placed.wires[0])


def _is_channel(placed: PlacedOperation) -> bool:
    return placed.role is Role.NOISE and placed.result is None


def _attach(step: list[PlacedOperation]) -> list[PlacedOperation]:
    """Gives the channels that now belong to an operation on their own qubits."""
    latest: dict[int, PlacedOperation] = {}
    waiting: defaultdict[int, list[PlacedOperation]] = defaultdict(list)
    attached: list[PlacedOperation] = []
    chain_holder = None
    for placed in step:
        if not _is_channel(placed):
            for wire in placed.wires:
                for channel in waiting.pop(wire, ()):
                    if set(channel.wires) <= set(placed.wires) and channel not in attached[-1:]:
                        placed.before += (channel.operation,)
                        attached.append(channel)
                latest[wire] = placed
            continue
        hosts = {latest.get(wire) for wire in placed.wires}
        host = hosts.pop() if len(hosts) == 1 else None
        if placed.operation.name == "ELSE_CORRELATED_ERROR" and chain_holder:
            # It must stay right after its chain, which then holds up its qubits too.
            host = chain_holder
            host.wires = tuple(dict.fromkeys(host.wires + placed.wires))
        if placed.operation.name == "E":
            host, chain_holder = None, placed
            latest |= dict.fromkeys(placed.wires, placed)
        elif host:
            host.after += (placed.operation,)
            attached.append(placed)
        elif placed.is_joint and any(wire in latest for wire in placed.wires):
            latest |= dict.fromkeys(placed.wires, placed)
        else:
            for wire in placed.wires:
                waiting[wire].append(placed)
    return attached


def _idle_rule(
    by_step: dict[int, list[PlacedOperation]], attached: set[PlacedOperation]
) -> tuple[IdleRule, set[PlacedOperation]]:
    """A qubit's rule is what it gets every time that it sits out a kind of step.

    Also gives the channels that the rule accounts for, and those that can have no effect.
    """
    steps = by_step.items()
    lives = lives_of((at, each) for at, own in steps for each in own if each.timed)
    waits: defaultdict[tuple[Role, int], list[list[PlacedOperation]]] = defaultdict(list)
    loose: defaultdict[int, list[PlacedOperation]] = defaultdict(list)
    firsts: dict[int, PlacedOperation] = {}
    lasts: dict[int, int] = {}
    for at, step in steps:
        beat()
        here = defaultdict(list)
        for placed in (each for each in step if each not in attached):
            if _is_channel(placed) and len(placed.wires) == 1 and placed.operation.name != "E":
                here[placed.wires[0]].append(placed)
                loose[placed.wires[0]].append(placed)
            else:
                for wire in placed.wires:
                    firsts.setdefault(wire, placed)
                    lasts[wire] = at
        roles = {each.role for each in step if each.timed}
        busy = {wire for each in step if each.timed for wire in each.wires}
        for kind in [each for each in STEP_KINDS if each in roles][:1]:
            for qubit in (q for q, life in lives.items() if at in life and q not in busy):
                waits[kind, qubit].append(here[qubit])
    by_qubit, explained = {}, set[PlacedOperation]()
    for key, seen in waits.items():
        counts = [Counter(_bare(each) for each in own) for own in seen]
        common = counts[0].copy()
        for each in counts[1:]:
            common &= each
        by_qubit[key] = tuple(common.elements())
        for own in seen:
            left = common.copy()
            for placed in own:
                left[_bare(placed)] -= 1
                explained.update([placed] * (left[_bare(placed)] >= 0))
    for qubit, channels in loose.items():
        first = firsts.get(qubit)
        begins = first.step if first and first.role is Role.RESET else -1
        explained.update(
            each for each in channels if not begins < each.step <= lasts.get(qubit, -1)
        )
    return IdleRule(_usual_rules(by_qubit), by_qubit), explained


def _bare(placed: PlacedOperation) -> Operation:
    return placed.operation._replace(targets=())


def _usual_rules(by_qubit: dict[tuple[Role, int], Channels]) -> dict[Role, Channels]:
    seen: defaultdict[Role, Counter[Channels]] = defaultdict(Counter)
    for (kind, _), channels in by_qubit.items():
        seen[kind][channels] += 1
    usual = {kind: own.most_common(1)[0][0] for kind, own in seen.items()}
    stand_in = next((usual[kind] for kind in _STAND_INS if kind in usual), ())
    return {kind: usual.get(kind, stand_in) for kind in STEP_KINDS}
