"""A schedule's memory experiments, as error rates and distances take them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from prophunt_hpc.analysis.distance.targets import CircuitTarget, CodeTarget, Target
from prophunt_hpc.analysis.experiments import Experiments, name_of
from prophunt_hpc.circuits.stim_experiment import StimExperiment
from prophunt_hpc.codes.code import code_name
from prophunt_hpc.codes.light_logicals import light_logicals
from prophunt_hpc.codes.symmetry import automorphisms
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule, content_name
from prophunt_hpc.schedules.error_model import Conditions
from prophunt_hpc.schedules.hookless import without_hooks
from prophunt_hpc.schedules.memory_circuit import memory_circuit
from prophunt_hpc.schedules.memory_target import MemoryTarget
from prophunt_hpc.schedules.noise_table import averaged, noise_marks
from prophunt_hpc.schedules.timeline import period_of


@dataclass(frozen=True)
class Memories:
    """These are the X and the Z memory, or the one joint memory."""

    schedule: AncillaSchedule
    conditions: Conditions

    seconds_to_list_faults = 0.0  # One round's faults stand for all.

    @cached_property
    def name(self) -> str:
        own = content_name(self.schedule), self.rounds, self.conditions.noise.digest
        return name_of(f"{type(self).__name__}{own!r}")

    @property
    def bases(self) -> tuple[str, ...]:
        return self.schedule.code.bases

    @property
    def rounds(self) -> int:
        return self.conditions.rounds

    @property
    def num_gates(self) -> int:
        return len(self.schedule.layers) * self.rounds

    @property
    def gate_error(self) -> float:
        return averaged(self.schedule.code, self.conditions.noise).gate2

    def part(self, index: int, both_detectors: bool) -> StimExperiment:
        schedule, basis, noise = self.schedule, self.bases[index], self.conditions.noise
        circuit = memory_circuit(schedule, basis, self.rounds, noise, both_detectors)
        return StimExperiment(circuit, only_pauli_channels=True)

    def noise_ratio(self, reference: Experiments) -> float | None:
        if not isinstance(reference, Memories) or type(reference) is not type(self):
            return None
        if (self.schedule, self.rounds) != (reference.schedule, reference.rounds):
            return None
        return self.conditions.noise.ratio_to(reference.conditions.noise)

    def facts(self) -> dict[str, Any]:
        schedule, noise = self.schedule, self.conditions.noise
        own = {"code": code_name(schedule.code), "noise": noise.as_data(), "depth": schedule.depth}
        return own | {
            "period": period_of(schedule, noise),
            "num_logical": schedule.code.num_logical,
        }

    def distance_targets(self, seconds: float) -> dict[str, CircuitTarget]:
        schedule, conditions, code = self.schedule, self.conditions, self.schedule.code
        marks = list(zip(schedule.layers, noise_marks(code, conditions.noise), strict=True))
        symmetries = [each.tolist() for each in automorphisms(code, marks, seconds)]
        return {
            basis.lower(): MemoryTarget(schedule, conditions, basis, symmetries, logical)
            for basis, logical in light_logicals(code).items()
        }

    def code_targets(self, seconds: float) -> list[Target]:
        code = self.schedule.code
        symmetries = [each.tolist() for each in automorphisms(code, None, seconds)]
        logicals = light_logicals(code).items()
        return [CodeTarget(code, basis, symmetries, logical) for basis, logical in logicals]


@dataclass(frozen=True)
class HooklessMemories(Memories):
    """The same with every hook on two qubits or more deleted, which no order of gates can beat."""

    as_edges: bool = False  # Matching needs each fault split into edges.

    def part(self, index: int, both_detectors: bool) -> StimExperiment:
        whole = super().part(index, both_detectors)
        model = whole.decomposed().flattened() if self.as_edges else whole.model
        return StimExperiment(
            without_hooks(model, self.schedule, self.bases[index], self.conditions)
        )
