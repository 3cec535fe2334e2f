"""The faults of any Clifford circuit, each with a place where it can occur.

Stim's instructions are written as the few primitives of native/faults/frame_tracker.hpp, which
finds every fault in one backward pass.
"""

from __future__ import annotations

import bisect
import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple

import stim

from prophunt_hpc.circuits.circuit import Circuit, Operation, Target
from prophunt_hpc.codes.paulis import LETTERS
from prophunt_hpc.flip_rates import additive_rate, probability_of
from prophunt_hpc.heartbeat import beat
from prophunt_hpc.native import _core

FIRST_OBSERVABLE = 1 << 30  # Symptoms from here on are observables, and the rest detectors.
_INERT = ("TICK", "QUBIT_COORDS", "SHIFT_COORDS", "I", "II", "I_ERROR", "II_ERROR")
_HERALDED = ("HERALDED_ERASE", "HERALDED_PAULI_CHANNEL_1")
_STIM_ORDER = [LETTERS.index(letter) for letter in "IXYZ"]


class Fault(NamedTuple):
    detectors: tuple[int, ...]
    observables: tuple[int, ...]
    probability: float


class PrimitiveKind(IntEnum):
    GATE, RESET, MEASURE, ROTATE, FEEDBACK, PARITY, CHANNEL, PRODUCT_ERROR = range(8)


class Primitive(NamedTuple):
    kind: int
    qubits: Sequence[int] = ()
    width: int = 1
    paulis: Sequence[int] = ()
    results: Sequence[int] = ()
    symptom: int = 0
    rates: Sequence[float] = ()


@dataclass(frozen=True)
class CircuitFaults:
    """Faults with equal effects are merged. Depolarizing noise and flips give Stim's probabilities.

    The outcomes of any other channel are taken as independent, which is right to first order.

    >>> text = "R 0 1\\nX_ERROR(0.125) 0\\nCX 0 1\\nM 0 1\\nDETECTOR rec[-1]\\nDETECTOR rec[-2]"
    >>> circuit = Circuit.from_stim(stim.Circuit(text))
    >>> [fault.detectors for fault in CircuitFaults.of(circuit).faults]
    [(0, 1)]
    """

    faults: list[Fault]
    detectors: list[list[int]]  # Each lists its results, by their places in the record.
    measured: list[tuple[int, ...]]  # Each result has its qubits here.
    _locations: list[Sequence[int]]
    _lowering: Lowering

    @staticmethod
    def of(circuit: Circuit) -> CircuitFaults:
        own = Lowering.of(circuit)
        found = _core.track_faults(own.primitives, own.num_qubits, len(own.measured))
        faults = []
        for symptoms, rate in zip(found[0], found[1], strict=True):
            split = bisect.bisect_left(symptoms, FIRST_OBSERVABLE)
            observables = tuple(each - FIRST_OBSERVABLE for each in symptoms[split:])
            faults.append(Fault(tuple(symptoms[:split]), observables, probability_of(rate)))
        return CircuitFaults(faults, own.detectors, own.measured, list(found[2]), own)

    def cause(self, fault: int) -> dict[str, Any]:
        """The earliest place where it can occur: the step, the operation and what goes wrong."""
        index, place, paulis = self._locations[fault]
        primitive, (step, name) = self._lowering.primitives[index], self._lowering.origins[index]
        qubits = list(primitive.qubits[place : place + primitive.width])
        letters = [paulis >> 2 * at & 3 for at in range(len(qubits))]
        if primitive.kind == PrimitiveKind.PRODUCT_ERROR:
            qubits, letters = list(primitive.qubits), list(primitive.paulis)
        errors = [f"{LETTERS[own]}{q}" for q, own in zip(qubits, letters, strict=True) if own]
        return {"step": step, "operation": name, "qubits": qubits, "error": "*".join(errors)}


class Lowering:
    """It writes operations as primitives. They must come in order, since it keeps the record."""

    def __init__(self) -> None:
        self.primitives: list[Primitive] = []
        self.origins: list[tuple[int, str]] = []  # Each primitive has its step and its operation.
        self.detectors: list[list[int]] = []
        self.measured: list[tuple[int, ...]] = []
        self._none_so_far = 1.0  # This is the chance that no error of a correlated chain occurred.

    @staticmethod
    def of(circuit: Circuit) -> Lowering:
        own, step = Lowering(), 0
        for operation in circuit.unrolled():
            beat()
            step += operation.name == "TICK"
            primitives = own.lowered(operation)
            own.primitives += primitives
            own.origins += [(step, operation.name)] * len(primitives)
        return own

    @property
    def num_qubits(self) -> int:
        return 1 + max((max(own.qubits, default=0) for own in self.primitives), default=0)

    def lowered(self, operation: Operation) -> list[Primitive]:
        name, facts = operation.name, _gate_data(operation.name)
        if name in _INERT:
            return []
        if name in ("DETECTOR", "OBSERVABLE_INCLUDE"):
            return [self._parity(operation)]
        if name in _HERALDED:
            return self._heralded(operation)
        if name in ("E", "ELSE_CORRELATED_ERROR"):
            self._none_so_far = 1.0 if name == "E" else self._none_so_far
            rates = [additive_rate(self._none_so_far * operation.arguments[0])]
            self._none_so_far *= 1 - operation.arguments[0]
            qubits, paulis = _factors(operation.targets)
            return [Primitive(PrimitiveKind.PRODUCT_ERROR, qubits, paulis=paulis, rates=rates)]
        if facts.produces_measurements or facts.is_reset:
            return self._readings(operation)
        if facts.is_noisy_gate:
            width = 1 + facts.is_two_qubit_gate
            rates = _independent_rates(name, operation.arguments)
            return [
                Primitive(PrimitiveKind.CHANNEL, _qubits(operation.targets), width, rates=rates)
            ]
        if name.startswith("SPP"):
            products = (_factors([each]) for each in operation.targets)
            return [
                Primitive(PrimitiveKind.ROTATE, qubits, paulis=paulis)
                for qubits, paulis in products
            ]
        return self._gates(operation, 1 + facts.is_two_qubit_gate)

    def _result(self, target: Target) -> int:
        return len(self.measured) + int(str(target)[len("rec[") : -1])

    def _parity(self, operation: Operation) -> Primitive:
        records = [each for each in operation.targets if str(each).startswith("rec")]
        results = [self._result(each) for each in records]
        if operation.name == "DETECTOR":
            self.detectors.append(results)
            return Primitive(PrimitiveKind.PARITY, results=results, symptom=len(self.detectors) - 1)
        qubits, paulis = _factors([each for each in operation.targets if each not in records])
        symptom = FIRST_OBSERVABLE + int(operation.arguments[0])
        return Primitive(PrimitiveKind.PARITY, qubits, 1, paulis, results, symptom)

    def _gates(self, operation: Operation, width: int) -> list[Primitive]:
        images, targets = _images(operation.name), operation.targets
        if all(isinstance(each, int) for each in targets):
            return [Primitive(PrimitiveKind.GATE, _qubits(targets), width, images)]
        primitives = []
        for pair in zip(targets[::2], targets[1::2], strict=True):
            qubits = [each for each in pair if isinstance(each, int)]
            if len(qubits) == 2:
                primitives.append(Primitive(PrimitiveKind.GATE, qubits, 2, images))
            elif qubits and str(control := pair[pair[0] == qubits[0]]).startswith("rec"):
                pauli = LETTERS.index(operation.name.replace("C", "").replace("Z", "") or "Z")
                results = [self._result(control)]
                primitives.append(Primitive(PrimitiveKind.FEEDBACK, qubits, 1, [pauli], results))
        return primitives

    def _measurement(
        self, qubits: Sequence[int], width: int, paulis: Sequence[int], rate: float
    ) -> Primitive:
        first, count = len(self.measured), len(qubits) // width if width else 1
        self.measured += [tuple(qubits[width * at : width * (at + 1)]) for at in range(count)]
        results = list(range(first, first + count))
        return Primitive(PrimitiveKind.MEASURE, qubits, width, paulis, results, rates=[rate])

    def _readings(self, operation: Operation) -> list[Primitive]:
        name, targets = operation.name, operation.targets
        rate = additive_rate(sum(operation.arguments))
        if name == "MPAD":
            return [self._measurement([], 0, [], rate) for _ in targets]
        if name == "MPP":
            products = [_factors([each]) for each in targets]
            return [self._measurement(own, len(own), paulis, rate) for own, paulis in products]
        qubits, letters = _qubits(targets), name.lstrip("MR") or "Z"
        # One qubit may be measured and reset several times in a line.
        groups = [[qubit] for qubit in qubits] if "MR" in name else [qubits]
        primitives = []
        for group in groups if len(set(qubits)) < len(qubits) else [qubits]:
            if name.startswith("M"):
                paulis = [LETTERS.index(letters[0])] * len(group)
                primitives.append(self._measurement(group, len(letters), paulis, rate))
            if "R" in name:
                primitives.append(Primitive(PrimitiveKind.RESET, group))
        return primitives

    def _heralded(self, operation: Operation) -> list[Primitive]:
        given, primitives = operation.arguments, []
        chances = given if len(given) == 4 else (given[0] / 4,) * 4
        for qubit in _qubits(operation.targets):
            herald = self._measurement([], 0, [], 0.0).results
            primitives += [
                Primitive(
                    PrimitiveKind.PRODUCT_ERROR, [qubit], 1, [pauli], herald, 0, [additive_rate(p)]
                )
                for pauli, p in zip(_STIM_ORDER, chances, strict=True)
                if p
            ]
        return primitives


def _qubits(targets: Sequence[Target]) -> list[int]:
    return [each if isinstance(each, int) else int(each.lstrip("!")) for each in targets]


def _factors(targets: Sequence[Target]) -> tuple[list[int], list[int]]:
    """The qubits and the Paulis of targets such as X3."""
    words = [word.lstrip("!") for each in targets for word in str(each).split("*")]
    return [int(word[1:]) for word in words], [LETTERS.index(word[0]) for word in words]


_gate_data = functools.cache(stim.gate_data)


@functools.cache
def _images(name: str) -> list[int]:
    tableau = stim.gate_data(name).tableau
    outputs = (f(q) for q in range(len(tableau)) for f in (tableau.x_output, tableau.z_output))
    return [sum(_STIM_ORDER[each] << 2 * q for q, each in enumerate(own)) for own in outputs]


@functools.lru_cache(maxsize=1024)
def _independent_rates(name: str, arguments: tuple[float, ...]) -> list[float]:
    """A channel's rate for each Pauli on its qubits, which is numbered with two bits a qubit."""
    if name.endswith("_ERROR"):
        return [additive_rate(arguments[0]) * (letter == name[0]) for letter in LETTERS]
    size = 4 ** int(name[-1])
    if name.startswith("DEPOLARIZE"):
        mixing = min(arguments[0] * size / (size - 1), 1 - 1e-12)
        return [0.0] + [-math.log1p(-mixing) / size] * (size - 1)
    rates = [0.0] * size
    for place, probability in enumerate(arguments, start=1):
        first, second = divmod(place, 4) if size == 16 else (place, 0)
        rates[_STIM_ORDER[first] + 4 * _STIM_ORDER[second]] = additive_rate(probability)
    return rates
