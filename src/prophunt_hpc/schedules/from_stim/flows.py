"""Has Stim confirm that a circuit measures the checks that were read from it."""

from __future__ import annotations

import random
from collections.abc import Sequence

import stim

from prophunt_hpc.codes.paulis import LETTERS
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.schedules.from_stim.trace import (
    COUPLINGS,
    MEASURES,
    RESETS,
    ROTATIONS,
    Trace,
    Use,
)

# A product of flows is a flow, so a wrong one survives this many random products once in 2^40.
_PRODUCTS = 40
_ROUND_GATES = {*ROTATIONS, *COUPLINGS, *MEASURES, *RESETS}


def require_flows(
    trace: Trace, first_round: Sequence[Use], stabilizers: Sequence[Sequence[Use]]
) -> None:
    """Each stabilizer's results must give its value, on the data as the round finds it."""
    firsts = {}
    for gate in sorted((g for use in first_round for g in use.gates), key=lambda g: -g.time):
        firsts[gate.data.qubit] = gate
    number = {qubit: index for index, qubit in enumerate(sorted({*firsts, *trace.ancillas}))}

    lines, records = [f"R {' '.join(str(number[a]) for a in trace.ancillas)}"], dict[int, int]()
    for time, event in enumerate(trace.events[: 1 + max(use.ended for use in first_round)]):
        started = all(
            qubit in trace.ancillas or (qubit in firsts and time >= firsts[qubit].time)
            for qubit in event.qubits
        )
        # What else may come here reads out the data, once its gates are done.
        if started and event.name in _ROUND_GATES:
            lines.append(f"{event.name} {' '.join(str(number[q]) for q in event.qubits)}")
            if event.name in MEASURES:
                records[time] = len(records)
    circuit = stim.Circuit("\n".join(lines))

    def flow_of(uses: Sequence[Use]) -> stim.Flow:
        paulis, results = [0] * len(number), set[int]()
        for use in uses:
            for qubit, pauli in use.check:
                paulis[number[qubit]] ^= firsts[qubit].data.frame.from_user(pauli)
            results ^= {records[use.ended]}
            opening = None if use.began is None else trace.events[use.began].name
            if use.began is not None and opening in MEASURES and opening not in RESETS:
                results ^= {records[use.began]}
        return stim.Flow(
            input=stim.PauliString([LETTERS[each] for each in paulis]), measurements=sorted(results)
        )

    rng = random.Random(0)
    for _ in range(_PRODUCTS):
        factors = [uses for uses in stabilizers if rng.random() < 0.5]
        if circuit.has_flow(flow_of([use for uses in factors for use in uses]), unsigned=True):
            continue
        wrong = next(own[0] for own in factors if not circuit.has_flow(flow_of(own), unsigned=True))
        raise ProphuntError(
            f"ancilla {wrong.ancilla} does not measure the check that its gates spell out, on "
            f"qubits {sorted(qubit for qubit, _ in wrong.check)}: the circuit has no such flow"
        )
