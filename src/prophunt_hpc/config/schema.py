"""Every config key, with its check and its default. docs/config.md describes them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

from prophunt_hpc.codes.css import Code
from prophunt_hpc.config.code_section import check_code
from prophunt_hpc.config.decoder_section import check_decoder
from prophunt_hpc.config.values import (
    flag,
    list_of,
    number,
    one_of,
    refuse,
    seconds,
    section,
    setting,
    text,
    whole,
)
from prophunt_hpc.decode.choice import Decoder
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.evaluate.sampling import Limits
from prophunt_hpc.faults.noise import IDLE_POINTS, MODELS, RATES, Noise
from prophunt_hpc.faults.timeline import GATE_SETS
from prophunt_hpc.hunt.solvers import SOLVERS, Solver
from prophunt_hpc.schedule.periods import in_lockstep, overlapped
from prophunt_hpc.schedule.schedule import Schedule

STAGES = ("hunt", "anneal")
_MOST_RATE = 0.4
_P = number(0, 0.25, above=True)
_RATE = number(0, _MOST_RATE)
_COUNT = whole(1, 10**15)
_STEPS = whole(0, 1000)
MAX_ROUNDS = 500
OBJECTIVES = ("error_rate", "distance")
_FIRST_RELEASE_AUTO = {"name": "bplsd", "max_iter": 5, "ms_scaling_factor": 0.5, "order": 10}


def _idle(value: Any, key: str) -> float:
    if isinstance(value, str):
        return IDLE_POINTS[one_of(IDLE_POINTS)(value, key)]
    return float(number(0, 1)(value, key))


@dataclass(frozen=True)
class NoiseConfig:
    p: float = setting(_P, 1e-3)
    idle: float = setting(_idle, 0.0)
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
        given = {name: rate for name in RATES if (rate := getattr(self, name)) is not None}
        rates = {name: rate * (p / self.p) for name, rate in given.items()}
        steps = {"prepare_steps": self.prepare_steps, "measure_steps": self.measure_steps}
        noise = Noise.of(p, self.idle if idle is None else idle, self.model, **rates, **steps)
        for name in RATES:
            if getattr(noise, name) > _MOST_RATE:
                raise ProphuntError(f"at p = {p:g}, noise.{name} would be above {_MOST_RATE}")
        return noise


def _stages(value: Any, key: str) -> tuple[str, ...]:
    stages: tuple[str, ...] = list_of(one_of(STAGES), least=0)(value, key)
    if stages != tuple(stage for stage in STAGES if stage in stages):
        raise refuse(key, "[hunt, anneal], [hunt], [anneal] or []", list(stages))
    return stages


@dataclass(frozen=True)
class OptimizeConfig:
    stages: tuple[str, ...] = setting(_stages, STAGES)
    iterations: int = setting(whole(0, 100_000), 25)
    samples: int = setting(whole(1, 1_000_000), 500)
    solver: str = setting(one_of(SOLVERS), "auto")
    solver_conflicts: int | None = setting(_COUNT)
    solver_time_limit: float = setting(seconds, 360.0)
    max_depth: int | None = setting(whole(1, 10_000))
    overlap: bool | None = setting(flag)
    max_period: int | None = setting(whole(1, 10_000))
    objective: str = setting(one_of(OBJECTIVES), "error_rate")
    time_limit: float | None = setting(seconds)
    chains: int | None = setting(whole(1, 100_000))
    steps: int | None = setting(_COUNT)
    generations: int | None = setting(whole(0, 100_000))

    def make_solver(self) -> Solver:
        return Solver(self.solver, self.solver_conflicts, self.solver_time_limit)


@dataclass(frozen=True)
class EvaluateConfig:
    max_errors: int = setting(_COUNT, Limits.max_errors)
    max_shots: int = setting(_COUNT, Limits.max_shots)
    max_seconds: float = setting(seconds, Limits.max_seconds)
    p: tuple[float, ...] | None = setting(list_of(_P))
    idle: tuple[float, ...] = setting(list_of(_idle, least=0), ())
    iterations: bool = setting(flag, False)
    estimate: bool = setting(flag, True)

    def limits(self, seconds_spent: float = 0.0) -> Limits:
        left = self.max_seconds - seconds_spent
        return Limits(self.max_errors, self.max_shots, left, self.estimate)

    def noise_points(self, noise: NoiseConfig) -> list[tuple[float, float]]:
        """Each (p, idle) to evaluate. The run's own comes first."""
        higher = [factor * noise.p for factor in (2, 4) if factor * noise.p <= 0.02]
        strengths = dict.fromkeys([noise.p, *(higher if self.p is None else self.p)])
        return [(p, idle) for idle in dict.fromkeys([noise.idle, *self.idle]) for p in strengths]


def _evaluate(value: Any, key: str) -> EvaluateConfig | bool:
    if isinstance(value, bool):
        return value and EvaluateConfig()
    return section(EvaluateConfig)(value, key)


@dataclass(frozen=True)
class Config:
    code: dict[str, Any] | None = setting(check_code)
    start: str = setting(text, "coloration")
    rounds: int | None = setting(whole(1, MAX_ROUNDS))
    noise: NoiseConfig = setting(section(NoiseConfig), NoiseConfig())
    decoder: dict[str, Any] | None = setting(check_decoder)
    optimize: OptimizeConfig = setting(section(OptimizeConfig), OptimizeConfig())
    evaluate: EvaluateConfig | bool = setting(_evaluate, EvaluateConfig())
    distance_seconds: float = setting(number(0, 1e9), 2.0)
    both_detectors: bool = setting(flag, False)
    gates: str = setting(one_of(GATE_SETS), "cx")
    seed: int = setting(whole(0, 2**64 - 1), 1)
    output: str | None = setting(text)
    # These two are no keys. A run from the first release keeps its `auto` and its SI1000 rates.
    first_release: bool = False
    may_import: bool = False  # Whether the user has named the decoder's module, and not a run.h5.

    @property
    def overlap(self) -> bool:
        given = self.optimize.overlap
        return self.noise.model == "uniform" if given is None else given

    @property
    def writes_both_detectors(self) -> bool:
        """Written circuits have the detectors that the run's decoder needs."""
        settings = self.decoder_settings
        return self.both_detectors or "detectors" in settings or "correlated" in settings

    def timed(self, schedule: Schedule) -> Schedule:
        """With rounds that overlap, or do not, as this config has them."""
        if self.overlap:
            return overlapped(schedule, self.noise_at().ancilla_steps)
        return in_lockstep(schedule)

    def noise_at(self, p: float | None = None, idle: float | None = None) -> Noise:
        noise = self.noise.at(p, idle)
        return replace(noise, reset_step=False) if self.first_release else noise

    @property
    def evaluation(self) -> EvaluateConfig | None:
        return self.evaluate if isinstance(self.evaluate, EvaluateConfig) else None

    @property
    def decoder_settings(self) -> dict[str, Any]:
        return self.decoder or {"name": "auto"}

    def decoder_for(self, code: Code) -> Decoder:
        settings = self.decoder_settings
        if self.first_release and settings["name"] == "auto" and not code.graphlike:
            settings = _FIRST_RELEASE_AUTO
        return Decoder.choose(code.graphlike, may_import=self.may_import, **settings)

    def as_data(self) -> dict[str, Any]:
        """With the defaults filled in. `parse_config` reads it back."""
        data = asdict(self) | {"decoder": self.decoder_settings}
        return {f.name: data[f.name] for f in fields(self) if f.metadata}


def parse_config(data: Any, may_import: bool = False) -> Config:
    sections = {"noise": NoiseConfig, "optimize": OptimizeConfig, "evaluate": EvaluateConfig}
    homes = {f.name: home for home, kind in reversed(sections.items()) for f in fields(kind)}
    for name in data if isinstance(data, Mapping) else ():
        if name in homes:
            raise ProphuntError(f"unknown key '{name}'; did you mean '{homes[name]}.{name}'?")
    config = section(Config)(data, "")
    config.noise_at()
    for p, idle in config.evaluation.noise_points(config.noise) if config.evaluation else ():
        config.noise_at(p, idle)
    return replace(config, may_import=may_import)
