"""Has Stim confirm a witness, by striking its faults in the noiseless circuit."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

import stim

from prophunt_hpc.faults.circuit import memory_circuit
from prophunt_hpc.faults.noise import Noise
from prophunt_hpc.heartbeat import beat
from prophunt_hpc.schedule.schedule import Schedule


def require_logical(
    schedule: Schedule, basis: str, noise: Noise, witness: Sequence[dict[str, Any]]
) -> None:
    """The faults must light no detector and flip an observable. Anything else is our own bug."""
    causes = [fault["causes"][0] for fault in witness]
    strikes: defaultdict[int, Counter[int]] = defaultdict(Counter)
    for cause in causes:
        qubit, gates = _place(schedule, cause)
        strikes[qubit][gates] += 1
    pauli = causes[0]["pauli"]
    silent = noise.silenced()
    circuit = memory_circuit(schedule, basis, 1 + max(c["round"] for c in causes), silent)
    simulator = stim.FlipSimulator(
        batch_size=1, disable_stabilizer_randomization=True, num_qubits=circuit.num_qubits
    )
    done: Counter[int] = Counter()
    prepared = False

    def strike(qubit: int) -> None:
        if strikes[qubit][done[qubit]] % 2:
            simulator.do(stim.CircuitInstruction(f"{pauli}_ERROR", [qubit], [1]))

    for instruction in circuit.flattened():
        beat()
        simulator.do(instruction)
        if instruction.name == "CX":
            for qubit in strikes.keys() & {target.value for target in instruction.targets_copy()}:
                done[qubit] += 1
                strike(qubit)
        elif instruction.name == "TICK" and not prepared:
            prepared = True
            for qubit in strikes:
                strike(qubit)
    if simulator.get_detector_flips().any() or not simulator.get_observable_flips().any():
        raise AssertionError("Stim does not confirm a witness of the distance; please report this")


def _place(schedule: Schedule, cause: dict[str, Any]) -> tuple[int, int]:
    """The qubit that a fault strikes, and how many gates that qubit has had by then."""
    code, qubit = schedule.code, cause["qubit"]
    is_data = qubit < code.num_data
    own = code.qubit_gates[qubit] if is_data else code.check_gates[qubit - code.num_data]
    before = sum(schedule.layers[gate] <= cause["after_layer"] for gate in own)
    return qubit, cause["round"] * len(own) + (len(own) if cause["kind"] == "readout" else before)
