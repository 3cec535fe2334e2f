"""The rates of a noisy Stim circuit's first round, operation by operation."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from statistics import fmean

from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.schedule.frame import span_of
from prophunt_hpc.schedule.from_stim import Reading
from prophunt_hpc.schedule.stim_trace import Fault

Rate = tuple[str, int | None, int | None, float]  # An operation, its check and its data qubit.
_FLIPS = ("X_ERROR", "Y_ERROR", "Z_ERROR")
_KNOWN = (*_FLIPS, "DEPOLARIZE1", "DEPOLARIZE2", "PAULI_CHANNEL_1", "PAULI_CHANNEL_2", "M")


def circuit_rates(reading: Reading, period: int) -> list[Rate]:
    """Each operation's mean comes first, for any gate or ancilla that the circuit lacks.

    What strikes a qubit between its gates is shared among the steps in which it waits, at `period`.
    """
    if not reading.trace.faults:
        raise ProphuntError("the start has no noise to take the rates from")
    for fault in reading.trace.faults:
        if fault.name not in _KNOWN:
            raise ProphuntError(f"the start's {fault.name} is no rate of a gate, a reset or a wait")
    rates = list(_own_rates(reading, period))
    by_operation = defaultdict(list)
    for operation, _, _, rate in rates:
        by_operation[operation].append(rate)
    return [(name, None, None, fmean(own)) for name, own in by_operation.items()] + rates


def _own_rates(reading: Reading, period: int) -> Iterator[Rate]:
    trace, schedule = reading.trace, reading.schedule
    faults: defaultdict[frozenset[int], list[Fault]] = defaultdict(list)
    for fault in trace.faults:
        faults[frozenset(fault.qubits)].append(fault)

    def between(qubits: set[int], after: int, until: int, flips: bool = False) -> float:
        own = (fault for fault in faults[frozenset(qubits)] if after < fault.time <= until)
        return sum(f.probability * (2 / 3 if flips and f.name.endswith("1") else 1) for f in own)

    for check, use in enumerate(reading.first_round):
        times, own = sorted(gate.time for gate in use.gates + use.links), {use.ancilla}
        yield "reset", check, None, between(own, use.began or -1, times[0], flips=True)
        yield "measure", check, None, between(own, times[-1], use.ended, flips=True)
        layers = [schedule.layers[gate] for gate in schedule.code.check_gates[check]]
        if waits := span_of(layers) - len(layers):
            yield "wait", check, None, between(own, times[0], times[-1]) / waits
        for gate in use.gates:
            rate = between({use.ancilla, gate.data.qubit}, gate.time, use.ended)
            yield "gate2", check, reading.data[gate.data.qubit], rate
    gate_times = defaultdict(list)
    for gate in (gate for use in trace.uses for gate in use.gates):
        gate_times[gate.data.qubit].append(gate.time)
    for number, qubit in reading.data.items():
        times, degree = sorted(gate_times[number]), len(schedule.code.qubit_gates[qubit])
        # From one round's first gate to the next's or, with one round, all that there is.
        ends = (times[0], times[degree]) if len(times) > degree else (0, len(trace.events))
        if period > degree:
            yield "wait", None, qubit, between({number}, *ends) / (period - degree)
