"""The detector error model, with every fault traced to its gates."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from prophunt_hpc.codes.css import BASES
from prophunt_hpc.faults.noise import Noise
from prophunt_hpc.faults.recipe import rates_for
from prophunt_hpc.faults.timeline import Timeline
from prophunt_hpc.native import _core
from prophunt_hpc.schedule.schedule import Schedule

_KINDS = ("data", "hook", "readout")
_PARTS = ("data", "ancilla", "both")


@dataclass(frozen=True)
class Experiment:
    """What a schedule is judged by."""

    rounds: int
    noise: Noise


class ErrorModel:
    """The merged faults of a memory experiment in one basis."""

    def __init__(self, schedule: Schedule, basis: str, experiment: Experiment) -> None:
        self.schedule, self.basis, self.experiment = schedule, basis, experiment
        self.rates = rates_for(experiment.noise, schedule.period)
        self.native = _core.ErrorModel(
            schedule.code.tanner,
            schedule.layers,
            BASES.index(basis),
            experiment.rounds,
            self.rates,
        )

    def __len__(self) -> int:
        return len(self.native)

    def describe(self, fault: int) -> dict[str, Any]:
        """A fault as plain data. Detectors and observables are numbered as in the circuit."""
        code = self.schedule.code
        causes = [self._cause(*cause) for cause in self.native.causes(code.tanner, fault)]
        flips = code.logicals[self.basis][:, causes[0]["data_qubits"]].sum(axis=1) % 2
        detectors = self.native.detectors(fault)
        return {
            "probability": self.native.probability(fault),
            "detectors": sorted(self._detector_numbers[detector] for detector in detectors),
            "observables": np.flatnonzero(flips).tolist(),
            "causes": causes,
        }

    @cached_property
    def _detector_numbers(self) -> dict[tuple[int, int], int]:
        timeline = Timeline.of(self.schedule, self.experiment.noise)
        own = self.schedule.code.check_range(self.basis)
        return timeline.detector_numbers(own, self.experiment.rounds)

    def _cause(
        self, kind: int, owner: int, after: int, round_: int, gates: list[tuple[int, int]]
    ) -> dict[str, Any]:
        code, layers = self.schedule.code, self.schedule.layers
        name, qubits = _KINDS[kind], []
        if name == "data":
            qubits = [owner]
        elif name == "hook":
            qubits = [code.gates[g][1] for g in code.check_gates[owner] if layers[g] > after]
        return {
            "kind": name,
            "where": f"data qubit {owner}" if name == "data" else code.check_name(owner),
            "qubit": owner if name == "data" else code.num_data + owner,
            "round": round_,
            "after_layer": after,
            "pauli": "Z" if self.basis == "X" else "X",
            "data_qubits": qubits,
            "gates": [
                {
                    "check": code.check_name(code.gates[gate][0]),
                    "qubit": code.gates[gate][1],
                    "layer": layers[gate],
                    "strikes": _PARTS[part],
                }
                for gate, part in gates
            ],
        }


def in_words(fault: dict[str, Any]) -> str:
    """One line on a described fault, by its first cause that is a gate, if any is."""
    cause = next((cause for cause in fault["causes"] if cause["gates"]), fault["causes"][0])
    what = {
        "data": f"{cause['pauli']} on {cause['where']}",
        "hook": f"{cause['pauli']} hook of {cause['where']} onto qubits {cause['data_qubits']}",
        "readout": f"wrong result of {cause['where']}",
    }[cause["kind"]]
    source = "while idle"
    for gate in cause["gates"][:1]:
        source = f"at the CNOT of {gate['check']} and qubit {gate['qubit']}, layer {gate['layer']}"
    return f"round {cause['round']}: {what}, {source}"
