"""Has Stim confirm a witness, by putting its faults in the noiseless circuit."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import stim

from prophunt_hpc.heartbeat import beat
from prophunt_hpc.noise.models import Noise
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule
from prophunt_hpc.schedules.memory_circuit import memory_circuit
from prophunt_hpc.schedules.periods import compacted, in_lockstep


def require_logical(
    schedule: AncillaSchedule, basis: str, noise: Noise, witness: Sequence[dict[str, Any]]
) -> None:
    """The faults must light no detector and flip an observable. Anything else is our own bug."""
    noise = replace(noise, rotations=False, hadamard_steps=0)  # Faults are in the user's letters.
    schedule = replace(schedule, numbering=None)
    causes = [fault["causes"][0] for fault in witness]
    # This goes by qubit and its gates so far.
    errors: defaultdict[tuple[int, int], list[str]] = defaultdict(list)
    for qubit, gates, pauli in (each for cause in causes for each in _strikes(schedule, cause)):
        errors[qubit, gates].append(pauli)
    rounds = 1 + max(cause["round"] for cause in causes)
    # Only the order on each qubit matters, so the fewest steps that keep it are the quickest.
    circuit = memory_circuit(compacted(in_lockstep(schedule)), basis, rounds, noise.silenced())
    simulator = stim.FlipSimulator(
        batch_size=1, disable_stabilizer_randomization=True, num_qubits=circuit.num_qubits
    )
    watched, done = {qubit for qubit, _ in errors}, Counter[int]()

    def apply(qubit: int) -> None:
        for pauli in errors.pop((qubit, done[qubit]), ()):
            simulator.do(stim.CircuitInstruction(f"{pauli}_ERROR", [qubit], [1]))

    for instruction in circuit.flattened():
        beat()
        simulator.do(instruction)
        if instruction.name in ("CX", "CY", "CZ"):
            targets = instruction.targets_copy()
            if targets[0].is_measurement_record_target:
                continue
            for qubit in watched.intersection(target.value for target in targets):
                done[qubit] += 1
                apply(qubit)
        elif instruction.name == "TICK":  # The first one follows the data's preparation.
            for qubit in watched:
                apply(qubit)
    if simulator.get_detector_flips().any() or not simulator.get_observable_flips().any():
        raise AssertionError("Stim does not confirm a witness of the distance; please report this")


def _strikes(schedule: AncillaSchedule, cause: dict[str, Any]) -> Iterator[tuple[int, int, str]]:
    """Each qubit that a fault hits, how many gates that qubit has had by then, and the Pauli."""
    for prefix in ("", "other_") if cause["kind"] == "pair" else ("",):
        qubit = cause[f"{prefix}qubit"]
        own = schedule.code.vertex_gates[qubit]
        before = sum(schedule.layers[gate] <= cause["after_layer"] for gate in own)
        before = len(own) if cause["kind"] == "readout" else before
        yield qubit, cause["round"] * len(own) + before, cause[f"{prefix}pauli"]
