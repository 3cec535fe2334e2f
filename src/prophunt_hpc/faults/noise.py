"""Noise models: how often each operation fails, and how long it takes."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields, replace
from typing import Any

# Layer time over coherence time, from the PropHunt paper's idle study.
IDLE_POINTS = {"neutral-atoms": 3e-8, "atoms-with-movement": 1e-4, "superconducting": 4.5e-4}
RATES = ("gate1", "gate2", "reset", "measure", "measure_idle", "wait", "data_reset", "data_measure")


@dataclass(frozen=True)
class Noise:
    """The probability of each channel, and the shape of a round. recipe.py says where they go."""

    gate1: float = 0  # Depolarizing, after H.
    gate2: float = 0  # Two-qubit depolarizing, after a gate.
    reset: float = 0  # A flip of a freshly prepared ancilla.
    measure: float = 0  # A flip of an ancilla's result.
    measure_idle: float = 0  # Depolarizing on the other qubits, while any are measured or reset.
    wait: float = 0  # Depolarizing on a qubit that sits out a step.
    layer: float = 0  # Depolarizing on every qubit, after every layer of gates.
    data_reset: float = 0  # A flip of a data qubit as the experiment begins.
    data_measure: float = 0  # A flip of a data qubit's result as it ends.
    prepare_steps: int = 1
    measure_steps: int = 1
    hadamards: bool = True  # Else an ancilla is prepared and measured in its own basis.
    reset_step: bool = False  # Else the reset is part of the measurement.
    # With overlap, `measure_idle` strikes in every step that it fits. Else only data, once a round.
    idle_by_step: bool = True

    @staticmethod
    def of(p: float, idle: float = 0.0, model: str = "default", **given: Any) -> Noise:
        multiples = vars(MODELS[model])
        scaled = {name: float(multiples[name] * p) for name in RATES}
        values: dict[str, Any] = multiples | scaled | {"layer": 0.75 * -math.expm1(-idle)} | given
        return Noise(**values)

    def settings(self) -> dict[str, Any]:
        """Those that are not as in a noiseless model, so that a new field renames nothing."""
        values = ((field, getattr(self, field.name)) for field in fields(self))
        return {field.name: value for field, value in values if value != field.default}

    def silenced(self) -> Noise:
        """The same rounds, with nothing failing."""
        zeros: dict[str, Any] = dict.fromkeys((*RATES, "layer"), 0.0)
        return replace(self, **zeros)

    @property
    def depends_on_depth(self) -> bool:
        return self.layer > 0 or self.wait > 0

    @property
    def ancilla_steps(self) -> int:
        return self.prepare_steps + self.measure_steps


# Each rate as a multiple of p.
_PROPHUNT = Noise(gate1=1, gate2=1, measure=1)  # That of the authors' released code.
MODELS = {
    "prophunt": _PROPHUNT,
    "default": _PROPHUNT,
    # Gidney, Newman, Fowler and Broughton (2021).
    "si1000": Noise(
        gate1=0.1,
        gate2=1,
        reset=2,
        measure=5,
        measure_idle=2,
        wait=0.1,
        data_reset=2,
        data_measure=5,
        reset_step=True,
    ),
    # Bravyi et al. (2024).
    "uniform": Noise(gate2=1, reset=1, measure=1, wait=1, hadamards=False, reset_step=True),
}
