"""The detector error model, with every fault traced to its gates."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from prophunt_hpc.codes.paulis import LETTERS, Operator, X, Y, Z, product
from prophunt_hpc.native import _core
from prophunt_hpc.noise.models import Noise
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule
from prophunt_hpc.schedules.noise_table import noise_table
from prophunt_hpc.schedules.recipe import roles_of
from prophunt_hpc.schedules.timeline import Timeline

QubitError = Sequence[int]  # A vertex, a Pauli in its frame, and the layer that it follows.
Site = Sequence[QubitError]  # It has one error, or a gate's two with the ancilla first.


@dataclass(frozen=True)
class Conditions:
    """What a schedule is judged by."""

    rounds: int
    noise: Noise


class ErrorModel:
    """The merged faults of one memory experiment."""

    def __init__(self, schedule: AncillaSchedule, basis: str, conditions: Conditions) -> None:
        self.schedule, self.basis, self.conditions = schedule, basis, conditions
        self.code = code = schedule.code
        table = noise_table(code, conditions.noise, schedule.period)
        sector = code.bases.index(basis)
        self.native = _core.ErrorModel(
            code.tanner, table, schedule.layers, sector, conditions.rounds
        )

    def __len__(self) -> int:
        return len(self.native)

    def describe(self, fault: int) -> dict[str, Any]:
        """A fault as plain data. Detectors, observables and Paulis are as in the circuit."""
        causes = self.native.causes(fault)
        detectors = self.native.detectors(fault)
        return {
            "probability": self.native.probability(fault),
            "detectors": sorted(self._detector_numbers[detector] for detector in detectors),
            "observables": self.observables_of(causes[0][0]),
            "causes": [self._cause(*cause) for cause in causes],
        }

    def observables_of(self, site: Site) -> list[int]:
        flips = np.zeros(len(self.code.logicals["X"]), np.uint8)
        for qubit, pauli in left_on_data(self.schedule, site):
            flips ^= self.code.flips(pauli)[qubit]
        return np.flatnonzero(flips).tolist()

    @cached_property
    def _detector_numbers(self) -> dict[tuple[int, int], int]:
        timeline = Timeline(self.schedule, self.conditions.noise.silenced(), self.conditions.rounds)
        return timeline.detector_numbers(self.basis)

    @cached_property
    def _roles(self) -> list[str]:
        return roles_of(self.code, self.conditions.noise)

    def _cause(self, site: Site, round_: int, errors: Sequence[Sequence[int]]) -> dict[str, Any]:
        (vertex, pauli, after), *others = site
        if vertex < self.code.num_data:
            kind = "data"
        else:
            kind = "pair" if others else "hook" if pauli & X else "readout"
        cause = {
            "kind": kind,
            "where": self._name(vertex),
            "qubit": vertex,
            "round": round_,
            "after_layer": after,
            "pauli": self._letter(vertex, pauli),
            "data_qubits": [qubit for qubit, _ in left_on_data(self.schedule, site)],
            "gates": [self._gate_error(*error) for error in errors],
        }
        for other, its_pauli, _ in others:
            cause |= {"other_qubit": other, "other_pauli": self._letter(other, its_pauli)}
        return cause

    def _gate_error(self, gate: int, on_ancilla: int, on_target: int) -> dict[str, Any]:
        check, target = self.code.gates[gate]
        hit = "both" if on_ancilla and on_target else "ancilla" if on_ancilla else "data"
        return {
            "check": self.code.check_name(check),
            "qubit": target,
            "layer": self.schedule.layers[gate],
            "strikes": hit,
        }

    def _name(self, vertex: int) -> str:
        check = vertex - self.code.num_data
        return self.code.check_name(check) if check >= 0 else f"data qubit {vertex}"

    def _letter(self, vertex: int, pauli: int) -> str:
        if vertex < self.code.num_data:
            return LETTERS[self.code.frames[vertex].to_user(pauli)]
        return LETTERS[{X: Z, Z: X, Y: Y}[pauli] if self._roles[vertex] == "Z" else pauli]


def left_on_data(schedule: AncillaSchedule, site: Site) -> Operator:
    """The error that a fault leaves, in the qubits' frames."""
    code, factors = schedule.code, []
    for vertex, pauli, after in site:
        if vertex < code.num_data:
            factors.append((vertex, pauli))
        elif pauli & X:
            for gate in (g for g in code.vertex_gates[vertex] if schedule.layers[g] > after):
                if (qubit := code.gates[gate][1]) < code.num_data:
                    factors.append((qubit, code.frames[qubit].from_user(code.gate_paulis[gate])))
    return product((factor,) for factor in factors)


def in_words(fault: dict[str, Any]) -> str:
    """One line on a described fault, by its first cause that is a gate, if any is."""
    cause = next((cause for cause in fault["causes"] if cause["gates"]), fault["causes"][0])
    error = f"{cause['pauli']} on {cause['where']}"
    what = {
        "data": error,
        "hook": f"{cause['pauli']} hook of {cause['where']} onto qubits {cause['data_qubits']}",
        "readout": f"wrong result of {cause['where']}",
        "pair": f"{error} and {cause.get('other_pauli')} on qubit {cause.get('other_qubit')}",
    }[cause["kind"]]
    source = "while idle"
    for gate in cause["gates"][:1]:
        source = f"at the gate of {gate['check']} and qubit {gate['qubit']}, layer {gate['layer']}"
    return f"round {cause['round']}: {what}, {source}"


@functools.lru_cache(maxsize=64)
def has_only_edges(schedule: AncillaSchedule) -> bool:
    """Whether every fault that a circuit can have lights at most two detectors of each basis."""
    conditions = Conditions(2, Noise.of(1e-3, model="uniform"))
    models = (ErrorModel(schedule, basis, conditions) for basis in schedule.code.bases)
    return all(model.native.problem().graphlike for model in models)
