"""One contraction circuit: its code, each round's gates, and what each round measures."""

from __future__ import annotations

import json
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from prophunt_hpc.analysis.experiments import name_of
from prophunt_hpc.chips.patch import css_operators
from prophunt_hpc.schedules.contraction.adapting import Adaptation
from prophunt_hpc.schedules.contraction.mid_cycle import HasSupport, Measured, MidCycleCode

CONTRACTION_FORMAT = "prophunt-contraction/1"
Cnot = tuple[int, int]  # The control is first.
Layers = tuple[tuple[Cnot, ...], ...]


class ContractionRound(NamedTuple):
    """Its layers run, its operators are measured, and its layers run again in reverse."""

    layers: Layers
    measured: tuple[int, ...]

    def contracted(self, operators: Iterable[HasSupport]) -> list[set[int]]:
        """The qubits that each operator lies on after the layers."""
        receivers = {
            "X": [dict(layer) for layer in self.layers],
            "Z": [{target: control for control, target in layer} for layer in self.layers],
        }
        supports = []
        for each in operators:
            support = set(each.qubits)
            for layer in receivers[each.basis]:
                support ^= {layer[qubit] for qubit in support if qubit in layer}
            supports.append(support)
        return supports


@dataclass(frozen=True, eq=False)
class ContractionSchedule:
    code: MidCycleCode
    cycle: tuple[ContractionRound, ...]
    resets: bool = False
    adaptation: Adaptation = Adaptation()  # The search goes on from these choices.

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ContractionSchedule) and self.name == other.name

    def __hash__(self) -> int:
        return hash(self.name)

    @cached_property
    def name(self) -> str:
        return name_of(json.dumps(self.as_data() | {"adaptation": None}))

    @property
    def num_layers(self) -> int:
        return len(self.cycle[0].layers)

    @cached_property
    def blocks(self) -> list[Layers]:
        """For each round, the gates between the last round's measurements and its own."""
        earlier = (self.cycle[-1], *self.cycle[:-1])
        return [
            _packed(_uncancelled(last.layers, own.layers))
            for last, own in zip(earlier, self.cycle, strict=True)
        ]

    @property
    def depth(self) -> int:
        return max(map(len, self.blocks))

    @cached_property
    def num_gates(self) -> int:
        """The mean over its rounds."""
        return sum(len(layer) for block in self.blocks for layer in block) // len(self.cycle)

    @property
    def shape(self) -> str:
        return (
            f"{len(self.code.qubits)} qubits, a cycle of {len(self.cycle)} rounds, "
            f"depth {self.depth}" + ", with resets" * self.resets
        )

    def text(self) -> str:
        return json.dumps(self.as_data()) + "\n"

    def as_data(self) -> dict[str, Any]:
        return {
            "format": CONTRACTION_FORMAT,
            "operators": [each[:3] for each in self.code.operators],
            "products": self.code.products,
            "logicals": self.code.logicals,
            "rounds": [each._asdict() for each in self.cycle],
            "resets": self.resets,
            "adaptation": self.adaptation._asdict(),
        }

    @staticmethod
    def from_data(data: dict[str, Any]) -> ContractionSchedule:
        operators = (Measured(b, tuple(own), tuple(way)) for b, own, way in data["operators"])
        products = tuple(map(tuple, data["products"]))
        code = MidCycleCode(tuple(operators), products, css_operators(data["logicals"]))
        cycle = tuple(
            ContractionRound(
                tuple(tuple((c, t) for c, t in layer) for layer in each["layers"]),
                tuple(each["measured"]),
            )
            for each in data["rounds"]
        )
        choices = data["adaptation"] | {"left_out": tuple(data["adaptation"]["left_out"])}
        return ContractionSchedule(code, cycle, data["resets"], Adaptation(**choices))


def _uncancelled(undone: Layers, done: Layers) -> list[Cnot]:
    """One round's gates in reverse and then the next one's, less each that meets its inverse."""
    gates: list[Cnot | None] = []
    on_qubit: dict[int, list[int]] = {}
    for gate in (gate for layer in (*reversed(undone), *done) for gate in layer):
        first, second = (on_qubit.setdefault(qubit, []) for qubit in gate)
        if first and first[-1:] == second[-1:] and gates[first[-1]] == gate:
            gates[first.pop()] = None
            second.pop()
            continue
        first.append(len(gates))
        second.append(len(gates))
        gates.append(gate)
    return [gate for gate in gates if gate]


def _packed(gates: list[Cnot]) -> Layers:
    """Each gate as early as its qubits' earlier gates allow."""
    layers: list[list[Cnot]] = []
    free_from: dict[int, int] = {}
    for gate in gates:
        layer = max(free_from.get(qubit, 0) for qubit in gate)
        if layer == len(layers):
            layers.append([])
        layers[layer].append(gate)
        free_from.update(dict.fromkeys(gate, layer + 1))
    return tuple(tuple(sorted(layer)) for layer in layers)
