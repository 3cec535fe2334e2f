"""A user's own Stim circuits, improved in place, as the subject of a run."""

from __future__ import annotations

import functools
import json
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from prophunt_hpc.analysis.error_rate.points import Point
from prophunt_hpc.analysis.experiments import name_of
from prophunt_hpc.circuits.stim_text import parse_circuit
from prophunt_hpc.decoders.choice import Decoder
from prophunt_hpc.errors import ProphuntError, reason_for
from prophunt_hpc.noise.models import OWN
from prophunt_hpc.report.circuit_sections import CircuitSections
from prophunt_hpc.runs.compare.as_is import DecodingFacts, checked, decoder_for, typical_rate
from prophunt_hpc.runs.config.noise_section import check_p
from prophunt_hpc.runs.config.schema import Config
from prophunt_hpc.runs.subjects.subject import Distances, Hdf5Group, Subject
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule
from prophunt_hpc.schedules.rewrites.check_rounds import check_rounds_of
from prophunt_hpc.schedules.rewrites.confirming import require_same_flows, result_map
from prophunt_hpc.schedules.rewrites.given_noise import GivenNoise, ModelNoise, OwnNoise
from prophunt_hpc.schedules.rewrites.given_rounds import GivenCircuits
from prophunt_hpc.schedules.rewrites.rewritten import Rewritten
from prophunt_hpc.search.in_place.check_order_family import CheckOrderFamily
from prophunt_hpc.search.in_place.gate_order_family import GateOrderFamily
from prophunt_hpc.search.in_place.rooms import GateSteps

RewriteSchedule = AncillaSchedule | GateSteps
RESULT_ORDER, _RESULT_ORDER_FORMAT = "result_order.json", "prophunt-result-order/1"


@dataclass(frozen=True)
class CircuitSubject:
    given: GivenCircuits
    names: tuple[str, ...]  # The results are written to these files.
    own_rate: float | None  # This is the p of the circuits' own noise, if that is used.
    decoding: DecodingFacts
    start: RewriteSchedule = ()

    kind: ClassVar[str] = "circuit"
    confirming_share: ClassVar[float] = 0.1

    @staticmethod
    def of(config: Config, texts: dict[str, str]) -> tuple[Config, CircuitSubject]:
        """It refuses what it cannot read. The config gets the p of the circuits' own noise."""
        own_noise = config.noise.model == OWN
        for name, text in texts.items():
            _require_readable(name, text, own_noise)
        given = GivenCircuits(tuple(_plain(text) for text in texts.values()), own_noise)
        noise = OwnNoise() if own_noise else ModelNoise(config.noise.on_physical_qubits())
        as_given = Rewritten(given, noise, 0.0, lockstep=False, whole=False)
        with reason_for(" or ".join(texts)):
            experiments = [as_given.circuit(index) for index in range(len(texts))]
        for index, name in enumerate(texts):
            with reason_for(name):
                experiments[index] = checked(experiments[index])
        own_rate = typical_rate(experiments[0]) if own_noise else None
        config = at_own_rate(config, own_rate)
        subject = CircuitSubject(
            given, _file_names(list(texts)), own_rate, DecodingFacts.of(experiments)
        )
        return config, replace(subject, start=subject.family(config).start)

    @property
    def file_names(self) -> list[str]:
        return [*self.names, RESULT_ORDER]

    def heading(self, config: Config, distances: Distances) -> str:
        circuits, count = self.given.read.circuits, len(self.names)
        noise = "its own" if self.own_rate else config.noise.model
        what = "a circuit" if count == 1 else f"{count} circuits"
        detectors = sum(each.source.num_detectors for each in circuits)
        return f"{what} on {self._num_qubits} qubits with {detectors} detectors, {noise} noise"

    def difference(self, other: Subject[Any]) -> str | None:
        same = isinstance(other, CircuitSubject) and other.given.texts == self.given.texts
        return None if same else "circuit differs"

    def rounds(self, config: Config) -> int:
        """A circuit need not be a memory, so its rate is that of a shot unless the user says."""
        return config.rounds or 1

    def family(self, config: Config) -> CheckOrderFamily | GateOrderFamily:
        decoder, chosen = (
            decoder_for(config, self.decoding),
            config.decoder_settings["name"] != "auto",
        )
        if self.decoding.has_one_basis and not chosen:
            decoder = Decoder.choose(self.decoding.suits_matching, "auto")
        return _family(self._as_given(config, None), decoder, chosen)

    def point(self, config: Config, schedule: Any, p: float | None, idle: float | None) -> Point:
        steps = self.family(config).rewritten(schedule).gate_steps
        experiments = replace(
            self._as_given(config, p), gate_steps=steps, rounds=self.rounds(config)
        )
        return Point(
            experiments, decoder_for(config, self.decoding), noise_name=config.noise.name_at(p)
        )

    def guarded(self, config: Config, schedule: Any) -> list[Point]:
        family = self.family(config)
        own = replace(family.point(schedule), decoder=decoder_for(config, self.decoding))
        return [own, *family.unobserved(schedule)]

    def ceiling(self, config: Config, best: Any) -> Point | None:
        return None

    def name_of(self, schedule: Any) -> str:
        return name_of(repr(_as_row(schedule)))

    def shape(self, schedule: Any) -> str:
        if isinstance(schedule, AncillaSchedule):
            return schedule.shape
        return f"depth {max(schedule) + 1}" if schedule else "as given"

    def as_result(self, schedule: Any) -> Any:
        return schedule

    def files(self, config: Config, best: Any) -> dict[str, str]:
        """Stim confirms each circuit first. One that is unchanged comes back as it was given."""
        rewritten, texts = self.family(config).rewritten(best), {}
        untouched = rewritten.gate_steps is None and rewritten.noise == OwnNoise()
        for index, name in enumerate(self.names):
            if rewritten.gate_steps is not None:
                require_same_flows(rewritten, index)
            texts[name] = (
                self.given.texts[index] if untouched else rewritten.written(index).whole.text()
            )
        order = dict(zip(self.names, self.result_order(config, best), strict=True))
        return texts | {RESULT_ORDER: json.dumps({"format": _RESULT_ORDER_FORMAT, **order}) + "\n"}

    def result_order(self, config: Config, best: Any) -> list[list[int]]:
        rewritten = self.family(config).rewritten(best)
        return [
            result_map(circuit.source, rewritten.written(index).whole).tolist()
            for index, circuit in enumerate(self.given.read.circuits)
        ]

    def facts(self, config: Config, best: Any, distances: Distances) -> dict[str, Any]:
        noise = json.loads(json.dumps(config.noise_at().as_data()))
        return {
            "code": None,
            "circuits": list(self.names),
            "improved": best != self.start,
            "noise": {"model": config.noise.model, "p": config.noise.p} | noise,
            "noise_name": config.noise.name_at(),
            "max_qubits": None,
            "overlap": not self._as_given(config, None).lockstep,
        }

    def circuit_facts(self, config: Config, schedule: Any) -> dict[str, Any]:
        return {"qubits": self._num_qubits, "flags": 0, "links": 0}

    def sections(self, config: Config, best: Any) -> CircuitSections:
        return CircuitSections(self.family(config).rewritten(best))

    def write(self, file: Hdf5Group, best: Any) -> None:
        file["circuit/texts"] = json.dumps(self.given.texts)
        facts = {"names": self.names, "own_rate": self.own_rate, "decoding": self.decoding}
        file["circuit/facts"] = json.dumps(
            facts | {"as_checks": isinstance(self.start, AncillaSchedule)}
        )
        self.write_schedules(file.create_group("start_and_best"), [self.start, best])

    @classmethod
    def read(cls, file: Hdf5Group) -> tuple[CircuitSubject, Any]:
        texts, facts = (json.loads(file[f"circuit/{name}"][()]) for name in ("texts", "facts"))
        given = GivenCircuits(tuple(texts), facts["own_rate"] is not None)
        found = check_rounds_of(given) if facts["as_checks"] else None
        decoding = DecodingFacts(*facts["decoding"])
        subject = cls(
            given, tuple(facts["names"]), facts["own_rate"], decoding, found.start if found else ()
        )
        start, best = subject.read_schedules(file["start_and_best"])
        return replace(subject, start=start), best

    def write_schedules(self, group: Hdf5Group, schedules: list[Any]) -> None:
        rows = [_as_row(each) for each in schedules]
        group["periods"] = np.array([period for _, period in rows], np.uint32)
        group["sizes"] = np.array([len(steps) for steps, _ in rows], np.uint32)
        group["layers"] = np.array([step for steps, _ in rows for step in steps], np.uint32)

    def read_schedules(self, group: Hdf5Group) -> list[Any]:
        rows = np.split(group["layers"][()], np.cumsum(group["sizes"][()], dtype=int))[:-1]
        steps = [tuple(row.tolist()) for row in rows]
        if not isinstance(self.start, AncillaSchedule):
            return steps
        pairs = zip(steps, group["periods"][()].tolist(), strict=True)
        return [
            AncillaSchedule(self.start.code, layers, period or None) for layers, period in pairs
        ]

    @property
    def _num_qubits(self) -> int:
        rounds = (each for circuit in self.given.read.circuits for each in circuit.rounds)
        return len({wire for each in rounds for wire in each.wires if wire >= 0})

    def _as_given(self, config: Config, p: float | None) -> Rewritten:
        p = p or config.noise.p
        noise: GivenNoise = (
            OwnNoise(p / self.own_rate)
            if self.own_rate
            else ModelNoise(config.noise.on_physical_qubits(p))
        )
        # Where a measurement holds every other qubit up, spreading them out only adds noise.
        slow = any(
            noise.idle_rule(each.idle_rule).readings_are_slow for each in self.given.read.circuits
        )
        return Rewritten(self.given, noise, p, lockstep=slow or not config.overlap)


def at_own_rate(config: Config, own_rate: float | None) -> Config:
    """Unless the user names a p, a circuit's own noise is kept, and only that is evaluated."""
    noise = config.noise
    if noise.model == OWN and own_rate and not config.names_p:
        noise = replace(noise, p=check_p(own_rate, "the circuit's commonest error rate"))
    evaluate = config.evaluate
    if config.evaluation and config.evaluation.p is None:
        evaluate = replace(config.evaluation, p=(noise.p,))
    return replace(config, noise=noise, evaluate=evaluate, names_p=True)


@functools.lru_cache(maxsize=4)
def _family(
    as_given: Rewritten, decoder: Decoder, chosen: bool
) -> CheckOrderFamily | GateOrderFamily:
    if found := check_rounds_of(as_given.given):
        return CheckOrderFamily.of(found, as_given, decoder, chosen)
    return GateOrderFamily(as_given, decoder)


def _plain(text: str) -> str:
    """Stim reads only ASCII, which is all that anything but a comment can hold."""
    return text.encode("ascii", "replace").decode()


def _require_readable(name: str, text: str, own_noise: bool) -> None:
    circuit = parse_circuit(text, f"{name} is no Stim circuit")
    with reason_for(name):
        if not circuit.num_observables:
            raise ProphuntError("it declares no observable, so it can have no logical error")
        if own_noise and circuit == circuit.without_noise():
            raise ProphuntError(
                "it has no noise; name a model, as in `noise: {model: uniform, p: 1e-3}` or "
                "`--noise uniform`"
            )


def _as_row(schedule: RewriteSchedule) -> tuple[tuple[int, ...], int]:
    if isinstance(schedule, AncillaSchedule):
        return schedule.layers, schedule.period or 0
    return schedule, 0


def _file_names(given: list[str]) -> tuple[str, ...]:
    if len(given) == 1:
        return ("circuit.stim",)
    stems = [re.sub(r"[^\w.+-]", "-", Path(each).stem).removeprefix("circuit_") for each in given]
    if len({stem.lower() for stem in stems}) < len(stems):
        stems = [str(number) for number in range(1, len(given) + 1)]
    return tuple(f"circuit_{stem}.stim" for stem in stems)
