"""A code's memory experiment, with an ancilla for each check, as the subject of a run."""

from __future__ import annotations

import json
from dataclasses import dataclass, replace
from typing import Any, ClassVar

from prophunt_hpc.analysis.distance.bounds import Data, bounds_as_data
from prophunt_hpc.analysis.error_rate.points import Point
from prophunt_hpc.codes.code import Code
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.report.memory_sections import MemorySections
from prophunt_hpc.runs.config.schema import MAX_ROUNDS, Config
from prophunt_hpc.runs.subjects import memory_format
from prophunt_hpc.runs.subjects.subject import Distances, Hdf5Group, Subject
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule, content_name
from prophunt_hpc.schedules.error_model import Conditions
from prophunt_hpc.schedules.memories import HooklessMemories, Memories
from prophunt_hpc.schedules.memory_circuit import circuit_files, memory
from prophunt_hpc.schedules.periods import num_qubits
from prophunt_hpc.schedules.schedule_files import schedule_text
from prophunt_hpc.search.ancilla.ancilla_family import AncillaFamily

_LARGEST_HOOKLESS = 30_000  # With more gates in all rounds, its model takes seconds on each rank.


@dataclass(frozen=True)
class MemorySubject:
    start: AncillaSchedule
    distance: int  # This is an upper bound on the code's distance.
    kept_gates: tuple[tuple[int, int], ...] = ()  # `optimize.keep` gave each of these its layer.
    stated_distance: int | None = None  # The code's file claims this, and nothing proves it.

    kind: ClassVar[str] = "memory"
    confirming_share: ClassVar[float] = 0.0

    @property
    def code(self) -> Code:
        return self.start.code

    @property
    def file_names(self) -> list[str]:
        return ["schedule.json", *circuit_files(self.code).values()]

    def code_bounds(self, distances: Distances) -> Data:
        """The bounds on the code's own distance, from every proof so far."""
        proofs = [own for known in distances.values() if (own := known["bounds"].get("code"))]
        lower = max((own["lower"] for own in proofs), default=1)
        return bounds_as_data(lower, min([self.distance, *(own["upper"] for own in proofs)]))

    def heading(self, config: Config, distances: Distances) -> str:
        code, bounds = self.code, self.code_bounds(distances)
        distance = f"{'' if bounds['exact'] else '<='}{bounds['upper']}"
        return (
            f"[[{code.num_data}, {code.num_logical}, {distance}]] code, "
            f"{config.noise.model} noise, {self.rounds(config)} rounds"
        )

    def difference(self, other: Subject[Any]) -> str | None:
        if not isinstance(other, MemorySubject) or other.code != self.code:
            return "code differs"
        if other.kept_gates != self.kept_gates:
            return "the kept checks differ"
        return "start differs" if other.start != self.start else None

    def guarded(self, config: Config, schedule: AncillaSchedule) -> list[Point]:
        """The search's own trials are of the very memories that are asked for."""
        return []

    def rounds(self, config: Config) -> int:
        return config.rounds or min(self.distance, self.stated_distance or MAX_ROUNDS, MAX_ROUNDS)

    def family(self, config: Config) -> AncillaFamily:
        return AncillaFamily(
            self.code,
            self.distance,
            Conditions(self.rounds(config), config.noise_at()),
            config.search_decoder(self.code),
            config.optimize.max_depth,
            config.optimize.max_period,
            config.overlap,
            config.optimize.objective,
            config.device(self.code, self.kept_gates),
        )

    def point(
        self, config: Config, schedule: AncillaSchedule, p: float | None, idle: float | None
    ) -> Point:
        rounds = self.rounds(config)
        return Point(
            Memories(schedule, Conditions(rounds, config.noise_at(p, idle))),
            config.reporting_decoder(schedule, rounds),
            self.distance,
            noise_name=config.noise.name_at(p, idle),
        )

    def ceiling(self, config: Config, best: AncillaSchedule) -> Point | None:
        whole = self.point(config, best, None, None)
        if whole.experiments.num_gates > _LARGEST_HOOKLESS:
            return None
        conditions = Conditions(whole.rounds, config.noise_at())
        as_edges = whole.decoder.kind == "matching"
        return replace(whole, experiments=HooklessMemories(best, conditions, as_edges))

    def name_of(self, schedule: AncillaSchedule) -> str:
        return content_name(schedule)

    def shape(self, schedule: AncillaSchedule) -> str:
        return schedule.shape

    def as_result(self, schedule: AncillaSchedule) -> AncillaSchedule:
        numbering = self.start.numbering
        return replace(schedule, numbering=numbering) if numbering else schedule

    def files(self, config: Config, best: AncillaSchedule) -> dict[str, str]:
        rounds, noise = self.rounds(config), config.noise_at()
        both = config.writes_both_detectors(best, rounds)
        return {"schedule.json": schedule_text(best)} | {
            name: memory(best, basis, rounds, noise, both, config.gate_set).text()
            for basis, name in circuit_files(self.code).items()
        }

    def facts(self, config: Config, best: AncillaSchedule, distances: Distances) -> dict[str, Any]:
        code, noise = self.code, json.loads(json.dumps(config.noise_at().as_data()))
        code_bounds = self.code_bounds(distances)
        return {
            "code": {
                "num_data": code.num_data,
                "num_logical": code.num_logical,
                "distance_upper_bound": code_bounds["upper"],
                "distance": code_bounds,
                "checks": len(code.checks),
                "css": bool(code.types),
                "x_checks": len(code.checks_in("X")),
                "z_checks": len(code.checks_in("Z")),
            },
            "noise": {"model": config.noise.model, "p": config.noise.p} | noise,
            "noise_name": config.noise.name_at(),
            "max_qubits": config.optimize.max_qubits,
            "overlap": config.overlap,
        }

    def circuit_facts(self, config: Config, schedule: AncillaSchedule) -> dict[str, Any]:
        qubits = num_qubits(schedule, config.noise_at().ancilla_steps)
        code = schedule.code
        return {"qubits": qubits, "flags": code.num_flags, "links": len(code.links)}

    def sections(self, config: Config, best: AncillaSchedule) -> MemorySections:
        return MemorySections(self.start, best, config.noise_at(), config.gate_set)

    def write(self, file: Hdf5Group, best: AncillaSchedule) -> None:
        memory_format.write_start_and_best(file, self.start, best)
        memory_format.write_limits(file, self.distance, self.kept_gates, self.stated_distance)

    @classmethod
    def read(cls, file: Hdf5Group) -> tuple[MemorySubject, AncillaSchedule]:
        start, best = memory_format.read_start_and_best(file)
        return cls(start, *memory_format.read_limits(file)), best

    def write_schedules(self, group: Hdf5Group, schedules: list[AncillaSchedule]) -> None:
        memory_format.write_schedules(group, self.code, schedules)

    def read_schedules(self, group: Hdf5Group) -> list[AncillaSchedule]:
        return memory_format.read_schedules(group, self.code)


def memory_of(subject: Subject[Any]) -> MemorySubject:
    """For the commands and the stages that need a code."""
    if not isinstance(subject, MemorySubject):
        raise ProphuntError(
            f"this needs the run of an ancilla schedule, and not of a {subject.kind}"
        )
    return subject
