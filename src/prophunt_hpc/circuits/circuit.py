"""The one circuit type: Stim's operations on physical qubits, in parts that may repeat.

A memory has a beginning, a repeated cycle and an end. Alternating rounds are one cycle, and lattice
surgery has several. Unlike Stim's own type, this one keeps every digit of a probability, and can
mark a location for noise whose rate is not yet known.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import stim

from prophunt_hpc.heartbeat import beat

Target = int | str  # A plain qubit is a number. Anything else is Stim's text, such as "rec[-1]".
Owner = tuple[int | None, int | None]  # A calibration names a location by a check and a qubit.

CHANNELS = frozenset(
    name
    for name, gate in stim.gate_data().items()
    if gate.is_noisy_gate and not gate.produces_measurements
)


class Operation(NamedTuple):
    name: str
    targets: tuple[Target, ...] = ()
    arguments: tuple[float, ...] = ()
    tag: str = ""
    # A location names the rate that noise/laying.py is to give it, such as "gate2".
    rate: str = ""
    owners: tuple[Owner, ...] = ()  # If that rate varies, each qubit or pair has its owner here.

    def text(self) -> str:
        tag = self.tag and f"[{self.tag.translate(_TAG_ESCAPES)}]"
        arguments = f"({', '.join(map(repr, self.arguments))})" if self.arguments else ""
        return " ".join([f"{self.name}{tag}{arguments}", *map(str, self.targets)])


TICK = Operation("TICK")
_TAG_ESCAPES = str.maketrans({"\\": "\\B", "]": "\\C", "\r": "\\r", "\n": "\\n"})
_HEAD = re.compile(r"\w+(\[[^\]]*\])?(\([^)]*\))?")  # This is all that precedes the targets.


class Part(NamedTuple):
    operations: tuple[Operation, ...]
    repeats: int = 1


@dataclass(frozen=True)
class Circuit:
    """A Clifford circuit with its detectors and observables. A TICK ends each step.

    >>> cycle = Part((Operation("CX", (0, 1)), Operation("MR", (1,), (0.01,)), TICK), repeats=3)
    >>> Circuit((cycle,)).to_stim().num_measurements
    3
    """

    parts: tuple[Part, ...]

    @staticmethod
    def from_stim(circuit: stim.Circuit) -> Circuit:
        """A loop within a loop is unrolled."""
        parts: list[Part] = []
        plain: list[Operation] = []
        for item in circuit:
            if isinstance(item, stim.CircuitRepeatBlock):
                body = Circuit.from_stim(item.body_copy())
                parts += [Part(tuple(plain)), Part(tuple(body.unrolled()), item.repeat_count)]
                plain = []
            else:
                plain.append(_operation_of(item))
        return Circuit(tuple(part for part in (*parts, Part(tuple(plain))) if part.operations))

    def unrolled(self) -> Iterator[Operation]:
        for operations, repeats in self.parts:
            for _ in range(repeats):
                yield from operations

    def text(self) -> str:
        """The circuit in Stim's format. Locations that have been given no noise are left out."""
        lines = []
        for operations, repeats in self.parts:
            own = _lines(operations)
            if repeats > 1:
                own = [f"REPEAT {repeats} {{", *(f"    {line}" for line in own), "}"]
            lines += own
        return "\n".join([*lines, ""])

    def to_stim(self) -> stim.Circuit:
        return stim.Circuit(self.text())


def record(back: int) -> str:
    """The target for the result that lies so far back, where -1 is the latest."""
    return f"rec[{back}]"


def _lines(operations: Iterable[Operation]) -> list[str]:
    beat()
    return [each.text() for each in operations if not (each.rate and each.name in CHANNELS)]


def _operation_of(line: stim.CircuitInstruction) -> Operation:
    beat()
    # Reading the text is many times faster than walking Stim's objects.
    words = _HEAD.sub("", str(line), count=1).split()
    targets = tuple(int(word) if word.isdigit() else word for word in words)
    return Operation(line.name, targets, tuple(line.gate_args_copy()), line.tag)
