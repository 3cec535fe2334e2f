"""How much noise a Stim circuit has at each place of a round that a calibration can name."""

from __future__ import annotations

import bisect
from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from prophunt_hpc.codes.frames import QubitFrame
from prophunt_hpc.codes.paulis import LETTERS, Z
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.flip_rates import additive_rate
from prophunt_hpc.schedules.from_stim.reading import Reading
from prophunt_hpc.schedules.from_stim.trace import COUPLINGS, RESETS, ROTATIONS, NoiseEvent, Trace

Place = tuple[str, int | None, int | None]  # An operation, its check and its data qubit.

_FLIPS = ("X_ERROR", "Y_ERROR", "Z_ERROR")
_KNOWN = (*_FLIPS, "DEPOLARIZE1", "DEPOLARIZE2", "PAULI_CHANNEL_1", "PAULI_CHANNEL_2", "M")
_PAIRS = [first + second for first in "IXYZ" for second in "IXYZ"][1:]


class _Exposure(NamedTuple):
    """One channel on one qubit."""

    time: int
    total: float
    flip: float  # The additive rate at which it flips the basis that the qubit was prepared in.


def require_known_channels(trace: Trace) -> None:
    if not trace.faults:
        raise ProphuntError("the start has no noise to take the rates from")
    for fault in trace.faults:
        if fault.name not in _KNOWN:
            raise ProphuntError(f"the start's {fault.name} is no rate of a gate, a reset or a wait")


def noise_by_place(reading: Reading, checks: Mapping[int, int]) -> dict[Place, float]:
    """The probabilities in one steady round, summed. `checks` renumbers the reading's checks."""
    exposures, after_gate = _exposures(reading.trace), _gate_noise(reading.trace)
    steady = int(len(reading.rounds) > 2)

    def between(qubit: int, after: int, until: int, flips: bool = False) -> float:
        own = exposures[qubit]
        first, end = (bisect.bisect(own, at, key=lambda each: each.time) for at in (after, until))
        return sum(each.flip if flips else each.total for each in own[first:end])

    found: dict[Place, float] = {}
    for old, use in enumerate(reading.rounds[steady]):
        check, times = checks[old], sorted(gate.time for gate in use.gates + use.links)
        began = -1 if use.began is None else use.began
        found["reset", check, None] = between(use.ancilla, began, times[0], flips=True)
        found["wait", check, None] = between(use.ancilla, times[0], times[-1])
        found["measure", check, None] = between(use.ancilla, times[-1], use.ended, flips=True)
        for gate in use.gates:
            found["gate2", check, reading.data[gate.data.qubit]] = after_gate[gate.time]
        for link in use.links[:1]:
            found["gate2", None, None] = after_gate[link.time]
    end = len(reading.trace.events)
    for number, times_by_round in _data_gate_times(reading).items():
        firsts, qubit = [*map(min, times_by_round), end], reading.data[number]
        found["wait", None, qubit] = between(number, firsts[steady], firsts[steady + 1])
        found["data_reset", None, qubit] = between(number, -1, firsts[0], flips=True)
        last = max(times_by_round[-1])
        found["data_measure", None, qubit] = between(number, last, end, flips=True)
    return found


def channel_weights(reading: Reading) -> dict[str, dict[str, float]]:
    """The config's `wait_paulis` and `gate2_paulis`, from the commonest uneven channels."""
    trace, times = reading.trace, _data_gate_times(reading)
    live = {qubit: range(min(own[0]) + 1, max(own[-1]) + 1) for qubit, own in times.items()}
    waits, gates = Counter[tuple[float, ...]](), Counter[tuple[float, ...]]()
    for fault in trace.faults:
        first = fault.qubits[0]
        if fault.name == "PAULI_CHANNEL_2":
            by_pair = dict(zip(_PAIRS, fault.probabilities, strict=True))
            order = 1 if first in trace.ancillas else -1
            gates[_normalized([by_pair[pair[::order]] for pair in _PAIRS])] += 1
        elif fault.name in (*_FLIPS, "PAULI_CHANNEL_1") and fault.time in live.get(first, ()):
            waits[_normalized(_by_pauli(fault))] += 1
    found = (("wait_paulis", "XYZ", waits), ("gate2_paulis", _PAIRS, gates))
    return {
        key: dict(zip(names, seen.most_common(1)[0][0], strict=True))
        for key, names, seen in found
        if seen
    }


def _normalized(weights: list[float]) -> tuple[float, ...]:
    return tuple(float(f"{weight / sum(weights):.6g}") for weight in weights)


def _data_gate_times(reading: Reading) -> dict[int, list[list[int]]]:
    """The times of each data qubit's gates in each round, by its number in the circuit."""
    times: defaultdict[int, list[list[int]]] = defaultdict(lambda: [[] for _ in reading.rounds])
    for number, uses in enumerate(reading.rounds):
        for gate in (gate for use in uses for gate in use.gates):
            times[gate.data.qubit][number].append(gate.time)
    return dict(times)


def _by_pauli(fault: NoiseEvent) -> list[float]:
    """The chances of X, Y and Z."""
    if fault.name == "DEPOLARIZE1":
        return [fault.probabilities[0] / 3] * 3
    if fault.name in _FLIPS:
        return [fault.probabilities[0] * (name == fault.name) for name in _FLIPS]
    return list(fault.probabilities)


def _exposures(trace: Trace) -> defaultdict[int, list[_Exposure]]:
    frames: defaultdict[int, QubitFrame] = defaultdict(QubitFrame)
    prepared: defaultdict[int, int] = defaultdict(lambda: Z)
    found: defaultdict[int, list[_Exposure]] = defaultdict(list)
    passed = 0
    for fault in (each for each in trace.faults if len(each.qubits) == 1):
        for name, (qubit, *_), *_ in trace.events[passed : fault.time]:
            if name in ROTATIONS:
                frames[qubit] = QubitFrame(*map(frames[qubit].to_user, ROTATIONS[name]))
            elif name in RESETS:
                frames[qubit], prepared[qubit] = QubitFrame(), RESETS[name]
        passed, qubit = fault.time, fault.qubits[0]
        total = flip = sum(fault.probabilities)
        if fault.name != "M":
            harmless = LETTERS[frames[qubit].from_user(prepared[qubit])]
            flip -= _by_pauli(fault)["XYZ".index(harmless)]
        found[qubit].append(_Exposure(fault.time, total, additive_rate(flip)))
    return found


def _gate_noise(trace: Trace) -> defaultdict[int, float]:
    """Each gate's noise, by its time. A channel belongs to the nearest gate on its pair."""
    times: defaultdict[frozenset[int], list[int]] = defaultdict(list)
    for time, event in enumerate(trace.events):
        if event.name in COUPLINGS:
            times[frozenset(event.qubits)].append(time)
    found: defaultdict[int, float] = defaultdict(float)
    for fault in (each for each in trace.faults if len(each.qubits) == 2):
        own = times[frozenset(fault.qubits)]
        later = bisect.bisect_left(own, fault.time)
        if near := own[max(later - 1, 0) : later + 1]:
            gate = min(near, key=lambda time: abs(trace.events[time].tick - fault.tick))
            found[gate] += sum(fault.probabilities)
    return found
