"""A contraction schedule's X and Z memories, as error rates and distances take them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from prophunt_hpc.analysis.distance.circuit_target import target_of
from prophunt_hpc.analysis.distance.targets import CircuitTarget, Target
from prophunt_hpc.analysis.experiments import Experiments, name_of
from prophunt_hpc.chips.chip import Chip
from prophunt_hpc.circuits.circuit import Circuit
from prophunt_hpc.circuits.stim_experiment import StimExperiment
from prophunt_hpc.codes.code import BASES
from prophunt_hpc.noise.laying import with_noise
from prophunt_hpc.noise.models import Noise
from prophunt_hpc.schedules.contraction.chip_circuit import chip_memory
from prophunt_hpc.schedules.contraction.contraction_schedule import ContractionSchedule

_SECONDS_A_GATE = 5e-5  # Listing the faults of one basis takes this.


@dataclass(frozen=True)
class ChipMemories:
    schedule: ContractionSchedule
    chip: Chip
    noise: Noise
    rounds: int
    gate: str = "cx"

    bases = BASES

    @cached_property
    def name(self) -> str:
        return name_of(f"{self.schedule.name}{self.noise.digest}{self.rounds}")

    @property
    def num_gates(self) -> int:
        return self.schedule.num_gates * self.rounds

    @property
    def gate_error(self) -> float:
        return self.noise.gate2

    @property
    def seconds_to_list_faults(self) -> float:
        return _SECONDS_A_GATE * self.num_gates * len(BASES)

    def circuit(self, basis: str, both_detectors: bool = True) -> Circuit:
        bare = chip_memory(self.schedule, self.chip, basis, self.rounds, self.gate, both_detectors)
        return with_noise(bare, self.noise)

    def part(self, index: int, both_detectors: bool) -> StimExperiment:
        circuit = self.circuit(BASES[index], both_detectors)
        return StimExperiment(circuit.to_stim(), only_pauli_channels=True)

    def noise_ratio(self, reference: Experiments) -> float | None:
        if (
            not isinstance(reference, ChipMemories)
            or replace(self, noise=reference.noise) != reference
        ):
            return None
        return self.noise.ratio_to(reference.noise)

    def facts(self) -> dict[str, Any]:
        code = self.schedule.code
        return {
            "depth": self.schedule.depth,
            "qubits": len(code.qubits),
            "num_logical": len(code.logicals) // 2,
        }

    def distance_targets(self, seconds: float) -> dict[str, CircuitTarget]:
        return {
            basis: target_of(self.circuit(basis, both_detectors=False).to_stim(), seconds / 2)
            for basis in BASES
        }

    def code_targets(self, seconds: float) -> list[Target]:
        return []
