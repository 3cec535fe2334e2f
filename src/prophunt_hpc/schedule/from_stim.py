"""Recovers the checks and their schedule from a Stim circuit's first round."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import stim

from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.schedule.schedule import Schedule, from_timed_checks
from prophunt_hpc.textfiles import reason

_X, _Z = 0, 1
# The Pauli that each gate applies to, or is controlled by, each of its qubits.
_COUPLINGS = {"CX": (_Z, _X), "CZ": (_Z, _Z), "XCZ": (_X, _Z), "XCX": (_X, _X)}
_MEASURES = {"M": _Z, "MR": _Z, "MX": _X, "MRX": _X}
_RESETS = {"R": _Z, "MR": _Z, "RX": _X, "MRX": _X}
_IGNORED = {"I", "II", "X", "Y", "Z", "DETECTOR", "OBSERVABLE_INCLUDE", "MPAD"}
_IGNORED |= {"QUBIT_COORDS", "SHIFT_COORDS"}
_MOST_NESTING = 8
_MOST_TARGETS = 2_000_000


@dataclass(frozen=True)
class _End:
    """One qubit's part in a gate. `turned` is whether an odd number of H came since its reset."""

    qubit: int
    pauli: int
    turned: bool


def schedule_from_stim_text(text: str) -> Schedule:
    nesting = 0
    for line in text.splitlines():
        code = line.partition("#")[0]
        if (nesting := nesting + code.count("{")) > _MOST_NESTING:
            raise ProphuntError(f"REPEAT blocks are nested more than {_MOST_NESTING} deep")
        nesting -= code.count("}")
    try:
        circuit = stim.Circuit(text.encode("ascii", "replace").decode() + "\n")
    except (ValueError, IndexError) as error:
        raise ProphuntError(
            f"neither a schedule file nor a Stim circuit: {reason(error)}"
        ) from None
    return schedule_from_stim(circuit)


def schedule_from_stim(circuit: stim.Circuit) -> Schedule:
    """Data qubits and checks are numbered in the order of their qubits in the circuit."""
    trace = _Trace(circuit)
    if not trace.rounds[0]:
        raise ProphuntError("the circuit has no CX or CZ gate on a measured qubit, so no schedule")
    ancillas = trace.ancillas()
    gates = [trace.ancilla_first(gate, ancillas) for gate in trace.rounds[0]]
    if len(trace.rounds) > 1:
        pairs = [{frozenset((a.qubit, b.qubit)) for a, b, _ in each} for each in trace.rounds[:2]]
        if pairs[0] != pairs[1]:
            raise ProphuntError(
                "its first two rounds couple different qubits; each round must measure every "
                "check once, on an ancilla of its own"
            )
    bases = _check_bases(gates)
    coupled = {end.qubit for gate in gates for end in gate[:2]}
    last_ancilla = max(trace.measured[ancilla][0] for ancilla in ancillas)
    spare = {q for q, (when, _) in trace.measured.items() if when > last_ancilla} - coupled
    data = {qubit: index for index, qubit in enumerate(sorted(coupled - ancillas | spare))}
    checks: dict[int, list[tuple[int, int]]] = {ancilla: [] for ancilla in sorted(ancillas)}
    for ancilla, qubit, layer in gates:
        checks[ancilla.qubit].append((data[qubit.qubit], layer))
    by_basis = [[check for a, check in checks.items() if bases[a] == basis] for basis in (_X, _Z)]
    return from_timed_checks(len(data), *by_basis)


def _instructions(circuit: stim.Circuit) -> Iterator[stim.CircuitInstruction]:
    """Two passes through a loop show all that there is to see."""
    for item in circuit:
        if isinstance(item, stim.CircuitRepeatBlock):
            for _ in range(min(item.repeat_count, 2)):
                yield from _instructions(item.body_copy())
        else:
            yield item


class _Trace:
    """The circuit's gates, split into rounds where a measured qubit is used again."""

    def __init__(self, circuit: stim.Circuit) -> None:
        self.rounds: list[list[tuple[_End, _End, int]]] = [[]]
        self.prepared: dict[int, int] = defaultdict(lambda: _Z)
        self.measured: dict[int, tuple[int, int]] = {}  # In what order, and in which basis.
        self._turned: dict[int, bool] = defaultdict(bool)
        self._next_free: dict[int, int] = defaultdict(int)
        self._spent: set[int] = set()
        self._floor = 0
        self._foreign: str | None = None  # An unsupported gate since the first round began.
        steps, targets = [], 0
        for instruction in _instructions(circuit):
            steps.append((instruction.name, instruction.targets_copy()))
            if (targets := targets + len(steps[-1][1])) > _MOST_TARGETS:
                raise ProphuntError(f"the circuit has more than {_MOST_TARGETS} gate targets")
        self._read_out = {t.value for name, each in steps if name in _MEASURES for t in each}
        for step in steps:
            self._take(*step)

    def _take(self, name: str, targets: list[stim.GateTarget]) -> None:
        qubits = [target.value for target in targets]
        if name == "TICK":
            self._floor = max(self._next_free.values(), default=0)
        elif name == "H":
            for qubit in qubits:
                self._turned[qubit] ^= True
        elif name in _COUPLINGS:
            for pair in zip(targets[::2], targets[1::2], strict=True):
                if all(target.is_qubit_target for target in pair):
                    self._couple(pair[0].value, pair[1].value, _COUPLINGS[name])
        elif name in _MEASURES or name in _RESETS:
            for qubit in qubits:
                self._collapse(name, qubit)
        elif name not in _IGNORED and (self.rounds[0] or self._read_out.intersection(qubits)):
            facts = stim.gate_data(name)
            if not facts.is_noisy_gate or (facts.produces_measurements and "HERALD" not in name):
                self._foreign = self._foreign or name

    def _couple(self, first: int, second: int, paulis: tuple[int, int]) -> None:
        if not (self.rounds[0] or self._read_out & {first, second}):
            return  # Encoding the data comes before the rounds.
        if self._foreign and len(self.rounds) == 1:
            raise ProphuntError(
                f"the circuit uses {self._foreign}; a round must be made of CX or CZ gates, H, "
                "and resets and measurements in the X or Z basis"
            )
        if self._spent & {first, second}:
            self.rounds.append([])
            self._spent.clear()
        layer = max(self._floor, self._next_free[first], self._next_free[second])
        self._next_free[first] = self._next_free[second] = layer + 1
        ends = (
            _End(first, paulis[0], self._turned[first]),
            _End(second, paulis[1], self._turned[second]),
        )
        self.rounds[-1].append((*ends, layer))

    def _collapse(self, name: str, qubit: int) -> None:
        if name in _MEASURES and self.rounds[0]:
            basis = _MEASURES[name] ^ self._turned[qubit]
            self.measured.setdefault(qubit, (len(self.measured), basis))
            self._spent.add(qubit)
        if name in _RESETS:
            self._turned[qubit] = False
            if qubit not in self.measured:
                self.prepared[qubit] = _RESETS[name]

    def ancillas(self) -> set[int]:
        """Of each gate's two qubits, the one that is measured first."""
        never = (float("inf"), _Z)
        ancillas, data = set(), set()
        for a, b, _ in self.rounds[0]:
            times = [self.measured.get(end.qubit, never)[0] for end in (a, b)]
            if times[0] == times[1]:
                raise ProphuntError(
                    f"qubits {a.qubit} and {b.qubit} share a gate, but neither is measured before "
                    "the other; every gate must join one ancilla to one data qubit"
                )
            early, late = (a, b) if times[0] < times[1] else (b, a)
            ancillas.add(early.qubit)
            data.add(late.qubit)
        for qubit in ancillas & data:
            raise ProphuntError(f"qubit {qubit} acts as both an ancilla and a data qubit")
        return ancillas

    def ancilla_first(
        self, gate: tuple[_End, _End, int], ancillas: set[int]
    ) -> tuple[_End, _End, int]:
        a, b, layer = gate
        ancilla, qubit = (a, b) if a.qubit in ancillas else (b, a)
        basis = self.prepared[ancilla.qubit]
        if ancilla.pauli ^ ancilla.turned == basis or self.measured[ancilla.qubit][1] != basis:
            raise ProphuntError(
                f"ancilla {ancilla.qubit} measures no check: it is not prepared and measured in "
                "the basis that its gates flip"
            )
        return ancilla, qubit, layer


def _check_bases(gates: list[tuple[_End, _End, int]]) -> dict[int, int]:
    """Each check's type, allowing any data qubit to be held in the Hadamard basis."""
    links = defaultdict(list)
    for ancilla, qubit, _ in gates:
        links[ancilla.qubit].append((qubit.qubit, qubit.pauli ^ qubit.turned))
        links[qubit.qubit].append((ancilla.qubit, qubit.pauli ^ qubit.turned))
    values: dict[int, int] = {}
    for root in links:
        queue = [] if root in values else [root]
        values.setdefault(root, _X)
        for node in queue:
            for other, pauli in links[node]:
                if other not in values:
                    values[other] = values[node] ^ pauli
                    queue.append(other)
                elif values[other] != values[node] ^ pauli:
                    raise ProphuntError(f"not a CSS code: checks near qubit {node} mix X and Z")
        # The equations leave X and Z exchangeable. The gates' names decide, or else the frames.
        members = set(queue)
        own = [(values[a.qubit], end) for a, end, _ in gates if a.qubit in members]
        named = sum(1 if value == end.pauli else -1 for value, end in own)
        framed = sum(1 if value == end.pauli ^ end.turned else -1 for value, end in own)
        if (named if len({end.pauli for _, end in own}) > 1 else framed) < 0:
            values |= {node: 1 - values[node] for node in queue}
    return values
