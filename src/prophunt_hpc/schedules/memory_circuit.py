"""A schedule's memory experiments as circuits, written from its timeline.

An X or a Z memory prepares and reads each data qubit. A joint memory has all 2k observables, which
no one readout could give. So it begins in a code state, and ends with a perfect measurement of the
stabilizers.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

import stim

from prophunt_hpc.circuits.circuit import TICK, Circuit, Operation, Owner, Part, Target, record
from prophunt_hpc.codes.code import BASES, JOINT, Code
from prophunt_hpc.codes.paulis import LETTERS, Operator
from prophunt_hpc.codes.signs import (
    destabilizers,
    inverted_checks,
    negative_stabilizers,
    prepared_as_one,
)
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.heartbeat import beat
from prophunt_hpc.noise.laying import with_noise
from prophunt_hpc.noise.models import Noise
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule
from prophunt_hpc.schedules.numbering import DATA_ROW
from prophunt_hpc.schedules.recipe import FLIPS, MEASUREMENTS, RESETS
from prophunt_hpc.schedules.timeline import Moment, Timeline

_READINGS = (*MEASUREMENTS.values(), "MR")


def memory(
    schedule: AncillaSchedule,
    basis: str,
    rounds: int,
    noise: Noise,
    both_detectors: bool = False,
    gates: str = "cx",
) -> Circuit:
    """The noisy circuit. A detector's coordinates are (place in its sector, sector, round)."""
    timeline = Timeline(schedule, noise, rounds, gates)
    # From this period on, every result that a detector needs lies in a period that was whole.
    warm_up = 1 + timeline.lag * (2 if schedule.code.products else 1)
    data_read_in_last_step = noise.data_always_waits and not timeline.lag
    repeats = warm_up < rounds and not (schedule.pooled or data_read_in_last_step)
    if repeats:
        timeline = Timeline(schedule, noise, warm_up + 1, gates)
    writer = _MemoryWriter(timeline, basis, both_detectors)
    parts = [Part(tuple(writer.opening()))]
    for number in range(timeline.rounds + timeline.lag):
        passes = rounds - warm_up if repeats and number == warm_up else 1
        parts.append(Part(tuple(writer.cycle(number)), passes))
    return with_noise(Circuit((*parts, Part(tuple(writer.readout())))), noise)


def memory_circuit(
    schedule: AncillaSchedule,
    basis: str,
    rounds: int,
    noise: Noise,
    both_detectors: bool = False,
    gates: str = "cx",
) -> stim.Circuit:
    return memory(schedule, basis, rounds, noise, both_detectors, gates).to_stim()


def circuit_files(code: Code) -> dict[str, str]:
    """The name of each memory's file. A code that is CSS only in other frames has all three."""
    bases = dict.fromkeys([*code.bases, *([] if code.is_plain_css else [JOINT])])
    return {b: "circuit.stim" if b == JOINT else f"circuit_{b.lower()}.stim" for b in bases}


def chosen_memory(code: Code, basis: str | None) -> str:
    """By default this is the Z memory, or the joint one if there is no other."""
    if basis in BASES and basis not in code.bases:
        raise ProphuntError(
            f"this code's checks mix X and Z, so it has no {basis} memory; leave the basis out for "
            f"its one memory, {JOINT}, which has all the logical operators"
        )
    return basis or code.bases[-1]


def coordinates_of(places: Iterable[tuple[int, Sequence[float]]]) -> list[Operation]:
    return [Operation("QUBIT_COORDS", (qubit,), tuple(place)) for qubit, place in places if place]


class _MemoryWriter:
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
        self.results: dict[tuple[int, int], int] = {}  # Each (check, round) has its place here.
        self.recorded = 0

    def opening(self) -> list[Operation]:
        operations = self._coordinates()
        if self.basis == JOINT:
            operations += self._perfect_measurement() + self._corrections()
            operations += self._observables() + self._flips_of_both("data_reset")
        else:
            for letter, qubits in self._data_by_letter().items():
                operations.append(self._on(Operation(RESETS[letter]), qubits))
                operations.append(self._on(Operation(FLIPS[letter], rate="data_reset"), qubits))
            operations += self._prepared_as_one()
        ancillas = range(self.code.num_data, self.timeline.num_qubits)
        operations += [self._on(Operation("R"), ancillas), *[TICK] * self.noise.hadamard_steps]
        return operations + [self._on(*each) for each in self.timeline.first_rotations]

    def cycle(self, number: int) -> list[Operation]:
        operations = []
        for moment in self.timeline.cycle(number):
            beat()
            operations += [TICK, *self._step(moment)]
            self.results |= {use: self.recorded + i for i, use in enumerate(moment.measured)}
            self.recorded += len(moment.measured)
        for each, lag in self.lags.items():
            round_ = number - lag
            if not 0 <= round_ < self.timeline.rounds:
                continue
            if self.code.flags[each]:
                operations.append(self._detector(each, -lag, self._value(each, round_)))
            elif round_ or each in self.own:
                before = self._value(each, round_ - 1) if round_ else []
                operations.append(self._detector(each, -lag, self._value(each, round_) + before))
        return [*operations, Operation("SHIFT_COORDS", (), (0, 0, 1))]

    def readout(self) -> list[Operation]:
        code, first = self.code, self.recorded
        operations = [TICK, *(self._on(*each) for each in self.timeline.first_rotations)]
        operations += [TICK] * self.noise.hadamard_steps
        if self.basis == JOINT:
            operations += self._flips_of_both("data_measure") + self._perfect_measurement()
            operations += self._observables()
            final, observables = [[first + i] for i in range(len(self.closed))], []
        else:
            place: dict[int, int] = {}
            for letter, qubits in self._data_by_letter().items():
                reading = Operation(MEASUREMENTS[letter], rate="data_measure")
                operations.append(self._on(reading, qubits))
                place |= {qubit: self.recorded + i for i, qubit in enumerate(qubits)}
                self.recorded += len(qubits)
            final = [[place[q] for q, _ in code.stabilizer_operators[each]] for each in self.closed]
            observables = [[place[q] for q, _ in own] for own in code.observables(self.basis)]
        for each, places in zip(self.closed, final, strict=True):
            last = self._value(each, self.timeline.rounds - 1)
            operations.append(self._detector(each, -self.timeline.lag, last + places))
        for index, places in enumerate(observables):
            beat()
            operations.append(Operation("OBSERVABLE_INCLUDE", self._records(places), (index,)))
        return operations

    def _step(self, moment: Moment) -> list[Operation]:
        operations = []
        for action, qubits in moment.actions:
            numbers = tuple(map(self.timeline.numbers.__getitem__, qubits))
            for operation in action.operations:
                targets: tuple[Target, ...] = numbers
                if self.inverted and operation.name in _READINGS:
                    checks = (self._owner(moment, [qubit])[0] for qubit in qubits)
                    pairs = zip(numbers, checks, strict=True)
                    targets = tuple(f"!{q}" if check in self.inverted else q for q, check in pairs)
                owners: tuple[Owner, ...] = ()
                if self.noise.varies(operation.rate):
                    width = 1 + (operation.rate == "gate2")
                    groups = (qubits[at : at + width] for at in range(0, len(qubits), width))
                    owners = tuple(self._owner(moment, group) for group in groups)
                operations.append(operation._replace(targets=targets, owners=owners))
        return operations

    def _owner(self, moment: Moment, qubits: Sequence[int]) -> Owner:
        """The check and the data qubit among these. A link has neither."""
        num_data = self.code.num_data
        checks = [moment.vertices.get(q, q) - num_data for q in qubits if q >= num_data]
        data = [qubit for qubit in qubits if qubit < num_data]
        return checks[0] if len(checks) == 1 else None, data[0] if data else None

    def _coordinates(self) -> list[Operation]:
        """The user's own, or else a row for each sector's ancillas and one for the data."""
        if numbering := self.timeline.schedule.numbering:
            return coordinates_of(numbering.coordinates)
        code, counts, pooled = self.code, Counter[int](), self.timeline.schedule.pooled
        places = [(qubit, DATA_ROW) for qubit in range(code.num_data)]
        for check in range(self.timeline.num_qubits - code.num_data):
            row = 0 if pooled else code.bases.index(code.basis_of(check))
            places.append((counts[row], row))
            counts[row] += 1
        return coordinates_of(enumerate(places))

    def _data_by_letter(self) -> dict[str, list[int]]:
        """The data qubits, by the basis that each is prepared and read in."""
        pauli, by_letter = LETTERS.index(self.basis), dict[str, list[int]]()
        for qubit, frame in enumerate(self.code.frames):
            by_letter.setdefault(LETTERS[frame.to_user(pauli)], []).append(qubit)
        return by_letter

    def _prepared_as_one(self) -> list[Operation]:
        """Flips that give the stabilizers with a minus sign their value."""
        pauli, frames = LETTERS.index(self.basis), self.code.frames
        return [
            self._on(Operation(FLIPS[LETTERS[frames[qubit].to_user(pauli)]][0]), [qubit])
            for qubit in prepared_as_one(self.code, self.closed)
        ]

    def _perfect_measurement(self) -> list[Operation]:
        operators = (self.code.stabilizer_operators[each] for each in self.closed)
        signs = negative_stabilizers(self.code, self.closed)
        self.recorded += len(self.closed)
        return [
            Operation("MPP", ("!" * negative + "*".join(self._factors(each)),))
            if each
            else Operation("MPAD", (0,))
            for each, negative in zip(operators, signs, strict=True)
        ]

    def _corrections(self) -> list[Operation]:
        """Feedback on the perfect measurement, which leaves a code state whatever it gave."""
        targets: defaultdict[str, list[Target]] = defaultdict(list)
        errors = destabilizers(self.code, tuple(self.closed))
        for back, error in enumerate(errors, start=-len(errors)):
            for qubit, pauli in error:
                targets[LETTERS[pauli]] += [record(back), self.timeline.numbers[qubit]]
        return [Operation(f"C{letter}", tuple(own)) for letter, own in targets.items()]

    def _observables(self) -> list[Operation]:
        observables = enumerate(self.code.observables(JOINT))
        return [Operation("OBSERVABLE_INCLUDE", self._factors(own), (k,)) for k, own in observables]

    def _flips_of_both(self, rate: str) -> list[Operation]:
        """The flips that an X and a Z memory would each have."""
        return [
            self._on(Operation(f"{LETTERS[pauli]}_ERROR", rate=rate), [qubit])
            for qubit, frame in enumerate(self.code.frames if self.noise.has(rate) else ())
            for pauli in frame
        ]

    def _value(self, stabilizer: int, round_: int) -> list[int]:
        return [self.results[check, round_] for check in self.code.stabilizers[stabilizer]]

    def _detector(self, stabilizer: int, relative_round: int, places: Iterable[int]) -> Operation:
        coordinates = *self.places[stabilizer], relative_round
        return Operation("DETECTOR", self._records(places), coordinates)

    def _records(self, places: Iterable[int]) -> tuple[str, ...]:
        return tuple(record(place - self.recorded) for place in places)

    def _on(self, operation: Operation, qubits: Iterable[int]) -> Operation:
        return operation._replace(targets=tuple(map(self.timeline.numbers.__getitem__, qubits)))

    def _factors(self, operator: Operator) -> tuple[str, ...]:
        return tuple(f"{LETTERS[pauli]}{self.timeline.numbers[qubit]}" for qubit, pauli in operator)
