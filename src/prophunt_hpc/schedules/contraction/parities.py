"""Keeps track of which results make each detector and observable of a contraction circuit."""

from __future__ import annotations

from typing import NamedTuple

from prophunt_hpc.schedules.contraction.contraction_schedule import ContractionSchedule


class Parity(NamedTuple):
    basis: str
    qubit: int  # It is drawn here.
    results: set[int]


class Parities:
    """The experiment begins as if the cycle's round `before` had just measured +1 everywhere."""

    def __init__(self, schedule: ContractionSchedule, basis: str, before: int) -> None:
        self._code, self._cycle, self._basis = schedule.code, schedule.cycle, basis
        code, size = self._code, len(schedule.cycle)
        self._logicals = [each for each in code.logicals if each.basis == basis]
        self._supports = [each.contracted(code.operators) for each in self._cycle]
        self._logical_supports = [each.contracted(self._logicals) for each in self._cycle]
        # These results multiply to each operator's present value, and to each stabilizer's change
        # since its last detector.
        self._values: list[set[int]] = [set() for _ in code.operators]
        self._changes: list[set[int]] = [set() for _ in code.stabilizers]
        self._stabilizers_of: list[list[int]] = [[] for _ in code.operators]
        round_of = {op: number for number, own in enumerate(self._cycle) for op in own.measured}
        self._due: list[list[tuple[int, int]]] = [[] for _ in range(size)]
        for index, factors in enumerate(code.stabilizers):
            for op in factors:
                self._stabilizers_of[op].append(index)
            rounds = [round_of[op] for op in factors]
            if code.clashes[factors[0]]:
                self._due[max(rounds)].append((index, max(rounds) - min(rounds)))
        alone = {own[0]: i for i, own in enumerate(code.stabilizers) if not code.clashes[own[0]]}
        for due, own in zip(self._due, self._cycle, strict=True):
            due += [(alone[op], 0) for op in own.measured if op in alone]
        self._known = {i for i, own in enumerate(code.stabilizers) if self._basis_of(own) == basis}
        self._known |= {index for index, span in self._due[before] if not span}
        self._rounds_done = 0

    def roots(self, number: int) -> dict[int, str]:
        """The qubits that a round measures, each with its basis."""
        supports, operators = self._supports[number], self._code.operators
        return {min(supports[op]): operators[op].basis for op in self._cycle[number].measured}

    def measure(self, number: int, results: dict[int, int]) -> list[Parity]:
        """Takes each root's result, and gives the detectors that are then complete."""
        self._rounds_done += 1
        for op in self._cycle[number].measured:
            self._read(op, {results[qubit] for qubit in self._supports[number][op]})
        whole = [index for index, span in self._due[number] if span <= self._rounds_done]
        return self._detectors(whole)

    def reset(self, number: int, results: dict[int, int]) -> list[set[int]]:
        """A reset flips its root if the result was 1. Gives what each observable must take in."""
        flips: dict[str, dict[int, int]] = {"X": {}, "Z": {}}
        for root, basis in self.roots(number).items():
            flips[basis][root] = results[root]

        def flipping(basis: str, support: set[int]) -> set[int]:
            return {flips[basis][qubit] for qubit in support if qubit in flips[basis]}

        for op, each in enumerate(self._code.operators):
            self._values[op] ^= flipping(each.basis, self._supports[number][op])
        return [flipping(self._basis, own) for own in self._logical_supports[number]]

    def read_out(self, number: int, results: dict[int, int]) -> tuple[list[Parity], list[set[int]]]:
        """Gives the last detectors and the observables, once every qubit has a result."""
        for op, each in enumerate(self._code.operators):
            if each.basis == self._basis:
                self._read(op, {results[qubit] for qubit in self._supports[number][op]})
        stabilizers = enumerate(self._code.stabilizers)
        own = [index for index, factors in stabilizers if self._basis_of(factors) == self._basis]
        observables = [{results[q] for q in each} for each in self._logical_supports[number]]
        return self._detectors(own), observables

    def _basis_of(self, factors: tuple[int, ...]) -> str:
        return self._code.operators[factors[0]].basis

    def _read(self, op: int, results: set[int]) -> None:
        for index in self._stabilizers_of[op]:
            self._changes[index] ^= self._values[op] ^ results
        self._values[op] = results

    def _detectors(self, stabilizers: list[int]) -> list[Parity]:
        found = []
        for index in stabilizers:
            results, self._changes[index] = self._changes[index], set()
            if results and index in self._known:
                first = self._code.operators[self._code.stabilizers[index][0]]
                found.append(Parity(first.basis, first.qubits[0], results))
        self._known.update(stabilizers)
        return found
