"""A code's memory on a chip's own couplers, as the subject of a run."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, replace
from typing import Any, ClassVar, NamedTuple

import numpy as np

from prophunt_hpc.analysis.error_rate.points import Point
from prophunt_hpc.chips.chip import Chip
from prophunt_hpc.chips.chip_files import chip_from
from prophunt_hpc.chips.chip_noise import noise_on
from prophunt_hpc.chips.patch import Patch
from prophunt_hpc.chips.placing_codes import placed_patches
from prophunt_hpc.codes.code import BASES
from prophunt_hpc.decoders.choice import Decoder
from prophunt_hpc.noise.models import Noise
from prophunt_hpc.report.chip_sections import ChipSections
from prophunt_hpc.runs.compare.as_is import DecodingFacts, decoder_for
from prophunt_hpc.runs.config.schema import LARGEST_FOR_JOINT, MAX_ROUNDS, Config
from prophunt_hpc.runs.subjects.subject import Distances, Hdf5Group, Subject
from prophunt_hpc.schedules.contraction.chip_memories import ChipMemories
from prophunt_hpc.schedules.contraction.contraction_schedule import ContractionSchedule
from prophunt_hpc.search.contraction.chip_problem import ChipProblem, has_only_edges
from prophunt_hpc.search.contraction.contraction_family import ContractionFamily
from prophunt_hpc.search.contraction.first_circuit import TriedPlace, placed
from prophunt_hpc.seeds import derive_seed

CONTRACTION_FILE = "contraction.json"
CIRCUIT_FILES = {basis: f"circuit_{basis.lower()}.stim" for basis in BASES}
# Ranking a place takes time in proportion to its qubits, so a large chip gets fewer places.
_RANKED_QUBITS, _MOST_PLACES = 3200, 24


class CodeFamily(NamedTuple):
    """A code that is to be placed. With no distance, the best that fits is wanted."""

    name: str
    distance: int | None


@dataclass(frozen=True)
class ChipSubject:
    chip: Chip
    code_family: CodeFamily | None
    patches: tuple[Patch, ...]
    tried: tuple[TriedPlace, ...]
    walk_scale: float
    stated_at: float  # The chip's own rates hold at this p, and scale with it.
    start: ContractionSchedule

    kind: ClassVar[str] = "chip"
    confirming_share: ClassVar[float] = 0.0

    @staticmethod
    def of(config: Config, chip: Chip, code: Patch | CodeFamily) -> ChipSubject:
        family = code if isinstance(code, CodeFamily) else None
        if isinstance(code, CodeFamily):
            count = np.clip(_RANKED_QUBITS // len(chip.qubits), 1, _MOST_PLACES)
            patches = tuple(placed_patches(chip, *code, int(count)))
        else:
            patches = (code,)
        noise = noise_on(chip, config.noise.on_physical_qubits())
        rounds = config.rounds or patches[0].distance
        problem = _problem(config, ChipProblem(chip, patches, noise, rounds, 0.0))
        problem, start, tried = placed(problem, derive_seed(config.seed, "start"))
        return ChipSubject(
            chip, family, problem.patches, tried, problem.walk_scale, config.noise.p, start
        )

    def is_for(self, chip: Chip, code: Patch | CodeFamily) -> bool:
        return (chip, code) == (self.chip, self.code_family or self.patches[0])

    @property
    def file_names(self) -> list[str]:
        return [CONTRACTION_FILE, *CIRCUIT_FILES.values()]

    def heading(self, config: Config, distances: Distances) -> str:
        chip, patch = self.chip, self.patches[0]
        code = f"a {self.code_family.name} code" if self.code_family else "a code"
        return (
            f"{code} with {patch.num_logical} logical qubit{'s' * (patch.num_logical > 1)} on a "
            f"chip of {len(chip.qubits)} qubits, {len(chip.dead_parts)} parts dead, "
            f"{config.noise.model} noise{' and its own rates' * chip.states_rates}, "
            f"{self.rounds(config)} rounds"
        )

    def difference(self, other: Subject[Any]) -> str | None:
        if not isinstance(other, ChipSubject) or other.chip != self.chip:
            return "the chip or its dead parts differ"
        return (
            None if other.is_for(self.chip, self.code_family or self.patches[0]) else "code differs"
        )

    def guarded(self, config: Config, schedule: ContractionSchedule) -> list[Point]:
        return []

    def rounds(self, config: Config) -> int:
        return config.rounds or min(self.patches[0].distance, MAX_ROUNDS)

    def family(self, config: Config) -> ContractionFamily:
        graphlike, settings = self.patches[0].graphlike, config.decoder_settings
        decoder = Decoder.choose(graphlike, may_import=config.may_import, **settings)
        if graphlike and settings == {"name": "auto"}:
            decoder = Decoder.named("matching", correlated=True)
        return ContractionFamily(self._problem(config), decoder, max(1, self.start.num_gates))

    def memories(
        self, config: Config, schedule: ContractionSchedule, p: float | None = None
    ) -> ChipMemories:
        gate = config.gates or self.chip.gate or "cx"
        return ChipMemories(schedule, self.chip, self._noise(config, p), self.rounds(config), gate)

    def decoder(self, config: Config, schedule: ContractionSchedule) -> Decoder:
        """That of reported rates."""
        edges = has_only_edges(self._problem(config), schedule)
        small = schedule.num_gates * self.rounds(config) <= LARGEST_FOR_JOINT
        graphlike = self.patches[0].graphlike
        return decoder_for(
            config, DecodingFacts(edges or (graphlike and not small), graphlike, small, False)
        )

    def point(
        self, config: Config, schedule: ContractionSchedule, p: float | None, idle: float | None
    ) -> Point:
        return Point(
            self.memories(config, schedule, p),
            self.decoder(config, schedule),
            self._patch(schedule).distance,
            noise_name=self._noise_name(config, p),
        )

    def ceiling(self, config: Config, best: ContractionSchedule) -> Point | None:
        return None

    def name_of(self, schedule: ContractionSchedule) -> str:
        return schedule.name

    def shape(self, schedule: ContractionSchedule) -> str:
        return schedule.shape

    def as_result(self, schedule: ContractionSchedule) -> ContractionSchedule:
        return schedule

    def files(self, config: Config, best: ContractionSchedule) -> dict[str, str]:
        memories, both = self.memories(config, best), self.writes_both_detectors(config, best)
        texts = {
            name: memories.circuit(basis, both).text() for basis, name in CIRCUIT_FILES.items()
        }
        return {CONTRACTION_FILE: best.text()} | texts

    def writes_both_detectors(self, config: Config, schedule: ContractionSchedule) -> bool:
        return config.has_both_detectors_for(self.decoder(config, schedule))

    def facts(
        self, config: Config, best: ContractionSchedule, distances: Distances
    ) -> dict[str, Any]:
        noise = json.loads(json.dumps(config.noise.on_physical_qubits().as_data()))
        return {
            "code": {"num_logical": self.patches[0].num_logical, "place": self._patch(best).label},
            "chip": {
                "qubits": len(self.chip.qubits),
                "couplers": len(self.chip.couplers),
                "dead_parts": len(self.chip.dead_parts),
                "places": [each._asdict() for each in self.tried],
            },
            "noise": {"model": config.noise.model, "p": config.noise.p} | noise,
            "noise_name": self._noise_name(config, None),
            "max_qubits": None,
            "overlap": False,
        }

    def circuit_facts(self, config: Config, schedule: ContractionSchedule) -> dict[str, Any]:
        return {
            "qubits": len(schedule.code.qubits),
            "flags": 0,
            "links": 0,
            "cycle": len(schedule.cycle),
            "resets": schedule.resets,
            "gauge_operators": sum(map(bool, schedule.code.clashes)),
            "left_out": list(schedule.adaptation.left_out),
        }

    def sections(self, config: Config, best: ContractionSchedule) -> ChipSections:
        return ChipSections(self.memories(config, best))

    def write(self, file: Hdf5Group, best: ContractionSchedule) -> None:
        facts = {
            "chip": self.chip.as_data(),
            "family": self.code_family,
            "patches": [asdict(each) for each in self.patches],
            "tried": self.tried,
            "walk_scale": self.walk_scale,
            "stated_at": self.stated_at,
        }
        _write_json(file, "chip", facts)
        self.write_schedules(file.create_group("start_and_best"), [self.start, best])

    @classmethod
    def read(cls, file: Hdf5Group) -> tuple[ChipSubject, ContractionSchedule]:
        facts, (start, best) = _read_json(file, "chip"), _read_schedules(file["start_and_best"])
        subject = cls(
            chip_from(facts["chip"]),
            facts["family"] and CodeFamily(*facts["family"]),
            tuple(map(Patch.from_data, facts["patches"])),
            tuple(TriedPlace(*each) for each in facts["tried"]),
            facts["walk_scale"],
            facts["stated_at"],
            start,
        )
        return subject, best

    def write_schedules(self, group: Hdf5Group, schedules: list[ContractionSchedule]) -> None:
        _write_json(group, "contractions", [each.as_data() for each in schedules])

    def read_schedules(self, group: Hdf5Group) -> list[ContractionSchedule]:
        return _read_schedules(group)

    def _patch(self, schedule: ContractionSchedule) -> Patch:
        return self.patches[schedule.adaptation.patch]

    def _problem(self, config: Config) -> ChipProblem:
        noise, rounds = self._noise(config, None), self.rounds(config)
        return _problem(
            config, ChipProblem(self.chip, self.patches, noise, rounds, self.walk_scale)
        )

    def _noise(self, config: Config, p: float | None) -> Noise:
        scale = (p or config.noise.p) / self.stated_at
        return noise_on(self.chip, config.noise.on_physical_qubits(p), scale)

    def _noise_name(self, config: Config, p: float | None) -> str:
        model, scale = config.noise.name_at(p), (p or config.noise.p) / self.stated_at
        times = f" times {scale:.3g}" * (scale != 1)
        return f"the chip's rates{times}, and else {model}" if self.chip.states_rates else model


class OnChip(NamedTuple):
    """One circuit of a chip's run, for the commands that measure or export it."""

    subject: ChipSubject
    schedule: ContractionSchedule


def _problem(config: Config, plain: ChipProblem) -> ChipProblem:
    settings = config.optimize
    return replace(
        plain,
        resets=settings.resets,
        seeks_distance=settings.objective == "distance",
        time_limit=settings.time_limit,
    )


def _write_json(group: Hdf5Group, name: str, data: Any) -> None:
    text = np.frombuffer(json.dumps(data).encode(), np.uint8)
    group.create_dataset(name, data=text, compression="gzip", compression_opts=1)


def _read_json(group: Hdf5Group, name: str) -> Any:
    return json.loads(group[name][()].tobytes())


def _read_schedules(group: Hdf5Group) -> list[ContractionSchedule]:
    return [ContractionSchedule.from_data(each) for each in _read_json(group, "contractions")]
