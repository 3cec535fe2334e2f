"""A Stim circuit or error model that is taken as it stands, with its own noise and detectors."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import stim

from prophunt_hpc.analysis.distance.circuit_target import target_of
from prophunt_hpc.analysis.distance.targets import CircuitTarget, Target
from prophunt_hpc.analysis.experiments import Experiments, name_of
from prophunt_hpc.circuits.stim_experiment import StimExperiment


@dataclass(frozen=True)
class GivenExperiment:
    source: stim.Circuit | stim.DetectorErrorModel
    rounds: int = 1
    basis: str | None = None

    num_gates, gate_error, seconds_to_list_faults = 0, 0.0, 0.0

    @cached_property
    def name(self) -> str:
        return name_of(f"{self.source}")

    @property
    def bases(self) -> tuple[str | None]:
        return (self.basis,)

    def part(self, index: int, both_detectors: bool) -> StimExperiment:
        return StimExperiment(self.source)

    def noise_ratio(self, reference: Experiments) -> float | None:
        return 1.0 if reference.name == self.name else None

    def facts(self) -> dict[str, Any]:
        return {"basis": self.basis}

    def distance_targets(self, seconds: float) -> dict[str, CircuitTarget]:
        return {"": target_of(self.source, seconds)}

    def code_targets(self, seconds: float) -> list[Target]:
        return []
