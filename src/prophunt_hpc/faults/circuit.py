"""Stim memory experiments, written from the timeline."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import stim

from prophunt_hpc.codes.css import BASES, Code
from prophunt_hpc.faults.noise import Noise
from prophunt_hpc.faults.recipe import FLIPS, MEASUREMENTS, RESETS, Operation, Phase
from prophunt_hpc.faults.timeline import Timeline
from prophunt_hpc.heartbeat import beat
from prophunt_hpc.schedule.schedule import Schedule


def memory_circuit(
    schedule: Schedule,
    basis: str,
    rounds: int,
    noise: Noise,
    both_detectors: bool = False,
    gates: str = "cx",
) -> stim.Circuit:
    return stim.Circuit(memory_text(schedule, basis, rounds, noise, both_detectors, gates))


def memory_text(
    schedule: Schedule,
    basis: str,
    rounds: int,
    noise: Noise,
    both_detectors: bool = False,
    gates: str = "cx",
) -> str:
    """The circuit as text, which keeps every digit of the probabilities.

    Detectors are those of `basis`, with coordinates (check, 0 for X or 1 for Z, round).
    """
    timeline = Timeline.of(schedule, noise, gates)
    # After this many periods every ancilla has a result to compare with, so the next one repeats.
    warm_up = timeline.lag + 1
    written_rounds = min(rounds, warm_up + 1)
    writer = _Writer(schedule.code, timeline, basis, both_detectors)
    lines = writer.opening(noise)
    for number in range(written_rounds + timeline.lag):
        cycle = writer.cycle(number, written_rounds)
        if number == warm_up < rounds:
            cycle = [f"REPEAT {rounds - warm_up} {{", *(f"    {line}" for line in cycle), "}"]
        lines += cycle
    return "\n".join(lines + writer.readout(noise)) + "\n"


class _Writer:
    def __init__(self, code: Code, timeline: Timeline, basis: str, both_detectors: bool) -> None:
        self.code, self.timeline, self.basis = code, timeline, basis
        self.own = code.check_range(basis)
        self.compared = range(len(code.checks)) if both_detectors else self.own
        self.results: list[list[int]] = [[] for _ in code.checks]  # Places in the record.
        self.recorded = 0

    def opening(self, noise: Noise) -> list[str]:
        code, data = self.code, range(self.code.num_data)
        lines = [f"QUBIT_COORDS({qubit}, 2) {qubit}" for qubit in data]
        for row, kind in enumerate(BASES):
            checks = enumerate(code.check_range(kind))
            lines += [
                f"QUBIT_COORDS({index}, {row}) {len(data) + check}" for index, check in checks
            ]
        lines.append(_line(Operation(RESETS[self.basis]), data))
        if noise.data_reset:
            lines.append(_line(Operation(FLIPS[self.basis], noise.data_reset), data))
        return [*lines, _line(Operation("R"), range(len(data), len(data) + len(code.checks)))]

    def cycle(self, number: int, rounds: int) -> list[str]:
        lines, measured = [], []
        for step in self.timeline.cycle(number, rounds):
            beat()
            lines.append("TICK")
            for action, qubits in step:
                lines += [_line(operation, qubits) for operation in action.operations]
                if action.phase == Phase.MEASURE and qubits[0] >= self.code.num_data:
                    measured += [qubit - self.code.num_data for qubit in qubits]
        for check in measured:
            self.results[check].append(self.recorded)
            self.recorded += 1
        for check in sorted(measured):
            results = self.results[check]
            if check in (self.own if len(results) == 1 else self.compared):
                lines.append(self._detector(check, len(results) - 1 - number, results[:-3:-1]))
        return [*lines, "SHIFT_COORDS(0, 0, 1)"]

    def readout(self, noise: Noise) -> list[str]:
        code, first = self.code, self.recorded
        measurement = Operation(MEASUREMENTS[self.basis], noise.data_measure)
        lines = ["TICK", _line(measurement, range(code.num_data))]
        self.recorded += code.num_data
        for check in self.own:
            places = [self.results[check][-1], *(first + qubit for qubit in code.checks[check])]
            lines.append(self._detector(check, -self.timeline.lag, places))
        for index, logical in enumerate(code.logicals[self.basis]):
            beat()
            places = (first + np.flatnonzero(logical)).tolist()
            lines.append(f"OBSERVABLE_INCLUDE({index}) {self._records(places)}")
        return lines

    def _detector(self, check: int, relative_round: int, places: Iterable[int]) -> str:
        kind = self.code.basis_of(check)
        index = check - self.code.check_range(kind).start
        return f"DETECTOR({index}, {BASES.index(kind)}, {relative_round}) {self._records(places)}"

    def _records(self, places: Iterable[int]) -> str:
        return " ".join(f"rec[{place - self.recorded}]" for place in places)


def _line(operation: Operation, qubits: Iterable[int]) -> str:
    argument = f"({operation.probability!r})" if operation.probability else ""
    return f"{operation.name}{argument} {' '.join(map(str, qubits))}"
