"""The `noise` section: a model, and the rates that depart from it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.noise.models import (
    AFTER_MEASUREMENT,
    DEFAULT_MODEL,
    IDLE_POINTS,
    MODELS,
    ONE_QUBIT_PAULIS,
    OWN,
    RATES,
    TWO_QUBIT_PAULIS,
    Noise,
    Rate,
    shares,
)
from prophunt_hpc.runs.config.calibration import MOST_RATE, Row, check_calibration
from prophunt_hpc.runs.config.checks import Check, checked, number, one_of, refuse, setting, whole

_RATE = number(0, MOST_RATE)
_STEPS = whole(0, 1000)
_DURATIONS = ("prepare_steps", "measure_steps", "hadamard_steps")
check_p = number(0, 0.25, above=True)


def check_idle(value: Any, key: str) -> float:
    if isinstance(value, str):
        return IDLE_POINTS[one_of(IDLE_POINTS)(value, key)]
    return float(number(0, 1)(value, key))


def _model(value: Any, key: str) -> str:
    return DEFAULT_MODEL if value == "default" else str(one_of([*MODELS, OWN])(value, key))


def _weights(paulis: tuple[str, ...]) -> Check:
    def check(value: Any, key: str) -> dict[str, float]:
        weights = checked(value, dict.fromkeys(paulis, number(0, 1e12)), key)
        if not any(weights.values()):
            raise refuse(key, f"a weight above 0 for some Pauli, such as {paulis[-1]}", value)
        return weights

    return check


@dataclass(frozen=True)
class NoiseConfig:
    p: float = setting(check_p, 1e-3)
    idle: float = setting(check_idle, 0.0)
    model: str = setting(_model, DEFAULT_MODEL)
    gate1: float | None = setting(_RATE)
    gate2: float | None = setting(_RATE)
    reset: float | None = setting(_RATE)
    measure: float | None = setting(_RATE)
    measure_idle: float | None = setting(_RATE)
    wait: float | None = setting(_RATE)
    data_reset: float | None = setting(_RATE)
    data_measure: float | None = setting(_RATE)
    hadamard: float | None = setting(_RATE)
    prepare_steps: int | None = setting(_STEPS)
    measure_steps: int | None = setting(_STEPS)
    hadamard_steps: int | None = setting(whole(0, 1))
    wait_bias: float | None = setting(number(0, 1e12))
    wait_paulis: dict[str, float] | None = setting(_weights(ONE_QUBIT_PAULIS))
    gate2_paulis: dict[str, float] | None = setting(_weights(TWO_QUBIT_PAULIS))
    calibration: tuple[Row, ...] | str = setting(check_calibration, ())  # Text, until it is read.

    @property
    def rows(self) -> tuple[Row, ...]:
        return () if isinstance(self.calibration, str) else self.calibration

    def at(self, p: float | None = None, idle: float | None = None) -> Noise:
        """At another p, rates given apart keep their ratio to it."""
        point = p or self.p, self.idle if idle is None else idle
        if point not in self._built:
            self._built[point] = self._noise_at(*point)
        return self._built[point]

    def on_physical_qubits(self, p: float | None = None) -> Noise:
        """For a chip or a given circuit, where a qubit may be measured and not reset."""
        after_measure = AFTER_MEASUREMENT.get(self.model, 0) * (p or self.p)
        return replace(self.at(p), after_measure=after_measure)

    @cached_property
    def _built(self) -> dict[tuple[float, float], Noise]:
        """A long calibration is slow to convert, and is asked for often."""
        return {}

    def _noise_at(self, p: float, idle: float) -> Noise:
        rows = tuple(Rate(*row[:3], row.rate * (p / self.p)) for row in self.rows)
        if self.model == OWN:
            return Noise()
        given = self._given(p) | self._channels() | {"calibration": rows}
        noise = Noise.of(p, idle, self.model, **given)
        highest = {name: getattr(noise, name) for name in RATES}
        highest["calibration"] = max((row.rate for row in rows), default=0)
        for name, rate in highest.items():
            if rate > MOST_RATE:
                raise ProphuntError(f"at p = {p:g}, noise.{name} would be above {MOST_RATE}")
        return noise

    def allows(self, p: float) -> bool:
        return self._highest_row * p / self.p <= MOST_RATE

    @cached_property
    def _highest_row(self) -> float:
        return max((row.rate for row in self.rows), default=0)

    def name_at(self, p: float | None = None, idle: float | None = None) -> str:
        """The model and all that departs from it, in words."""
        p, idle = p or self.p, self.idle if idle is None else idle
        if self.model == OWN:
            return f"the circuit's own, at p = {p:g}"
        given = ({"idle": idle} if idle else {}) | self._given(p)
        given |= {} if self.wait_bias is None else {"wait_bias": self.wait_bias}
        words = [f"{self.model} at p = {p:g}"]
        words += [f"{name} {value:.3g}" for name, value in given.items()]
        for name in ("wait_paulis", "gate2_paulis"):
            if weights := getattr(self, name):
                words.append(" ".join([name, *(f"{k}:{v:.3g}" for k, v in weights.items())]))
        return ", ".join(words + [f"{len(self.rows)} calibrated rates"] * bool(self.rows))

    def _given(self, p: float) -> dict[str, Any]:
        rates = {name: rate for name in RATES if (rate := getattr(self, name)) is not None}
        steps = {
            name: steps
            for name in _DURATIONS
            if (steps := getattr(self, name)) not in (None, getattr(MODELS[self.model], name))
        }
        return {name: rate * (p / self.p) for name, rate in rates.items()} | steps

    def _channels(self) -> dict[str, Any]:
        if self.wait_bias is not None and self.wait_paulis:
            raise ProphuntError("give noise.wait_bias or noise.wait_paulis, but not both")
        wait = self.wait_paulis
        if self.wait_bias is not None:
            wait = {"X": 0.5, "Y": 0.5, "Z": self.wait_bias}
        channels = {"wait_paulis": shares(wait, ONE_QUBIT_PAULIS)} if wait else {}
        if self.gate2_paulis:
            channels["gate2_paulis"] = shares(self.gate2_paulis, TWO_QUBIT_PAULIS)
        return channels
