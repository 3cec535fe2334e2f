"""Noise models."""

from __future__ import annotations

import math
from dataclasses import dataclass

from prophunt_hpc.native import _core

# Layer time over coherence time, from the PropHunt paper's idle study.
IDLE_POINTS = {"neutral-atoms": 3e-8, "atoms-with-movement": 1e-4, "superconducting": 4.5e-4}

# Each rate as a multiple of p. SI1000 is from Gidney, Newman, Fowler and Broughton (2021).
MODELS: dict[str, dict[str, float]] = {
    "default": {"gate1": 1, "gate2": 1, "reset": 0, "measure": 1, "measure_idle": 0, "wait": 0},
    "si1000": {"gate1": 0.1, "gate2": 1, "reset": 2, "measure": 5, "measure_idle": 2, "wait": 0.1},
}


@dataclass(frozen=True)
class Noise:
    """The probability of each channel."""

    gate1: float  # Depolarizing, after H.
    gate2: float  # Two-qubit depolarizing, after CNOT.
    reset: float  # A bit flip after an ancilla's reset.
    measure: float  # A bit flip before an ancilla's measurement.
    measure_idle: float  # Depolarizing on data qubits, while ancillas are measured.
    wait: float  # Depolarizing on qubits that sit out an H or CNOT layer.
    layer: float  # Depolarizing on every qubit, after every CNOT layer.

    @staticmethod
    def of(p: float, idle: float = 0.0, model: str = "default", **rates: float) -> Noise:
        scaled = {name: multiple * p for name, multiple in MODELS[model].items()}
        return Noise(**(scaled | rates), layer=0.75 * -math.expm1(-idle))

    @property
    def depends_on_depth(self) -> bool:
        return self.layer > 0 or self.wait > 0

    def rates(self) -> _core.Rates:
        """The channels as one basis sees them, split exactly into independent flips."""
        wait = _flip_rate(2 * self.wait / 3)
        readout = _flip_rate(self.reset) + _flip_rate(self.measure)
        return _core.Rates(
            -math.log1p(-16 * self.gate2 / 15) / 4,
            _flip_rate(2 * self.layer / 3),
            wait,
            wait,
            wait + _flip_rate(2 * self.measure_idle / 3),
            (readout + 2 * _flip_rate(2 * self.gate1 / 3), readout + 2 * wait),
        )


def _flip_rate(probability: float) -> float:
    return -math.log1p(-2 * probability) / 2
