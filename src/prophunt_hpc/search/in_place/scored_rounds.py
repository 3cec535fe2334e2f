"""The faults by which any circuit's rewrites are scored.

A circuit observes one basis, and may lack the other's detectors. So the model also has every
detector that Stim finds missing, and an observable for every flow through the inner rounds. The
outer rounds then have no noise, since they cannot protect what the circuit does not prepare.
"""

from __future__ import annotations

import functools
import itertools
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import stim

from prophunt_hpc.circuits.fault_tracking import (
    FIRST_OBSERVABLE,
    Lowering,
    Primitive,
    PrimitiveKind,
)
from prophunt_hpc.codes.paulis import LETTERS
from prophunt_hpc.heartbeat import beat
from prophunt_hpc.native import _core
from prophunt_hpc.schedules.rewrites.given_noise import strength
from prophunt_hpc.schedules.rewrites.given_rounds import ReadCircuit
from prophunt_hpc.schedules.rewrites.rewritten import Rewritten
from prophunt_hpc.schedules.rewrites.rounds import Round, WireRound
from prophunt_hpc.schedules.rewrites.unrolling import NO_QUBIT, PlacedOperation, Role

_ROUNDS_A_KIND = 3  # A light error seldom spans more, so the other rounds would only cost time.
_LABEL_BITS = 64  # More observables share bits.
_ALL_LABELS = (1 << _LABEL_BITS) - 1
NO_MOVES = _core.OrderRules([], [], 1)  # With these rules, a circuit is only scored.
_SAMPLING_WORK = 20_000_000


@dataclass(frozen=True)
class ScoredModel:
    native: _core.ScoredRounds
    kinds: list[int]  # These kinds of round have faults in it.
    labels: int
    unobserved: int  # These labels lie in a basis that the circuits do not observe.
    distance: int  # This is an upper bound for the circuits as given.
    graphlike: bool
    num_detectors: int


class _Through(NamedTuple):
    """A flow through the inner rounds: what it is at their end, and the results that it takes."""

    output: stim.PauliString
    results: list[int]


class _View(NamedTuple):
    """A circuit with noise in some of its rounds, and with these flows as further observables."""

    circuit: _CircuitModel
    scored: list[int]
    through: list[_Through]


@functools.lru_cache(maxsize=2)
def scored_model(as_given: Rewritten) -> ScoredModel:
    read = as_given.given.read
    circuits = [_CircuitModel(each, as_given) for each in read.circuits]
    # Where rounds alternate, one quiet round at each end is too few to see every error.
    for margin in (1, 2):
        views = _views(circuits, margin)
        num_detectors = sum(len(each.circuit.detectors) for each in views)
        native, bits = _core.ScoredRounds(num_detectors), itertools.cycle(range(_LABEL_BITS))
        observed, first = 0, 0
        for circuit, scored, through in views:
            observed |= circuit.add_to(native, first, num_detectors, bits, scored, through)
            first += len(circuit.detectors)
        faults = _faults_of(native, as_given)
        unprotected = (
            functools.reduce(int.__or__, (own for lit, own in faults if not lit), 0) & ~observed
        )
        if not unprotected or min(len(each.rounds) for each in read.circuits) <= 2 * (margin + 1):
            break
    labels = _ALL_LABELS & ~unprotected
    listed = _core.FaultList([lit for lit, _ in faults], [own & labels for _, own in faults])
    light = [listed.shortest_cycle()]
    light += [] if listed.graphlike else listed.sample_logicals(0, 1, _SAMPLING_WORK, 0)
    distance = min(map(len, filter(None, light)), default=1)
    unobserved = labels & native.labels_apart_from(observed)
    movable = sorted(kind for kind in _kinds_in(views) if read.kinds[kind].example.gates)
    return ScoredModel(
        native, movable, labels, unobserved, distance, listed.graphlike, num_detectors
    )


def _views(circuits: list[_CircuitModel], margin: int) -> list[_View]:
    """A kind of round that lies only at an end is scored by the circuit's own observables."""
    views = [_View(each, each.scored_rounds(margin), each.through) for each in circuits]
    seen = _kinds_in(views)
    for circuit in circuits:
        rounds = circuit.read.rounds
        if outer := [at for at, each in enumerate(rounds) if each.gates and each.kind not in seen]:
            views.append(_View(circuit, outer, []))
    return views


def _kinds_in(views: list[_View]) -> set[int]:
    return {view.circuit.read.rounds[at].kind for view in views for at in view.scored}


def timings_of(as_given: Rewritten, steps: tuple[int, ...]) -> list[tuple[int, int]]:
    """Each kind's depth and period. With no steps, they are those of the circuits as given."""
    timings = []
    for kind in as_given.given.read.kinds:
        own = list(steps[kind.places]) if steps else kind.given_steps
        period = kind.rules.period_of(own, as_given.lockstep)
        timings.append(
            (max(own, default=0) + 1, period if steps else max(period, kind.given_period))
        )
    return timings


def _faults_of(native: _core.ScoredRounds, as_given: Rewritten) -> list[tuple[list[int], int]]:
    state = as_given.given.read.given_steps, timings_of(as_given, ()), -1, 0, _ALL_LABELS
    return _core.RewriteHunt(native, NO_MOVES, state).faults()


class _CircuitModel:
    """One circuit as primitives. Its results are numbered round by round."""

    def __init__(self, read: ReadCircuit, as_given: Rewritten) -> None:
        self.read, self.as_given = read, as_given
        self.idle_rule = as_given.noise.idle_rule(read.idle_rule)
        self.place_of: dict[int, int] = {}
        self.primitives: dict[PlacedOperation, list[Primitive]] = {}
        lowering, texts, results_before = Lowering(), [], []
        for round_ in read.rounds:
            beat()
            results_before.append(len(self.place_of))
            texts.append("\n".join(self._lowered(each, lowering) for each in round_.operations))
        notes = [each for each in read.operations if each.reads and not each.wires]
        texts.append("\n".join(each.written(self.place_of).text() for each in notes))
        self.detectors = [self._places(each) for each in notes if each.operation.name == "DETECTOR"]
        self.observables = [each for each in notes if each.operation.name != "DETECTOR"]
        whole = stim.Circuit("\n".join(texts)).without_noise()
        self.num_qubits = whole.num_qubits
        beat()
        for line in whole.missing_detectors():
            self.detectors.append([len(self.place_of) + each.value for each in line.targets_copy()])
        beat()
        self.through = list(_flows_through(texts[1:-2], results_before[1:2]))

    def scored_rounds(self, margin: int) -> list[int]:
        rounds = self.read.rounds
        if not self.through:
            return list(range(len(rounds)))
        seen: Counter[int] = Counter()
        scored = []
        for number in range(margin, len(rounds) - margin):
            seen[rounds[number].kind] += 1
            scored += [number] * (seen[rounds[number].kind] <= _ROUNDS_A_KIND)
        return scored

    def add_to(
        self,
        native: _core.ScoredRounds,
        first_detector: int,
        first_label: int,
        bits: Iterator[int],
        scored: list[int],
        through: list[_Through],
    ) -> int:
        """Gives the labels of its own observables."""
        own = [next(bits) for _ in range(self.read.source.num_observables)]

        def parity(results: list[int], symptom: int) -> Primitive:
            return Primitive(PrimitiveKind.PARITY, results=results, symptom=symptom)

        def primitives_of(operations: Iterable[PlacedOperation]) -> list[Primitive]:
            return [
                each._replace(symptom=first_label + own[each.symptom - FIRST_OBSERVABLE])
                if each.kind == PrimitiveKind.PARITY
                else each
                for placed in operations
                for each in self.primitives[placed]
            ]

        following: list[list[Primitive]] = [[] for _ in self.read.rounds]
        following[-1] += (
            parity(each, first_detector + at) for at, each in enumerate(self.detectors)
        )
        for note in self.observables:
            label = first_label + own[int(note.operation.arguments[0])]
            following[-1].append(parity(self._places(note), label))
        for output, results in through:
            qubits = output.pauli_indices()
            paulis = [LETTERS.index("IXYZ"[output[qubit]]) for qubit in qubits]
            flow = parity(results, first_label + next(bits))
            following[-2].append(flow._replace(qubits=qubits, paulis=paulis))
        kinds, rounds = self.as_given.given.read.kinds, []
        for number, round_ in enumerate(self.read.rounds):
            beat()
            wires = [
                (
                    max(qubit, 0),
                    [
                        (primitives_of(e.early), primitives_of(e.late), e.steps)
                        for e in wire.interludes
                    ],
                    *self._waiting(qubit, wire),
                )
                for qubit, wire in round_.wires.items()
            ]
            gates = [
                (kinds[round_.kind].first_gate + at, ends, primitives_of([round_.gates[at]]))
                for at, ends in enumerate(_ends_of_gates(round_))
            ]
            rounds.append((round_.kind, wires, gates, following[number], number in scored))
        steps = self.as_given.given.read.given_steps
        native.add_circuit(rounds, self.num_qubits, len(self.place_of), steps)
        return sum({1 << bit for bit in own})

    def _places(self, note: PlacedOperation) -> list[int]:
        return [self.place_of[each] for each in note.reads]

    def _lowered(self, placed: PlacedOperation, lowering: Lowering) -> str:
        """Keeps its primitives, and gives its text."""
        operation = placed.written(self.place_of)
        before, own, after = self.as_given.noise.around(placed, operation)
        self.primitives[placed] = [
            p for each in (*before, own, *after) for p in lowering.lowered(each)
        ]
        if placed.result is not None:
            self.place_of[placed.result] = len(self.place_of)
        return operation.text()

    def _waiting(self, qubit: int, wire: WireRound) -> tuple[Primitive, int, bool]:
        """A step's noise, how many steps' worth the slow ones add, and if it is in lockstep."""
        channels = () if qubit == NO_QUBIT else self.idle_rule.channels([Role.GATE], qubit)
        rates = [0.0] * len(LETTERS)
        for channel in channels:
            for lowered in Lowering().lowered(channel._replace(targets=(qubit,))):
                rates = [one + other for one, other in zip(rates, lowered.rates, strict=True)]
        is_read = wire.interludes[-1].has_reading
        slow = sum(
            strength(self.idle_rule.channels([each], qubit))
            for each in (Role.MEASUREMENT, Role.RESET)
        )
        beyond = 0 if is_read or not channels else max(0, round(slow / strength(channels)) - 2)
        wait = Primitive(PrimitiveKind.CHANNEL, [max(qubit, 0)], rates=rates)
        return wait, beyond, self.as_given.lockstep and is_read


def _ends_of_gates(round_: Round) -> list[list[tuple[int, int]]]:
    ends: list[list[tuple[int, int]]] = [[] for _ in round_.gates]
    for number, wire in enumerate(round_.wires.values()):
        for place, block in enumerate(wire.blocks):
            for gate in block:
                ends[gate].append((number, place))
    return ends


def _flows_through(inner_rounds: list[str], results_before: list[int]) -> Iterator[_Through]:
    try:
        flows = stim.Circuit("\n".join(inner_rounds)).without_noise().flow_generators()
    except (ValueError, IndexError):  # They act on a result from the first round.
        return
    for flow in flows:
        if flow.input_copy().weight and flow.output_copy().weight:
            results = [results_before[0] + each for each in flow.measurements_copy()]
            yield _Through(flow.output_copy(), results)
