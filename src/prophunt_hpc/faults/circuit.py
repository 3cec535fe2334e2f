"""Stim memory experiments.

Qubits are the data, then one ancilla a check. Data preparation and readout are perfect.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import stim

from prophunt_hpc.codes.css import BASES
from prophunt_hpc.faults.noise import Noise
from prophunt_hpc.schedule.schedule import Schedule, gates_by_layer


def memory_circuit(
    schedule: Schedule, basis: str, rounds: int, noise: Noise, both_detectors: bool = False
) -> stim.Circuit:
    return stim.Circuit(memory_text(schedule, basis, rounds, noise, both_detectors))


def memory_text(
    schedule: Schedule, basis: str, rounds: int, noise: Noise, both_detectors: bool = False
) -> str:
    """The circuit as text, which keeps every digit of the probabilities.

    Detectors are those of `basis`, with coordinates (check, 0 for X or 1 for Z, round).
    """
    code = schedule._code
    n, m = code.num_data, len(code.checks)

    def detector(check: int, records: Iterable[int]) -> str:
        kind = code.basis_of(check)
        place = f"{check - code.check_range(kind).start}, {BASES.index(kind)}, 0"
        return f"DETECTOR({place}) {_records(records)}"

    own = code.check_range(basis)
    one_round = _round(schedule, noise)
    lines = [f"QUBIT_COORDS({qubit}, 2) {qubit}" for qubit in range(n)]
    for row, kind in enumerate(BASES):
        checks = enumerate(code.check_range(kind))
        lines += [f"QUBIT_COORDS({index}, {row}) {n + check}" for index, check in checks]
    lines += _apply("RX" if basis == "X" else "R", range(n)) + _apply("R", range(n, n + m))
    lines += [*one_round, *(detector(c, [c - m]) for c in own), "SHIFT_COORDS(0, 0, 1)"]
    if rounds > 1:
        compared = range(m) if both_detectors else own
        body = [*one_round, *(detector(c, [c - m, c - 2 * m]) for c in compared)]
        body.append("SHIFT_COORDS(0, 0, 1)")
        lines += [f"REPEAT {rounds - 1} {{", *(f"    {line}" for line in body), "}"]
    lines += ["TICK", *_apply("MX" if basis == "X" else "M", range(n))]
    lines += [detector(c, [c - m - n, *(q - n for q in code.checks[c])]) for c in own]
    for index, logical in enumerate(code.logicals[basis]):
        lines.append(f"OBSERVABLE_INCLUDE({index}) {_records(np.flatnonzero(logical) - n)}")
    return "\n".join(lines) + "\n"


def cnot_layers(schedule: Schedule) -> list[list[tuple[int, int]]]:
    """Each layer's (control, target) pairs."""
    n, num_x = schedule.num_data, len(schedule._code.x_checks)
    return [
        [(n + check, qubit) if check < num_x else (qubit, n + check) for check, qubit in layer]
        for layer in gates_by_layer(schedule)
    ]


def _round(schedule: Schedule, noise: Noise) -> list[str]:
    code = schedule._code
    n = code.num_data
    everyone, ancillas = range(n + len(code.checks)), range(n, n + len(code.checks))

    def gate_layer(gate: str, channel: str, probability: float, busy: list[int]) -> list[str]:
        lines = ["TICK", *_apply(gate, busy), *_channel(channel, probability, busy)]
        if noise.wait:
            lines += _channel("DEPOLARIZE1", noise.wait, sorted(set(everyone) - set(busy)))
        return lines

    hadamards = gate_layer("H", "DEPOLARIZE1", noise.gate1, list(range(n, n + len(code.x_checks))))
    lines = _channel("X_ERROR", noise.reset, ancillas) + hadamards
    for pairs in cnot_layers(schedule):
        lines += gate_layer("CX", "DEPOLARIZE2", noise.gate2, [q for pair in pairs for q in pair])
        lines += _channel("DEPOLARIZE1", noise.layer, everyone)
    lines += [*hadamards, "TICK", *_channel("X_ERROR", noise.measure, ancillas)]
    return lines + _apply("MR", ancillas) + _channel("DEPOLARIZE1", noise.measure_idle, range(n))


def _apply(operation: str, qubits: Iterable[int]) -> list[str]:
    targets = " ".join(map(str, qubits))
    return [f"{operation} {targets}"] if targets else []


def _channel(name: str, probability: float, qubits: Iterable[int]) -> list[str]:
    return _apply(f"{name}({probability!r})", qubits) if probability else []


def _records(offsets: Iterable[int]) -> str:
    return " ".join(f"rec[{offset}]" for offset in offsets)
