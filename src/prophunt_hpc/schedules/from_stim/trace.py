"""Follows a Stim circuit qubit by qubit, to find which ancilla measures what, and when."""

from __future__ import annotations

import math
from bisect import bisect
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from itertools import zip_longest
from typing import NamedTuple

import stim

from prophunt_hpc.circuits.stim_text import unrolled_briefly
from prophunt_hpc.codes.frames import QubitFrame
from prophunt_hpc.codes.paulis import LETTERS, X, Y, Z
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.heartbeat import beat

# The Pauli that each gate applies to, or is controlled by, each of its qubits.
COUPLINGS = {
    f"{control}C{target}".removeprefix("Z"): (LETTERS.index(control), LETTERS.index(target))
    for control in "XYZ"
    for target in "XYZ"
}
RESETS = {"R": Z, "MR": Z, "RX": X, "MRX": X, "RY": Y, "MRY": Y}
MEASURES = {"M": Z, "MR": Z, "MX": X, "MRX": X, "MY": Y, "MRY": Y}
# Each single-qubit Clifford has the Paulis that it maps to X and to Z.
ROTATIONS = {
    name: QubitFrame(
        *(LETTERS.index(str(each)[1]) for each in (undo.x_output(0), undo.z_output(0)))
    )
    for name, gate in stim.gate_data().items()
    if gate.is_unitary and gate.is_single_qubit_gate
    for undo in [gate.tableau.inverse()]
}
_IGNORED = {"I", "II", "X", "Y", "Z", "DETECTOR", "OBSERVABLE_INCLUDE", "MPAD"}
_IGNORED |= {"TICK", "QUBIT_COORDS", "SHIFT_COORDS"}
_MOST_TARGETS = 4_000_000


class Event(NamedTuple):
    """One gate, reset or measurement. Its place in `Trace.events` is its time."""

    name: str
    qubits: tuple[int, ...]
    tick: int
    instruction: int


class NoiseEvent(NamedTuple):
    """One channel on one qubit or pair."""

    name: str  # This is "M" for any measurement's own noise.
    qubits: tuple[int, ...]
    probabilities: tuple[float, ...]  # These are its arguments in Stim.
    time: int  # This is the time of the next event.
    tick: int


class End(NamedTuple):
    """One qubit's part in a gate."""

    qubit: int
    pauli: int  # As the gate names it.
    frame: QubitFrame  # What X and Z were at its reset, before any single-qubit gates.

    @property
    def at_reset(self) -> int:
        return self.frame.to_user(self.pauli)


class Gate(NamedTuple):
    ancilla: End
    data: End  # In a link, this is the other ancilla.
    time: int


@dataclass(eq=False)
class Use:
    """An ancilla's gates, from one reset or measurement up to the next measurement."""

    ancilla: int
    number: int = 0  # How many uses of this ancilla came before.
    prepared_in: int = Z
    began: int | None = None  # The time of the reset, or else of the last measurement.
    gates: list[Gate] = field(default_factory=list)
    links: list[Gate] = field(default_factory=list)
    measured_in: int = Z
    ended: int = 0

    @property
    def measures(self) -> bool:
        """Whether it only controls, and is prepared and measured in a basis that that flips."""
        controls = {gate.ancilla.at_reset for gate in self.gates + self.links}
        flipped = len(controls) == 1 and self.prepared_in not in controls
        return flipped and self.measured_in == self.prepared_in

    @cached_property
    def check(self) -> frozenset[tuple[int, int]]:
        return frozenset((g.data.qubit, g.data.at_reset) for g in self.gates)


class Trace:
    def __init__(self, circuit: stim.Circuit) -> None:
        self.events: list[Event] = []
        self.faults: list[NoiseEvent] = []
        self.results: list[int | None] = []  # The event behind each result, if there is one.
        self.inverted: set[int] = set()  # The measurements whose results are inverted.
        self.detectors: list[list[int]] = []  # Each lists places in `results`.
        self.observed: set[int] = set()  # The results that are part of an observable.
        self.coordinates: dict[int, tuple[float, ...]] = {}
        self._follow(circuit)
        self.partners: defaultdict[int, set[int]] = defaultdict(set)
        self.first_measured: dict[int, int] = {}  # This counts only measurements after a gate.
        self.measurements: defaultdict[int, list[int]] = defaultdict(list)
        for time, (name, qubits, *_) in enumerate(self.events):
            if name in COUPLINGS:
                self.partners[qubits[0]].add(qubits[1])
                self.partners[qubits[1]].add(qubits[0])
            elif name in MEASURES:
                self.measurements[qubits[0]].append(time)
                if qubits[0] in self.partners:
                    self.first_measured.setdefault(qubits[0], time)

    @cached_property
    def ancillas(self) -> set[int]:
        """Those that have gates again after a measurement, and those that act as ancillas once."""
        last_gate = {
            q: t
            for t, (name, qubits, *_) in enumerate(self.events)
            if name in COUPLINGS
            for q in qubits
        }
        found = {qubit for qubit, time in self.first_measured.items() if time < last_gate[qubit]}
        once = self.first_measured.keys() - found
        as_ancillas = {use.ancilla: use for use in self._uses_of(once)}
        measuring = {qubit for qubit, use in as_ancillas.items() if use.measures}

        def read_at(qubit: int) -> float:
            time = self.first_measured.get(qubit)
            return math.inf if time is None else self.events[time].instruction

        def goes_before(qubit: int, other: int) -> bool:
            if read_at(qubit) != read_at(other):
                return read_at(qubit) < read_at(other)
            return qubit in measuring and (other not in measuring or qubit > other)

        def is_flag(qubit: int) -> bool:
            """A data qubit never has two gates with an ancilla in one measurement."""
            use = as_ancillas[qubit]
            others = ((gate.data.qubit, gate.time) for gate in use.gates + use.links)
            met = Counter((other, bisect(self.measurements[other], time)) for other, time in others)
            return min(met.values()) > 1

        found |= set(filter(is_flag, measuring))

        def is_read_first(qubit: int) -> bool:
            others = self.partners[qubit] - found
            if qubit in measuring and any(read_at(qubit) < read_at(each) for each in others):
                return True
            return bool(others) and all(goes_before(qubit, each) for each in others)

        return found | set(filter(is_read_first, once))

    @cached_property
    def uses(self) -> list[Use]:
        """The ancillas' uses, in the order of their measurements."""
        return self._uses_of(self.ancillas)

    def _uses_of(self, ancillas: set[int]) -> list[Use]:
        uses: list[Use] = []
        current = {ancilla: Use(ancilla) for ancilla in ancillas}
        frames: defaultdict[int, QubitFrame] = defaultdict(QubitFrame)
        for time, (name, qubits, *_) in enumerate(self.events):
            qubit = qubits[0]
            if name in ROTATIONS:
                frames[qubit] = QubitFrame(*map(frames[qubit].to_user, ROTATIONS[name]))
            elif name in COUPLINGS:
                a, b = (End(q, p, frames[q]) for q, p in zip(qubits, COUPLINGS[name], strict=True))
                for ancilla, other in ((a, b), (b, a)):
                    if use := current.get(ancilla.qubit):
                        gates = use.links if other.qubit in current else use.gates
                        gates.append(Gate(ancilla, other, time))
            if name in MEASURES and (use := current.get(qubit)):
                use.measured_in, use.ended = frames[qubit].to_user(MEASURES[name]), time
                used = bool(use.gates or use.links)
                uses += [use] * used
                current[qubit] = Use(qubit, use.number + used, use.measured_in, time)
            if name in RESETS:
                frames[qubit] = QubitFrame()
                if use := current.get(qubit):
                    current[qubit] = Use(qubit, use.number, RESETS[name], time)
        return uses

    def _follow(self, circuit: stim.Circuit) -> None:
        tick, count, shift = 0, 0, list[float]()
        for index, instruction in enumerate(unrolled_briefly(circuit)):
            beat()
            name, facts = instruction.name, stim.gate_data(instruction.name)
            arguments = instruction.gate_args_copy()
            if name == "TICK":
                tick += 1
            elif name == "SHIFT_COORDS":
                shift = [sum(pair) for pair in zip_longest(shift, arguments, fillvalue=0.0)]
            elif name == "QUBIT_COORDS":
                place = tuple(
                    x + by for x, by in zip(arguments, shift + [0] * len(arguments), strict=False)
                )
                self.coordinates |= {target.value: place for target in instruction.targets_copy()}
            elif name in ("DETECTOR", "OBSERVABLE_INCLUDE"):
                self._note_parity(instruction)
            elif name == "MPAD":
                self.results += [None] * instruction.num_measurements
            if name in _IGNORED:
                continue
            only_noise = facts.is_noisy_gate and (
                "HERALD" in name or not facts.produces_measurements
            )
            chance = sum(arguments) if facts.is_noisy_gate else 0
            for group in instruction.target_groups():
                qubits = tuple(t.qubit_value for t in group if t.qubit_value is not None)
                if chance:
                    kind = "M" if name in MEASURES else name
                    self.faults.append(
                        NoiseEvent(kind, qubits, tuple(arguments), len(self.events), tick)
                    )
                if facts.produces_measurements:
                    self.results.append(None if only_noise else len(self.events))
                if group[0].is_inverted_result_target:
                    self.inverted.add(len(self.events))
                # A gate with a classical control is a Pauli, which changes no check.
                if qubits and len(qubits) == len(group) and not only_noise:
                    self.events.append(Event(name, qubits, tick, index))
                    count += len(group)
                if max(count, len(self.faults) / 4) > _MOST_TARGETS:
                    raise ProphuntError(f"the circuit has more than {_MOST_TARGETS} targets")

    def _note_parity(self, instruction: stim.CircuitInstruction) -> None:
        targets = (each for each in instruction.targets_copy() if each.is_measurement_record_target)
        places = [len(self.results) + each.value for each in targets]
        if min(places, default=0) < 0:  # It looks back to a pass that was cut.
            return
        if instruction.name == "DETECTOR":
            self.detectors.append(places)
        else:
            self.observed.update(places)
