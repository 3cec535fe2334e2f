"""A contraction schedule's memory experiment, on the chip's own qubits and in its own gate."""

from __future__ import annotations

from collections.abc import Iterable

from prophunt_hpc.chips.chip import Chip, pair_of
from prophunt_hpc.circuits.circuit import TICK, Circuit, Operation, Part, record
from prophunt_hpc.heartbeat import beat
from prophunt_hpc.schedules.contraction.contraction_schedule import Cnot, ContractionSchedule
from prophunt_hpc.schedules.contraction.parities import Parities, Parity

_SETTLING_CYCLES = 2  # From then on, each cycle's detectors look back alike.


def chip_memory(
    schedule: ContractionSchedule,
    chip: Chip,
    basis: str,
    rounds: int,
    gate: str = "cx",
    both_detectors: bool = True,
) -> Circuit:
    """It has locations for noise. It ends with the cycle's last round, whatever its length."""
    size = len(schedule.cycle)
    repeats = max(1, (rounds - 1) // size - _SETTLING_CYCLES)
    count = rounds - (repeats - 1) * size
    numbers = [number % size for number in range(-count, 0)]
    before = (numbers[0] - 1) % size
    writer = _ChipWriter(schedule, chip, basis, gate, both_detectors, before)
    written = [writer.round(number) for number in numbers[:-1]]
    steady = len(written) - size if repeats > 1 else len(written)

    def joined(blocks: Iterable[list[Operation]]) -> tuple[Operation, ...]:
        return tuple(operation for block in blocks for operation in block)

    parts = (
        Part(joined([writer.preparation, *written[:steady]])),
        Part(joined(written[steady:]), repeats),
        Part(tuple(writer.last_round(numbers[-1]))),
    )
    return Circuit(tuple(part for part in parts if part.operations))


class _ChipWriter:
    def __init__(
        self,
        schedule: ContractionSchedule,
        chip: Chip,
        basis: str,
        gate: str,
        both_detectors: bool,
        before: int,
    ) -> None:
        self.schedule, self.chip, self.basis, self.as_cz = schedule, chip, basis, gate == "cz"
        self.detected = "XZ" if both_detectors else basis
        self.parities, self.num_results = Parities(schedule, basis, before), 0
        self.qubits = schedule.code.qubits
        # With CZ gates, a qubit stays turned by H for as long as it is a target.
        self.turned: set[int] = set()
        for block in (*schedule.blocks[before + 1 :], *schedule.blocks[: before + 1]):
            for layer in block:
                self._turn(layer)
        self.preparation = [*self._coordinates(), *self._resets(self._all_bases(before)), TICK]

    def round(self, number: int) -> list[Operation]:
        roots = self.parities.roots(number)
        operations = self._gates(number)
        measurements, results = self._measurements(roots)
        operations += [*measurements, _noise("DEPOLARIZE1", "after_measure", roots)]
        operations += self._bystanders(roots) + self._detectors(
            self.parities.measure(number, results)
        )
        if self.schedule.resets:
            operations += [TICK, *self._resets(roots), *self._bystanders(roots)]
            operations += self._observables(self.parities.reset(number, results))
        operations = [each for each in operations if each.targets or each == TICK]
        return [*operations, Operation("SHIFT_COORDS", (), (0, 0, 1)), TICK]

    def last_round(self, number: int) -> list[Operation]:
        """Every qubit is read together with the round's roots."""
        operations = self._gates(number)
        measurements, results = self._measurements(self._all_bases(number))
        detectors = self.parities.measure(number, results)
        last_detectors, observables = self.parities.read_out(number, results)
        operations += measurements + self._detectors(detectors + last_detectors)
        return [each for each in operations if each.targets or each == TICK] + self._observables(
            observables
        )

    def _all_bases(self, number: int) -> dict[int, str]:
        return dict.fromkeys(self.qubits, self.basis) | self.parities.roots(number)

    def _coordinates(self) -> list[Operation]:
        places = ((qubit, self.chip.by_id[qubit].at) for qubit in self.qubits)
        return [Operation("QUBIT_COORDS", (qubit,), at) for qubit, at in places if at]

    def _turn(self, layer: tuple[Cnot, ...]) -> tuple[int, ...]:
        """Gives the qubits that need an H before these gates."""
        if not self.as_cz:
            return ()
        turning = [control for control, _ in layer if control in self.turned]
        turning += [target for _, target in layer if target not in self.turned]
        self.turned.symmetric_difference_update(turning)
        return tuple(sorted(turning))

    def _gates(self, number: int) -> list[Operation]:
        operations = []
        for layer in self.schedule.blocks[number]:
            beat()
            targets = tuple(qubit for gate in layer for qubit in gate)
            couplers = tuple(pair_of(*gate) for gate in layer)
            operations += [
                Operation("H", self._turn(layer)),
                Operation("CZ" if self.as_cz else "CX", targets),
                Operation("DEPOLARIZE2", targets, rate="gate2", owners=couplers),
                _noise("DEPOLARIZE1", "wait", sorted(set(self.qubits).difference(targets))),
                TICK,
            ]
        return operations

    def _by_basis(self, bases: dict[int, str]) -> tuple[list[int], list[int]]:
        """Those that are physically in X, and those in Z."""
        in_x = {qubit for qubit, basis in bases.items() if (basis == "X") != (qubit in self.turned)}
        return sorted(in_x), sorted(bases.keys() - in_x)

    def _resets(self, bases: dict[int, str]) -> list[Operation]:
        in_x, in_z = self._by_basis(bases)
        operations = [Operation("RX", tuple(in_x)), _noise("Z_ERROR", "reset", in_x)]
        operations += [Operation("R", tuple(in_z)), _noise("X_ERROR", "reset", in_z)]
        return [each for each in operations if each.targets]

    def _measurements(self, bases: dict[int, str]) -> tuple[list[Operation], dict[int, int]]:
        in_x, in_z = self._by_basis(bases)
        results = {qubit: number for number, qubit in enumerate(in_x + in_z, self.num_results)}
        self.num_results += len(results)
        return [_noise("MX", "measure", in_x), _noise("M", "measure", in_z)], results

    def _bystanders(self, roots: dict[int, str]) -> list[Operation]:
        others = [qubit for qubit in self.qubits if qubit not in roots]
        return [_noise("DEPOLARIZE1", rate, others) for rate in ("wait", "measure_idle")]

    def _records(self, results: set[int]) -> tuple[str, ...]:
        return tuple(record(result - self.num_results) for result in sorted(results))

    def _detectors(self, parities: list[Parity]) -> list[Operation]:
        return [
            Operation("DETECTOR", self._records(each.results), self._place(each.qubit))
            for each in parities
            if each.basis in self.detected
        ]

    def _place(self, qubit: int) -> tuple[float, ...]:
        return (*(*self.chip.by_id[qubit].at, qubit, 0)[:2], 0)

    def _observables(self, observables: list[set[int]]) -> list[Operation]:
        return [
            Operation("OBSERVABLE_INCLUDE", self._records(results), (index,))
            for index, results in enumerate(observables)
        ]


def _noise(name: str, rate: str, qubits: Iterable[int]) -> Operation:
    targets = tuple(qubits)
    return Operation(name, targets, rate=rate, owners=tuple((None, qubit) for qubit in targets))
