"""Every config key, with its check and its default. docs/config.md and noise.md describe them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from prophunt_hpc.analysis.error_rate.jobs import Limits
from prophunt_hpc.chips.chip import ChipPart
from prophunt_hpc.codes.code import Code
from prophunt_hpc.decoders.choice import Decoder
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.noise.models import GATES_AT_ONCE, MODELS, OWN, Noise
from prophunt_hpc.runs.config import chip_section
from prophunt_hpc.runs.config.checks import (
    as_mapping,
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
from prophunt_hpc.runs.config.code_section import check_code
from prophunt_hpc.runs.config.decoder_section import check_decoder
from prophunt_hpc.runs.config.noise_section import NoiseConfig, check_idle, check_p
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule
from prophunt_hpc.schedules.error_model import has_only_edges
from prophunt_hpc.schedules.horizon import Device
from prophunt_hpc.schedules.periods import in_lockstep, overlapped, with_rotations
from prophunt_hpc.schedules.timeline import GATE_SETS
from prophunt_hpc.search.hunt.solvers import SOLVERS, Solver

STAGES = ("hunt", "anneal")
_COUNT = whole(1, 10**15)
MAX_ROUNDS = 500
OBJECTIVES = ("error_rate", "distance")
# With more gates in all rounds, setting up X and Z together takes seconds on every rank.
LARGEST_FOR_JOINT = 60_000
# These speak of a code's ancillas and data, which a given circuit does not name.
_CODE_KEYS = ("code", "codes", "start", "both_detectors")
_CODE_SETTINGS = (
    "objective",
    "max_depth",
    "max_period",
    "max_qubits",
    "fixed_ancillas",
    "max_parallel_gates",
    "keep",
)
_CODE_NOISE_KEYS = ("idle", "gate1", "data_reset", "data_measure", "hadamard_steps", "calibration")
_CODE_MODELS = ("challenge", "ion_chain")


def _stages(value: Any, key: str) -> tuple[str, ...]:
    stages: tuple[str, ...] = list_of(one_of(STAGES), least=0)(value, key)
    if stages != tuple(stage for stage in STAGES if stage in stages):
        raise refuse(key, "[hunt, anneal], [hunt], [anneal] or []", list(stages))
    return stages


def _budgets(value: Any, key: str) -> int | tuple[int, ...]:
    """A list means a run for each."""
    budgets = tuple(sorted(set(list_of(whole(1, 10**9))(value, key))))
    return budgets if isinstance(value, list | tuple) else int(budgets[0])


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
    max_qubits: int | tuple[int, ...] | None = setting(_budgets)
    fixed_ancillas: bool = setting(flag, False)
    max_parallel_gates: int | None = setting(whole(1, 10**9))
    keep: str | None = setting(text)
    resets: bool | None = setting(flag)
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
    p: tuple[float, ...] | None = setting(list_of(check_p))
    idle: tuple[float, ...] = setting(list_of(check_idle, least=0), ())
    iterations: bool = setting(flag, False)
    estimate: bool = setting(flag, True)
    hookless: bool = setting(flag, True)

    def limits(self, seconds_spent: float = 0.0) -> Limits:
        left = self.max_seconds - seconds_spent
        return Limits(self.max_errors, self.max_shots, left, self.estimate)

    def noise_points(self, noise: NoiseConfig) -> list[tuple[float, float]]:
        """Each (p, idle) to evaluate. The run's own comes first."""
        higher = [factor * noise.p for factor in (2, 4) if factor * noise.p <= 0.02]
        higher = list(filter(noise.allows, higher))
        strengths = dict.fromkeys([noise.p, *(higher if self.p is None else self.p)])
        return [(p, idle) for idle in dict.fromkeys([noise.idle, *self.idle]) for p in strengths]


def _evaluate(value: Any, key: str) -> EvaluateConfig | bool:
    if isinstance(value, bool):
        return value and EvaluateConfig()
    return section(EvaluateConfig)(value, key)


def _code_source(value: Any, key: str) -> str | dict[str, Any]:
    """A mapping is checked later, so that a bad one costs only its own run."""
    return dict(value) if isinstance(value, Mapping) else text(value, key)


@dataclass(frozen=True)
class Config:
    code: dict[str, Any] | None = setting(check_code)
    codes: tuple[str | dict[str, Any], ...] | None = setting(list_of(_code_source, most=100_000))
    circuit: tuple[str, ...] | None = setting(list_of(text, most=100))
    circuits: tuple[str, ...] | None = setting(list_of(text, most=100_000))
    chip: str | None = setting(text)
    chips: tuple[str, ...] | None = setting(list_of(text, most=100_000))
    dead: tuple[ChipPart, ...] = setting(chip_section.check_dead, ())
    start: str = setting(text, "coloration")
    rounds: int | None = setting(whole(1, MAX_ROUNDS))
    noise: NoiseConfig = setting(section(NoiseConfig), NoiseConfig())
    decoder: dict[str, Any] | None = setting(check_decoder)
    optimize: OptimizeConfig = setting(section(OptimizeConfig), OptimizeConfig())
    evaluate: EvaluateConfig | bool = setting(_evaluate, EvaluateConfig())
    distance_seconds: float = setting(number(0, 1e9), 2.0)
    both_detectors: bool | None = setting(flag)
    gates: str | None = setting(one_of(GATE_SETS))  # By default a chip's own, and else CX.
    seed: int = setting(whole(0, 2**64 - 1), 1)
    output: str | None = setting(text)
    # The rest are no keys.
    names_p: bool = True  # Else a circuit's own noise stays at its own p.
    names_noise: bool = True  # Whether the user has chosen the model.
    may_import: bool = False  # Whether the user has named the decoder's module, and not a run.h5.

    @property
    def is_batch(self) -> bool:
        listed = self.codes or self.circuits or self.chips
        return bool(listed) or isinstance(self.optimize.max_qubits, tuple)

    @property
    def on_chip(self) -> bool:
        return bool(self.chip or self.chips)

    @property
    def gate_set(self) -> str:
        return self.gates or "cx"

    @property
    def in_place(self) -> bool:
        return bool(self.circuit or self.circuits)

    @property
    def overlap(self) -> bool:
        """By default wherever the model, or what is asked of the device, needs it."""
        settings = self.optimize
        if settings.overlap is not None:
            return settings.overlap
        if self.in_place:
            return True
        pools = settings.max_qubits and not settings.fixed_ancillas
        return bool(pools) or not MODELS[self.noise.model].hadamards or self.noise.at().rotations

    def device(self, code: Code, kept: tuple[tuple[int, int], ...] = ()) -> Device:
        settings, noise = self.optimize, self.noise_at()
        assert not isinstance(settings.max_qubits, tuple)
        pools = bool(settings.max_qubits) and self.overlap and not settings.fixed_ancillas
        # A check with no gates is still measured, so a pool holds a qubit back for it.
        unused = sum(not gates for gates in code.check_gates) if pools else 0
        return Device(
            noise.ancilla_steps,
            noise.hadamard_steps,
            None if settings.max_qubits is None else settings.max_qubits - code.num_data - unused,
            pools,
            settings.max_parallel_gates or GATES_AT_ONCE.get(self.noise.model),
            kept,
        )

    def timed(self, schedule: AncillaSchedule) -> AncillaSchedule:
        """With rounds that overlap, or do not, as this config has them."""
        noise = self.noise_at()
        if self.overlap:
            return overlapped(with_rotations(schedule, noise.hadamard_steps), noise.ancilla_steps)
        return in_lockstep(schedule)

    def noise_at(self, p: float | None = None, idle: float | None = None) -> Noise:
        return self.noise.at(p, idle)

    @property
    def evaluation(self) -> EvaluateConfig | None:
        return self.evaluate if isinstance(self.evaluate, EvaluateConfig) else None

    @property
    def decoder_settings(self) -> dict[str, Any]:
        return self.decoder or {"name": "auto"}

    def search_decoder(self, code: Code) -> Decoder:
        """The decoder of the search's trials. `auto` is a quick one there."""
        settings = self.decoder_settings
        # Matching can be run on a joint memory or with flags, but it misjudges single faults there.
        suits = settings["name"] != "auto" or (bool(code.types) and not code.links)
        return Decoder.choose(code.graphlike and suits, may_import=self.may_import, **settings)

    def reporting_decoder(self, schedule: AncillaSchedule, rounds: int) -> Decoder:
        """The decoder of reported error rates. `auto` is the most accurate one that suits."""
        settings, quick = self.decoder_settings, self.search_decoder(schedule.code)
        one_basis = settings.get("detectors") == "own" or self.both_detectors is False
        if settings["name"] != "auto" or one_basis:
            return quick
        too_large = len(schedule.layers) * rounds > LARGEST_FOR_JOINT
        if quick.kind == "matching" and (too_large or has_only_edges(schedule)):
            return Decoder.named("matching", correlated=True)
        return quick if too_large else Decoder.named("joint_relay")

    def writes_both_detectors(self, schedule: AncillaSchedule, rounds: int) -> bool:
        return self.has_both_detectors_for(self.reporting_decoder(schedule, rounds))

    def has_both_detectors_for(self, decoder: Decoder) -> bool:
        """Written circuits have the detectors that the decoder sees, and so give its rate.

        Matching decodes the two kinds apart, so the second kind does not change its rate.
        """
        if self.both_detectors is None:
            return decoder.both_detectors or decoder.kind == "matching"
        return decoder.both_detectors or self.both_detectors

    def for_stored_run(self, stored: Config) -> Config:
        """A stored run keeps its noise model, unless the user names another."""
        if self.names_noise:
            return self
        return replace(self, noise=replace(self.noise, model=stored.noise.model))

    def as_data(self) -> dict[str, Any]:
        """The config with its defaults filled in. `parse_config` reads it back."""
        data = as_mapping(self) | {"decoder": self.decoder_settings}
        if self.noise.model == OWN and not self.names_p:
            data["noise"]["p"] = None
        return data


def parse_config(data: Any, may_import: bool = False) -> Config:
    sections = {"noise": NoiseConfig, "optimize": OptimizeConfig, "evaluate": EvaluateConfig}
    homes = {f.name: home for home, kind in reversed(sections.items()) for f in fields(kind)}
    for name in data if isinstance(data, Mapping) else ():
        if name in homes:
            raise ProphuntError(f"unknown key '{name}'; did you mean '{homes[name]}.{name}'?")
    config = section(Config)(data, "")
    given_noise = {key: own for key, own in (data.get("noise") or {}).items() if own is not None}
    if config.in_place and not given_noise:
        config = replace(config, noise=NoiseConfig(model=OWN))
    if config.on_chip:
        _require_fit_for_chips(config)
    elif config.dead or config.optimize.resets is not None:
        raise ProphuntError("dead and optimize.resets need a `chip`")
    else:
        (_require_fit_for_circuits if config.in_place else _require_consistent)(config)
    for p, idle in config.evaluation.noise_points(config.noise) if config.evaluation else ():
        config.noise_at(p, idle)
    names_noise = "model" in given_noise or config.in_place
    return replace(
        config, may_import=may_import, names_noise=names_noise, names_p="p" in given_noise
    )


def _first_given(
    config: Config, keys: Iterable[str], settings: Iterable[str], noise_keys: Iterable[str]
) -> str | None:
    """The first of these keys that does not have its default."""
    plain = Config()
    sections = (
        ("", config, plain, keys),
        ("optimize.", config.optimize, plain.optimize, settings),
        ("noise.", config.noise, plain.noise, noise_keys),
    )
    given = (
        prefix + key
        for prefix, own, usual, names in sections
        for key in names
        if getattr(own, key) != getattr(usual, key)
    )
    return next(given, None)


def _require_fit_for_chips(config: Config) -> None:
    others = (f.name for f in fields(config.noise) if f.name not in chip_section.FIT_NOISE_KEYS)
    if key := _first_given(config, chip_section.UNFIT_KEYS, chip_section.UNFIT_SETTINGS, others):
        raise ProphuntError(
            f"{key} cannot go with a chip, whose circuit is built from `code` on its live parts"
        )
    if config.chip and config.chips:
        raise ProphuntError("give either chip, for one run, or chips, for a run each")
    if config.noise.model not in chip_section.FIT_MODELS or (
        config.evaluation and config.evaluation.idle
    ):
        raise ProphuntError("a chip takes uniform or si1000 noise, under its own rates")
    if config.optimize.stages == ("hunt",):
        raise ProphuntError("the hunt has no moves for a chip; add anneal to optimize.stages")


def _require_fit_for_circuits(config: Config) -> None:
    noise = config.noise
    others = (
        _CODE_NOISE_KEYS
        if noise.model != OWN
        else [f.name for f in fields(noise) if f.name not in ("model", "p")]
    )
    key = _first_given(config, _CODE_KEYS, _CODE_SETTINGS, others)
    if key := key or ("gates" if config.gates == "cz" else None):
        raise ProphuntError(f"{key} has no meaning for a circuit that is improved in place")
    if config.circuit and config.circuits:
        raise ProphuntError("give either circuit, for one run, or circuits, for a run each")
    if noise.model in _CODE_MODELS or (config.evaluation and config.evaluation.idle):
        raise ProphuntError(
            "a given circuit cannot take this noise; try uniform or si1000, with `wait`"
        )


def _require_consistent(config: Config) -> None:
    noise, settings = config.noise_at(), config.optimize
    if config.noise.model == OWN:
        raise ProphuntError(f"noise.model: {OWN} needs a `circuit`")
    if config.code and config.codes:
        raise ProphuntError("give either code or codes")
    if noise.rotations and config.gates != "cz" and not MODELS[config.noise.model].hadamard:
        raise ProphuntError("noise.hadamard and noise.hadamard_steps need `gates: cz`")
    if noise.rotations and not config.overlap:
        raise ProphuntError("noisy H gates between CZ gates need rounds that overlap")
    if settings.keep and settings.stages == ("hunt",):
        raise ProphuntError(
            "the hunt cannot keep checks as they are; add anneal to optimize.stages"
        )
