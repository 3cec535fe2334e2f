"""The user's circuits with their gates in other steps, as error rates and distances take them."""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import stim

from prophunt_hpc.analysis.distance.circuit_target import target_of
from prophunt_hpc.analysis.distance.targets import CircuitTarget, Target
from prophunt_hpc.analysis.experiments import Experiments, name_of
from prophunt_hpc.circuits.stim_experiment import StimExperiment
from prophunt_hpc.schedules.rewrites.given_noise import GivenNoise
from prophunt_hpc.schedules.rewrites.given_rounds import GivenCircuits
from prophunt_hpc.schedules.rewrites.timing import steps_of
from prophunt_hpc.schedules.rewrites.writing import WrittenCircuit, written

_SECONDS_A_GATE = 1.5e-4  # Listing a whole circuit's faults takes this, and about 7 kB.


@dataclass(frozen=True)
class Rewritten:
    given: GivenCircuits
    noise: GivenNoise
    gate_error: float
    lockstep: bool
    gate_steps: tuple[int, ...] | None = None  # With none, the circuits are as they were given.
    whole: bool = True  # Else long loops have only a few passes, which is enough to rank circuits.
    rounds: int = 1

    @cached_property
    def name(self) -> str:
        timing = self.gate_steps and (self.gate_steps, self.lockstep)
        return name_of(f"{self.given.digest}{self.noise.digest}{timing}{self.whole}")

    @property
    def bases(self) -> tuple[None, ...]:
        return (None,) * len(self.given.texts)

    @property
    def num_gates(self) -> int:
        read = self.given.read
        cut = sum(loop.gates_cut for each in read.circuits for loop in each.cut_loops)
        return (sum(kind.weight for kind in read.kinds) + cut * self.whole) // len(read.circuits)

    @property
    def seconds_to_list_faults(self) -> float:
        return _SECONDS_A_GATE * self.num_gates * len(self.bases)

    def written(self, index: int) -> WrittenCircuit:
        return _written(replace(self, whole=True, rounds=1), index)

    def circuit(self, index: int) -> stim.Circuit:
        own = self.written(index)
        return (own.whole if self.whole else own.short).to_stim()

    def part(self, index: int, both_detectors: bool) -> StimExperiment:
        return StimExperiment(self.circuit(index))

    def noise_ratio(self, reference: Experiments) -> float | None:
        if not isinstance(reference, Rewritten):
            return None
        # A run varies nothing of its noise but p.
        alike = replace(self, noise=reference.noise, gate_error=reference.gate_error) == reference
        return self.gate_error / reference.gate_error if alike else None

    def facts(self) -> dict[str, Any]:
        return {"as_given": self.gate_steps is None}

    def distance_targets(self, seconds: float) -> dict[str, CircuitTarget]:
        count = len(self.bases)
        names = [""] if count == 1 else [f"circuit {number}" for number in range(1, count + 1)]
        return {name: target_of(self.circuit(at), seconds / count) for at, name in enumerate(names)}

    def code_targets(self, seconds: float) -> list[Target]:
        return []


@functools.lru_cache(maxsize=4)
def _written(own: Rewritten, index: int) -> WrittenCircuit:
    read = own.given.read
    circuit = read.circuits[index]
    steps = (
        None
        if own.gate_steps is None
        else steps_of(circuit, read.kinds, own.gate_steps, own.lockstep)
    )
    return written(circuit, steps, own.noise)
