"""Stim memory experiments, written from the timeline.

An X or a Z memory prepares and reads each data qubit. A joint memory has all 2k observables, which
no one readout could give, so it begins in a code state and ends with a perfect measurement of the
stabilizers.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Container, Iterable

import stim

from prophunt_hpc.codes.code import BASES, JOINT, Code
from prophunt_hpc.codes.paulis import LETTERS, Operator, in_letters
from prophunt_hpc.codes.signs import (
    destabilizers,
    inverted_checks,
    negative_stabilizers,
    prepared_as_one,
)
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.heartbeat import beat
from prophunt_hpc.noise.models import Noise
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule
from prophunt_hpc.schedules.numbering import DATA_ROW
from prophunt_hpc.schedules.recipe import FLIPS, MEASUREMENTS, RESETS, Operation
from prophunt_hpc.schedules.timeline import Timeline

_READINGS = (*MEASUREMENTS.values(), "MR")


def memory_circuit(
    schedule: AncillaSchedule,
    basis: str,
    rounds: int,
    noise: Noise,
    both_detectors: bool = False,
    gates: str = "cx",
) -> stim.Circuit:
    return stim.Circuit(memory_text(schedule, basis, rounds, noise, both_detectors, gates))


def memory_text(
    schedule: AncillaSchedule,
    basis: str,
    rounds: int,
    noise: Noise,
    both_detectors: bool = False,
    gates: str = "cx",
) -> str:
    """The circuit as text, which keeps every digit of the probabilities.

    Detectors are those of `basis`, with coordinates (place in its sector, sector, round).
    """
    timeline = Timeline(schedule, noise, rounds, gates)
    # From this period on, every result that a detector needs lies in a period that was whole.
    warm_up = 1 + timeline.lag * (2 if schedule.code.products else 1)
    last_differs = (
        noise.data_always_waits and not timeline.lag
    )  # The data are read in its last step.
    repeats = warm_up < rounds and not (schedule.pooled or last_differs)
    if repeats:
        timeline = Timeline(schedule, noise, warm_up + 1, gates)
    writer = _Writer(timeline, basis, both_detectors)
    lines = writer.opening()
    for number in range(timeline.rounds + timeline.lag):
        cycle = writer.cycle(number)
        if repeats and number == warm_up:
            cycle = [f"REPEAT {rounds - warm_up} {{", *(f"    {line}" for line in cycle), "}"]
        lines += cycle
    return "\n".join(lines + writer.readout()) + "\n"


def circuit_files(code: Code) -> dict[str, str]:
    """The name of each memory's file. One that is CSS only in other frames has all three."""
    bases = dict.fromkeys([*code.bases, *([] if code.is_plain_css else [JOINT])])
    return {b: "circuit.stim" if b == JOINT else f"circuit_{b.lower()}.stim" for b in bases}


def chosen_memory(code: Code, basis: str | None) -> str:
    """By default the Z memory, or the joint one if there is no other."""
    if basis in BASES and basis not in code.bases:
        raise ProphuntError(
            f"this code's checks mix X and Z, so it has no {basis} memory; leave the basis out for "
            f"its one memory, {JOINT}, which has all the logical operators"
        )
    return basis or code.bases[-1]


class _Writer:
    def __init__(self, timeline: Timeline, basis: str, both_detectors: bool) -> None:
        self.code = code = timeline.schedule.code
        self.timeline, self.basis, self.noise = timeline, basis, timeline.noise
        self.own = set(code.stabilizers_in(basis))
        self.closed = sorted(each for each in self.own if not code.flags[each])
        compared = code.stabilizers_in(JOINT if both_detectors else basis)
        self.lags = {each: timeline.lag_of(code.stabilizers[each]) for each in compared}
        self.places = {
            each: (place, sector)
            for sector, kind in enumerate(code.bases)
            for place, each in enumerate(code.stabilizers_in(kind))
        }
        self.inverted = inverted_checks(code)
        # Places in the record, by (check, round).
        self.results: dict[tuple[int, int], int] = {}
        self.recorded = 0

    def opening(self) -> list[str]:
        lines = self._coordinates()
        if self.basis == JOINT:
            lines += self._perfect_measurement() + self._corrections()
            lines += self._observables() + self._flips_of_both(self.noise.data_reset)
        else:
            for letter, qubits in self._data_by_letter().items():
                lines.append(self._line(Operation(RESETS[letter]), qubits))
                if self.noise.data_reset:
                    lines.append(
                        self._line(Operation(FLIPS[letter], self.noise.data_reset), qubits)
                    )
            lines += self._prepared_as_one()
        lines.append(
            self._line(Operation("R"), range(self.code.num_data, self.timeline.num_qubits))
        )
        rotations = [self._line(*rotation) for rotation in self.timeline.first_rotations]
        return lines + ["TICK"] * self.noise.hadamard_steps + rotations

    def cycle(self, number: int) -> list[str]:
        lines = []
        for moment in self.timeline.cycle(number):
            beat()
            lines.append("TICK")
            inverted = {
                self.timeline.qubit(self.code.num_data + check, round_)
                for check, round_ in moment.measured
                if check in self.inverted
            }
            for action, qubits in moment.actions:
                lines += [
                    self._line(each, qubits, inverted if each.name in _READINGS else ())
                    for each in action.operations
                ]
            self.results |= {use: self.recorded + i for i, use in enumerate(moment.measured)}
            self.recorded += len(moment.measured)
        for each, lag in self.lags.items():
            round_ = number - lag
            if not 0 <= round_ < self.timeline.rounds:
                continue
            if self.code.flags[each]:
                lines.append(self._detector(each, -lag, self._value(each, round_)))
            elif round_ or each in self.own:
                before = self._value(each, round_ - 1) if round_ else []
                lines.append(self._detector(each, -lag, self._value(each, round_) + before))
        return [*lines, "SHIFT_COORDS(0, 0, 1)"]

    def readout(self) -> list[str]:
        code, first, lines = self.code, self.recorded, ["TICK"]
        lines += [self._line(*rotation) for rotation in self.timeline.first_rotations]
        lines += ["TICK"] * self.noise.hadamard_steps
        if self.basis == JOINT:
            lines += self._flips_of_both(self.noise.data_measure) + self._perfect_measurement()
            lines += self._observables()
            final, observables = [[first + i] for i in range(len(self.closed))], []
        else:
            place: dict[int, int] = {}
            for letter, qubits in self._data_by_letter().items():
                lines.append(
                    self._line(Operation(MEASUREMENTS[letter], self.noise.data_measure), qubits)
                )
                place |= {qubit: self.recorded + i for i, qubit in enumerate(qubits)}
                self.recorded += len(qubits)
            final = [[place[q] for q, _ in code.stabilizer_operators[each]] for each in self.closed]
            observables = [[place[q] for q, _ in own] for own in code.observables(self.basis)]
        for each, places in zip(self.closed, final, strict=True):
            last = self._value(each, self.timeline.rounds - 1)
            lines.append(self._detector(each, -self.timeline.lag, last + places))
        for index, places in enumerate(observables):
            beat()
            lines.append(f"OBSERVABLE_INCLUDE({index}) {self._records(places)}")
        return lines

    def _coordinates(self) -> list[str]:
        """The user's own. Else labels: a row for each sector's ancillas, and row 2 for the data."""
        if numbering := self.timeline.schedule.numbering:
            return coordinate_lines(numbering.coordinates)
        code, counts = self.code, Counter[int]()
        lines = [f"QUBIT_COORDS({qubit}, {DATA_ROW}) {qubit}" for qubit in range(code.num_data)]
        for qubit in range(code.num_data, self.timeline.num_qubits):
            pooled = self.timeline.schedule.pooled
            row = 0 if pooled else code.bases.index(code.basis_of(qubit - code.num_data))
            lines.append(f"QUBIT_COORDS({counts[row]}, {row}) {qubit}")
            counts[row] += 1
        return lines

    def _data_by_letter(self) -> dict[str, list[int]]:
        """The basis that each qubit is prepared and read in."""
        pauli, by_letter = LETTERS.index(self.basis), dict[str, list[int]]()
        for qubit, frame in enumerate(self.code.frames):
            by_letter.setdefault(LETTERS[frame.to_user(pauli)], []).append(qubit)
        return by_letter

    def _prepared_as_one(self) -> list[str]:
        """Flips that give the stabilizers with a minus sign their value."""
        pauli, frames = LETTERS.index(self.basis), self.code.frames
        return [
            self._line(Operation(FLIPS[LETTERS[frames[qubit].to_user(pauli)]][0]), [qubit])
            for qubit in prepared_as_one(self.code, self.closed)
        ]

    def _perfect_measurement(self) -> list[str]:
        operators = (self.code.stabilizer_operators[each] for each in self.closed)
        signs = negative_stabilizers(self.code, self.closed)
        self.recorded += len(self.closed)
        return [
            f"MPP {'!' * negative}{self._letters(each)}" if each else "MPAD 0"
            for each, negative in zip(operators, signs, strict=True)
        ]

    def _corrections(self) -> list[str]:
        """Feedback on the perfect measurement, which leaves a code state whatever it gave."""
        targets: defaultdict[str, list[str]] = defaultdict(list)
        errors = destabilizers(self.code, tuple(self.closed))
        for back, error in enumerate(errors, start=-len(errors)):
            for qubit, pauli in error:
                targets[LETTERS[pauli]].append(f"rec[{back}] {self.timeline.numbers[qubit]}")
        return [f"C{letter} {' '.join(own)}" for letter, own in targets.items()]

    def _observables(self) -> list[str]:
        observables = enumerate(self.code.observables(JOINT))
        return [f"OBSERVABLE_INCLUDE({k}) {self._letters(own, ' ')}" for k, own in observables]

    def _flips_of_both(self, probability: float) -> list[str]:
        """Those that an X and a Z memory would each have."""
        lines = []
        for qubit, frame in enumerate(self.code.frames if probability else ()):
            lines += [
                self._line(Operation(f"{LETTERS[pauli]}_ERROR", probability), [qubit])
                for pauli in frame
            ]
        return lines

    def _value(self, stabilizer: int, round_: int) -> list[int]:
        return [self.results[check, round_] for check in self.code.stabilizers[stabilizer]]

    def _detector(self, stabilizer: int, relative_round: int, places: Iterable[int]) -> str:
        place, sector = self.places[stabilizer]
        return f"DETECTOR({place}, {sector}, {relative_round}) {self._records(places)}"

    def _records(self, places: Iterable[int]) -> str:
        return " ".join(f"rec[{place - self.recorded}]" for place in places)

    def _line(
        self, operation: Operation, qubits: Iterable[int], inverted: Container[int] = ()
    ) -> str:
        numbers = self.timeline.numbers
        return instruction(operation, (f"{'!' * (q in inverted)}{numbers[q]}" for q in qubits))

    def _letters(self, operator: Operator, between: str = "*") -> str:
        numbers = self.timeline.numbers
        return in_letters(tuple((numbers[qubit], pauli) for qubit, pauli in operator), between)


def instruction(operation: Operation, qubits: Iterable[int | str]) -> str:
    chances = [operation.probability * share for share in operation.shares or (1,)]
    argument = f"({', '.join(map(repr, chances))})" if operation.probability else ""
    return f"{operation.name}{argument} {' '.join(map(str, qubits))}"


def coordinate_lines(coordinates: Iterable[tuple[int, tuple[float, ...]]]) -> list[str]:
    return [
        f"QUBIT_COORDS({', '.join(map(repr, place))}) {qubit}"
        for qubit, place in coordinates
        if place
    ]
