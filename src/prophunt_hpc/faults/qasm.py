"""Noiseless syndrome measurement as OpenQASM 3."""

from __future__ import annotations

from prophunt_hpc.faults.noise import Noise
from prophunt_hpc.faults.timeline import Timeline
from prophunt_hpc.schedule.schedule import Schedule

_STATEMENTS = {
    "H": ["h"],
    "H_YZ": ["sdg", "h", "s"],
    "R": ["reset"],
    "RX": ["reset", "h"],
    "M": ["measure"],
    "MR": ["measure"],  # Only a lone round has it, so the reset serves nothing.
    "MX": ["h", "measure"],
}


def as_qasm(schedule: Schedule, noise: Noise, rounds: int, gates: str = "cx") -> str:
    """One round in lockstep. Rounds that overlap cannot be cut apart, so then all of them.

    Syndrome bits go round by round, and in a round check by check.
    """
    n, m = schedule.num_data, len(schedule.code.checks)
    timeline = Timeline(schedule, noise, rounds if schedule.period else 1, gates)
    rounds, ancillas = timeline.rounds, timeline.num_qubits - n
    names = [f"data[{qubit}]" for qubit in range(n)] + [f"ancilla[{i}]" for i in range(ancillas)]
    registers = [f"qubit[{n}] data;", f"qubit[{ancillas}] ancilla;"]
    resets, barrier = ["reset ancilla;"], "barrier data, ancilla;"
    if chip := schedule.chip:
        names = [f"q[{number}]" for number in timeline.numbers]
        registers = [f"qubit[{1 + max(timeline.numbers)}] q;"]
        registers += [f"// q[{number}] is at {place}." for number, place in chip.coordinates]
        resets, barrier = [f"reset {name};" for name in names[n:]], "barrier q;"
    turns = [
        f"{word} {names[qubit]};"
        for turn, qubits in timeline.first_turns
        for qubit in qubits
        for word in _STATEMENTS[turn.name]
    ]

    lines = ["OPENQASM 3.0;", 'include "stdgates.inc";']
    if schedule.period:
        lines.append(f"// {rounds} rounds. One starts every {schedule.period} barriers.")
    lines += [*registers, f"bit[{rounds * m}] syndrome;", *resets, *turns]
    for moment in (
        each for cycle in range(rounds + timeline.lag) for each in timeline.cycle(cycle)
    ):
        bits = (round_ * m + check for check, round_ in moment.measured)
        for name, qubits in [
            (o.name, qubits) for a, qubits in moment.actions for o in a.operations
        ]:
            if name in ("CX", "CY", "CZ"):
                pairs = zip(qubits[::2], qubits[1::2], strict=True)
                lines += [f"{name.lower()} {names[a]}, {names[b]};" for a, b in pairs]
            for qubit, word in ((q, word) for q in qubits for word in _STATEMENTS.get(name, ())):
                result = f"syndrome[{next(bits)}] = " if word == "measure" else ""
                lines.append(f"{result}{word} {names[qubit]};")
        lines.append(barrier)
    return "\n".join([*lines, *turns, ""])
