"""A noiseless experiment as OpenQASM 3, with a map from its bits to detectors and observables."""

from __future__ import annotations

import itertools
from collections import defaultdict

import stim

from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.heartbeat import beat

_GATES = {name: [name.lower()] for name in ("X", "Y", "Z", "H", "S", "CX", "CY", "CZ")}
_GATES["H_YZ"] = ["sdg", "h", "s"]
# The gates that take each basis to Z, and those that take Z back to it.
_TO_Z = {"X": ["h"], "Y": ["sdg", "h"], "Z": []}
_FROM_Z = {"X": ["h"], "Y": ["h", "s"], "Z": []}


def as_qasm(circuit: stim.Circuit) -> str:
    """Qubits keep their numbers, and `results` begins with Stim's measurements, in their order.

    Hardware cannot read an observable that is given as Paulis. So each gets a reference qubit, and
    is measured together with those through one more qubit. Those results come last.
    """
    flat = circuit.without_noise().flattened()
    writer = _QasmWriter(flat)
    for line in flat:
        beat()
        writer.add(line)
    return writer.text()


class _QasmWriter:
    def __init__(self, circuit: stim.Circuit) -> None:
        self.circuit, self.lines = circuit, list[str]()
        self.recorded, self.num_bits = 0, circuit.num_measurements
        self.num_qubits = self.helper = circuit.num_qubits
        self.detectors: list[list[int]] = []
        self.observables: defaultdict[int, list[int]] = defaultdict(list)
        self.logicals: dict[int, stim.PauliString] = {}

    def add(self, line: stim.CircuitInstruction) -> None:
        name, facts, targets = line.name, stim.gate_data(line.name), line.targets_copy()
        if name == "TICK":
            self.lines.append("barrier q;")
        elif name == "DETECTOR":
            self.detectors.append([self.recorded + each.value for each in targets])
        elif name == "OBSERVABLE_INCLUDE":
            self._include(int(line.gate_args_copy()[0]), targets)
        elif name == "MPAD":
            self.recorded += len(targets)
        elif name == "MPP":
            for factors in line.target_groups():
                negative = sum(each.is_inverted_result_target for each in factors) % 2
                paulis = [(each.value, each.pauli_type) for each in factors]
                self._measure_product(paulis, negative, self.recorded)
                self.recorded += 1
        elif facts.is_single_qubit_gate and (facts.is_reset or facts.produces_measurements):
            for target in targets:
                self._read_or_reset(name, target)
        elif name in _GATES:
            for group in line.target_groups():
                self._gate(name, group)
        elif name != "QUBIT_COORDS":
            raise ProphuntError(f"{name} has no translation to OpenQASM")

    def text(self) -> str:
        places = self.circuit.get_final_qubit_coordinates().items()
        head = ["OPENQASM 3.0;", 'include "stdgates.inc";', f"qubit[{self.num_qubits}] q;"]
        head += [f"bit[{self.num_bits}] results;"]
        head += [f"// q[{qubit}] is at {tuple(place)}." for qubit, place in places]
        return "\n".join([*head, *self.lines, *self._map(), ""])

    def _map(self) -> list[str]:
        """Each parity is 0 in a shot with no fault."""
        reference = self.circuit.reference_sample().tolist()

        def parity(bits: list[int]) -> str:
            odd = sum(reference[bit] for bit in bits if bit < len(reference)) % 2
            return " ^ ".join([f"results[{bit}]" for bit in bits] + ["1"] * odd) or "0"

        named = [(f"detector {index}", bits) for index, bits in enumerate(self.detectors)]
        named += [(f"observable {index}", bits) for index, bits in sorted(self.observables.items())]
        return [f"// {name} = {parity(bits)}" for name, bits in named]

    def _apply(self, words: list[str], *qubits: int) -> None:
        self.lines += [f"{word} {', '.join(f'q[{qubit}]' for qubit in qubits)};" for word in words]

    def _gate(self, name: str, group: list[stim.GateTarget]) -> None:
        if group[0].is_measurement_record_target:
            bit, pauli = self.recorded + group[0].value, name[1].lower()
            self.lines.append(f"if (results[{bit}]) {{ {pauli} q[{group[1].value}]; }}")
        else:
            self._apply(_GATES[name], *(each.value for each in group))

    def _read_or_reset(self, name: str, target: stim.GateTarget) -> None:
        basis, qubit = name[-1] if name[-1] in "XY" else "Z", target.value
        if name.startswith("M"):
            flip = ["x"] * target.is_inverted_result_target
            self._apply(_TO_Z[basis] + flip, qubit)
            self.lines.append(f"results[{self.recorded}] = measure q[{qubit}];")
            self.recorded += 1
            if "R" not in name:
                self._apply(flip + _FROM_Z[basis], qubit)
        if "R" in name:
            self._apply(["reset", *_FROM_Z[basis]], qubit)

    def _measure_product(self, paulis: list[tuple[int, str]], negative: int, bit: int) -> None:
        self.num_qubits = max(self.num_qubits, self.helper + 1, *(q + 1 for q, _ in paulis))
        self._apply(["reset", "h"], self.helper)
        for qubit, letter in paulis:
            self._apply([f"c{letter.lower()}"], self.helper, qubit)
        self._apply(["h", *["x"] * negative], self.helper)
        self.lines.append(f"results[{bit}] = measure q[{self.helper}];")

    def _include(self, index: int, targets: list[stim.GateTarget]) -> None:
        records = [each for each in targets if each.is_measurement_record_target]
        self.observables[index] += [self.recorded + each.value for each in records]
        paulis = [(each.value, each.pauli_type) for each in targets if each not in records]
        if not paulis:
            return
        logical = stim.PauliString("*".join(f"{letter}{qubit}" for qubit, letter in paulis))
        self.logicals.setdefault(index, logical)
        # The references anticommute just where the observables do, so the products all commute.
        earlier = itertools.takewhile(lambda other: other != index, self.logicals)
        crossed = [other for other in earlier if not self.logicals[other].commutes(logical)]
        paulis += [(self.helper + 1 + other, "Z") for other in crossed]
        self._measure_product([*paulis, (self.helper + 1 + index, "X")], 0, self.num_bits)
        self.observables[index].append(self.num_bits)
        self.num_bits += 1
