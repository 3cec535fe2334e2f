"""Noiseless syndrome measurement as OpenQASM 3."""

from __future__ import annotations

from collections import Counter

from prophunt_hpc.faults.noise import Noise
from prophunt_hpc.faults.timeline import Timeline
from prophunt_hpc.schedule.schedule import Schedule

_BARRIER = "barrier data, ancilla;"
_STATEMENTS = {
    "H": ["h"],
    "R": ["reset"],
    "RX": ["reset", "h"],
    "M": ["measure"],
    "MR": ["measure"],  # Only a lone round has it, so the reset serves nothing.
    "MX": ["h", "measure"],
}


def as_qasm(schedule: Schedule, noise: Noise, rounds: int, gates: str = "cx") -> str:
    """One round in lockstep. Rounds that overlap cannot be cut apart, so then all of them.

    Ancillas are the X checks, then the Z checks. Syndrome bits go round by round.
    """
    n, m = schedule.num_data, len(schedule.code.checks)
    timeline, rounds = Timeline.of(schedule, noise, gates), rounds if schedule.period else 1
    names = [f"data[{qubit}]" for qubit in range(n)] + [f"ancilla[{check}]" for check in range(m)]
    results: Counter[int] = Counter()

    def statement(word: str, qubit: int) -> str:
        if word != "measure":
            return f"{word} {names[qubit]};"
        results[qubit] += 1
        return f"syndrome[{(results[qubit] - 1) * m + qubit - n}] = measure {names[qubit]};"

    lines = ["OPENQASM 3.0;", 'include "stdgates.inc";']
    if schedule.period:
        lines.append(f"// {rounds} rounds. One starts every {schedule.period} barriers.")
    lines += [f"qubit[{n}] data;", f"qubit[{m}] ancilla;", f"bit[{rounds * m}] syndrome;"]
    lines.append("reset ancilla;")
    for number in range(rounds + timeline.lag):
        for step in timeline.cycle(number, rounds):
            for name, qubits in [(o.name, qubits) for a, qubits in step for o in a.operations]:
                if name in ("CX", "CZ"):
                    pairs = zip(qubits[::2], qubits[1::2], strict=True)
                    lines += [f"{name.lower()} {names[a]}, {names[b]};" for a, b in pairs]
                lines += [statement(word, q) for q in qubits for word in _STATEMENTS.get(name, ())]
            lines.append(_BARRIER)
    return "\n".join([*lines, ""])
