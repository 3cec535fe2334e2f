"""Schedules and circuits that a command names, with the settings to judge them by."""

from __future__ import annotations

import secrets
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from prophunt_hpc.analysis.distance.bounds import Data, distance_bounds
from prophunt_hpc.analysis.distance.circuit_target import target_of
from prophunt_hpc.analysis.error_rate.counts import Counts
from prophunt_hpc.analysis.error_rate.points import Point
from prophunt_hpc.analysis.error_rate.postselection import Postselection
from prophunt_hpc.analysis.error_rate.sampling import sample_waves
from prophunt_hpc.analysis.experiments import Experiments
from prophunt_hpc.analysis.given import GivenExperiment
from prophunt_hpc.circuits.stim_experiment import StimExperiment
from prophunt_hpc.codes.code import Code, outline
from prophunt_hpc.codes.light_logicals import distance_bound, warn_if_misread
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.heartbeat import beat
from prophunt_hpc.noise.models import RATES
from prophunt_hpc.parallel.team import Team
from prophunt_hpc.runs.compare.as_is import (
    DecodingFacts,
    decoder_for,
    is_model_text,
    memory_basis,
    read_as_is,
)
from prophunt_hpc.runs.config.calibration import require_in_range
from prophunt_hpc.runs.config.noise_section import NoiseConfig
from prophunt_hpc.runs.config.schema import (
    MAX_ROUNDS,
    Config,
    EvaluateConfig,
    parse_config,
)
from prophunt_hpc.runs.store import checkpoint
from prophunt_hpc.runs.store.run_points import named_circuits, point_of
from prophunt_hpc.runs.store.state import RunState
from prophunt_hpc.runs.subjects.chip_memory import ChipSubject, OnChip
from prophunt_hpc.runs.subjects.memory import MemorySubject, memory_of
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule, checks_for_code
from prophunt_hpc.schedules.error_model import Conditions
from prophunt_hpc.schedules.memories import Memories
from prophunt_hpc.schedules.schedule_files import read_schedule
from prophunt_hpc.textfiles import read_text

Compared = AncillaSchedule | StimExperiment | OnChip
Labelled = tuple[Point, dict[str, Any]]
_DEVICE_KEYS = ("overlap", "max_parallel_gates")


def read_subject(path: Path, as_is: bool = False) -> tuple[Compared, RunState | None]:
    """Also the run, if the path is a run's folder. An error model is always taken as it is."""
    if path.is_dir() and checkpoint.exists(path):
        state = checkpoint.load(path)
        return best_of_run(state)
    if path.is_file() and not (text := read_text(path)).lstrip().startswith(("{", "[")):
        if as_is or is_model_text(text):
            return read_as_is(path), None
    elif as_is and path.exists() and not (path.is_dir() or path.is_file()):  # A pipe reads once.
        return read_as_is(path), None
    schedule = read_schedule(path)
    warn_if_misread(schedule.code)
    return schedule, None


def best_of_run(state: RunState) -> tuple[Compared, RunState | None]:
    """A circuit that was improved in place has its noise, so its run has nothing to lend."""
    if isinstance(state.subject, MemorySubject):
        return state.best, state
    if isinstance(state.subject, ChipSubject):
        return OnChip(state.subject, state.best), state
    point = point_of(state, state.best)
    if point.num_parts > 1:
        raise ProphuntError("this run has several circuits; name the file of one, with --as-is")
    return point.part(0), None


def circuit_of_run(state: RunState | None, name: str) -> AncillaSchedule | OnChip:
    if state is None:
        raise ProphuntError("only a run's folder has circuits to choose from")
    circuits = named_circuits(state, iterations=True)
    if name not in circuits:
        names = list(circuits)
        raise ProphuntError(f"the run has no circuit {name!r}; it has {names[0]} to {names[-1]}")
    schedule = circuits[name]
    return OnChip(state.subject, schedule) if isinstance(state.subject, ChipSubject) else schedule


@dataclass(frozen=True)
class Comparison:
    config: Config
    seeded: bool  # Else each evaluation takes fresh shots, so that the counts of two can be added.
    lent_rounds_for: Code | None = None  # The code of the run that lent the rounds, if one did.
    calibrated_for: Code | None = None  # The code whose checks the calibration's rows count.
    names_rounds: bool = False  # Whether the user has chosen the rounds, and not a run.
    postselection: Postselection = Postselection()

    @staticmethod
    def of(
        run: RunState | None, override: Callable[[Data], Data], may_import: bool = False
    ) -> Comparison:
        """A run lends its rounds, noise, decoder and kind of circuit."""
        lent: Data = {}
        if run:
            stored = run.config.as_data()
            lent = {key: stored[key] for key in ("noise", "decoder", "both_detectors", "gates")}
            device = {key: stored["optimize"][key] for key in _DEVICE_KEYS}
            lent |= {"rounds": run.rounds, "optimize": device}
        data = override(lent)
        unused = sorted(data.keys() & {"code", "start", "output"})
        settings = data.get("optimize") or {}
        unused += (
            [f"optimize.{key}" for key in settings if key not in _DEVICE_KEYS]
            if isinstance(settings, dict)
            else []
        )
        for key in unused:
            raise ProphuntError(f"{key} has no meaning for this command")
        if run and isinstance(noise := data.get("noise"), dict):
            # The run's own rates keep their ratio to p, whatever p is now.
            ratio = (
                parse_config({"noise": {"p": noise.get("p")}, "evaluate": False}).noise.p
                / run.config.noise.p
            )
            anew = override({}).get("noise") or {}
            kept = [name for name in RATES if noise.get(name) and name not in anew]
            data["noise"] = noise | {name: noise[name] * ratio for name in kept}
            if "calibration" not in anew:
                rows = run.config.noise.rows
                data["noise"]["calibration"] = [row._replace(rate=row.rate * ratio) for row in rows]
        # Unlike a run, a comparison adds no higher values of p by itself.
        evaluation = data.get("evaluate") or {}
        if isinstance(evaluation, dict) and not evaluation.get("p"):
            p = parse_config({"noise": data.get("noise"), "evaluate": False, "gates": "cz"}).noise.p
            data["evaluate"] = evaluation | {"p": [p]}
        code = run.subject.code if run and isinstance(run.subject, MemorySubject) else None
        names_rounds = "rounds" in override({})
        config, lent_for = parse_config(data, may_import), None if names_rounds else code
        return Comparison(config, "seed" in data, lent_for, code, names_rounds)

    def timed(self, schedule: AncillaSchedule) -> AncillaSchedule:
        """A schedule with a period keeps it, unless the settings say that rounds do not overlap."""
        if isinstance(self.config.noise.calibration, str):
            raise ProphuntError("only a run can take its rates from its start; try --as-is")
        require_in_range(self.config.noise.rows, schedule.code)
        config = self.config
        if schedule.period and config.optimize.overlap is None:
            config = replace(config, optimize=replace(config.optimize, overlap=True))
        timed = config.timed(schedule)
        cap = config.device(schedule.code).max_gates
        steps = Counter(layer % (timed.period or timed.depth) for layer in timed.layers)
        if cap and (most := max(steps.values())) > cap:
            raise ProphuntError(
                f"the schedule runs {most} gates in one step, but this device runs at most {cap}; "
                "give it as the start of a run, which lays it out, or set "
                "optimize.max_parallel_gates"
            )
        return timed

    def noise_for(self, code: Code) -> NoiseConfig:
        """The noise, with each calibrated check numbered as this code numbers its operator."""
        noise, reference = self.config.noise, self.calibrated_for
        if reference is None or not any(row.check is not None for row in noise.rows):
            return noise
        try:
            own = checks_for_code(code, reference)
        except ProphuntError as error:
            raise ProphuntError(f"the calibration is for another code: {error}") from None
        rows = (row for row in noise.rows if row.check is None or row.check in own)
        renumbered = (r if r.check is None else r._replace(check=own[r.check]) for r in rows)
        return replace(noise, calibration=tuple(renumbered))

    def rounds(self, code: Code, run: RunState | None = None) -> int:
        """A run lends its rounds only to its own code, however that is numbered."""
        lender = self.lent_rounds_for
        if lender and run and memory_of(run.subject).code != lender:
            return run.rounds
        if self.config.rounds and (not lender or outline(lender) == outline(code)):
            return self.config.rounds
        return min(distance_bound(code), MAX_ROUNDS)

    def conditions(self, schedule: AncillaSchedule) -> Conditions:
        return Conditions(self.rounds(schedule.code), self.noise_for(schedule.code).at())

    def points(
        self,
        name: str,
        subject: Compared,
        noises: Sequence[tuple[float, float]] = (),
        run: RunState | None = None,
    ) -> Iterator[Labelled]:
        """A point for each (p, idle), by default the settings'. `run` is the subject's own."""
        if isinstance(subject, StimExperiment):
            yield self._point_as_is(subject), {"circuit": name, "p": None, "idle": None}
            return
        if isinstance(subject, OnChip):
            yield from self._points_on_chip(name, subject, noises)
            return
        config, schedule, rounds = self.config, self.timed(subject), self.rounds(subject.code, run)
        noises = noises or self.evaluation.noise_points(config.noise)
        noise = self.noise_for(schedule.code)
        for p, idle in noises:
            point = Point(
                Memories(schedule, Conditions(rounds, noise.at(p, idle))),
                config.reporting_decoder(schedule, rounds),
                distance_bound(schedule.code),
                curve_from=p if p == min(noises)[0] else None,
                noise_name=config.noise.name_at(p, idle),
                postselection=self.postselection,
            )
            yield point, {"circuit": name, "p": p, "idle": idle}

    @property
    def evaluation(self) -> EvaluateConfig:
        return self.config.evaluation or EvaluateConfig(p=(self.config.noise.p,))

    def shot_seed(self) -> int:
        return self.config.seed if self.seeded else secrets.randbits(63)

    def evaluate(self, points: Sequence[Point], counts: Counts, team: Team) -> None:
        """Adds to `counts`, which stay valid if this is stopped."""
        for point in points:
            point.decoder.require_installed()
            if obstacle := point.obstacle(self.evaluation.max_seconds):
                raise ProphuntError(obstacle)
            for part in range(point.num_parts if self.postselection else 0):
                self.postselection.mask(point.part(part))
        for _ in sample_waves([points], counts, self.evaluation.limits(), self.shot_seed(), team):
            beat()

    def experiments(self, subject: Compared) -> Experiments:
        if isinstance(subject, StimExperiment):
            return GivenExperiment(subject.source)
        if isinstance(subject, OnChip):
            return subject.subject.memories(self.for_chip, subject.schedule)
        return Memories(self.timed(subject), self.conditions(subject))

    def distance(
        self,
        subject: Compared,
        seconds: float,
        team: Team,
        thorough: bool = False,
        keep: Callable[[Data], None] = lambda bounds: None,
    ) -> Data:
        experiments = self.experiments(subject)
        facts = {} if isinstance(subject, StimExperiment) else {"rounds": experiments.rounds}

        def keep_with_facts(bounds: Data) -> None:
            keep(facts | bounds)

        return facts | distance_bounds(
            experiments, seconds, team.size, team.spread, thorough, keep=keep_with_facts
        )

    @property
    def for_chip(self) -> Config:
        """The settings, if a chip can take them."""
        return parse_config(self.config.as_data() | {"chip": "given"}, self.config.may_import)

    def _points_on_chip(
        self, name: str, own: OnChip, noises: Sequence[tuple[float, float]]
    ) -> Iterator[Labelled]:
        config, noises = self.for_chip, noises or self.evaluation.noise_points(self.config.noise)
        for p, idle in noises:
            if idle:
                raise ProphuntError("a chip has its own rates for idling, and takes no --idle")
            point = own.subject.point(config, own.schedule, p, None)
            curve_from = p if p == min(noises)[0] else None
            yield replace(point, curve_from=curve_from), {"circuit": name, "p": p, "idle": idle}

    def _point_as_is(self, experiment: StimExperiment) -> Point:
        given = GivenExperiment(
            experiment.source, self.config.rounds or 1, memory_basis(experiment)
        )
        witness = target_of(experiment.model, 0).first_look()[1] if self.evaluation.estimate else []
        decoder = decoder_for(self.config, DecodingFacts.of([experiment]))
        return Point(given, decoder, len(witness) or None, postselection=self.postselection)
