"""The `noise` section: a model, and the rates that depart from it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from prophunt_hpc.config.values import number, one_of, setting, whole
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.faults.noise import IDLE_POINTS, MODELS, RATES, Noise

_MOST_RATE = 0.4
_RATE = number(0, _MOST_RATE)
_STEPS = whole(0, 1000)
_DURATIONS = ("prepare_steps", "measure_steps")
check_p = number(0, 0.25, above=True)
FREE_IDLING = (
    "no noise.model was chosen, so this is the PropHunt paper's, in which idling is free; most "
    "papers use `uniform`, and `prophunt` chooses this one"
)


def check_idle(value: Any, key: str) -> float:
    if isinstance(value, str):
        return IDLE_POINTS[one_of(IDLE_POINTS)(value, key)]
    return float(number(0, 1)(value, key))


@dataclass(frozen=True)
class NoiseConfig:
    p: float = setting(check_p, 1e-3)
    idle: float = setting(check_idle, 0.0)
    model: str = setting(one_of(MODELS), "default")
    gate1: float | None = setting(_RATE)
    gate2: float | None = setting(_RATE)
    reset: float | None = setting(_RATE)
    measure: float | None = setting(_RATE)
    measure_idle: float | None = setting(_RATE)
    wait: float | None = setting(_RATE)
    data_reset: float | None = setting(_RATE)
    data_measure: float | None = setting(_RATE)
    prepare_steps: int = setting(_STEPS, 1)
    measure_steps: int = setting(_STEPS, 1)

    def at(self, p: float | None = None, idle: float | None = None) -> Noise:
        """At another p, rates given apart keep their ratio to it."""
        p = p or self.p
        noise = Noise.of(p, self.idle if idle is None else idle, self.model, **self._given(p))
        for name in RATES:
            if getattr(noise, name) > _MOST_RATE:
                raise ProphuntError(f"at p = {p:g}, noise.{name} would be above {_MOST_RATE}")
        return noise

    def name_at(self, p: float | None = None, idle: float | None = None) -> str:
        """The model and all that departs from it, in words."""
        p, idle = p or self.p, self.idle if idle is None else idle
        given = ({"idle": idle} if idle else {}) | self._given(p)
        departures = "".join(f", {name} {value:.3g}" for name, value in given.items())
        return f"{'prophunt' if self.model == 'default' else self.model} at p = {p:g}{departures}"

    def _given(self, p: float) -> dict[str, Any]:
        rates = {name: rate for name in RATES if (rate := getattr(self, name)) is not None}
        steps = {name: steps for name in _DURATIONS if (steps := getattr(self, name)) != 1}
        return {name: rate * (p / self.p) for name, rate in rates.items()} | steps
