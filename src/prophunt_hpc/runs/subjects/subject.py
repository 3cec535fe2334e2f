"""All that the stages, the store and the summary ask of what a run optimizes."""

from __future__ import annotations

from typing import Any, ClassVar, Protocol

from prophunt_hpc.analysis.error_rate.points import Point
from prophunt_hpc.report.page import Sections
from prophunt_hpc.runs.config.schema import Config
from prophunt_hpc.search.family import Family, S

Distances = dict[str, dict[str, Any]]  # These are a run's bounds so far, by each circuit's name.
Hdf5Group = Any  # h5py has no type stubs.


class Subject(Protocol[S]):
    """It is read from the user's files once, and the checkpoint then holds all of it."""

    kind: ClassVar[str]  # The checkpoint names the subject's class by this.
    confirming_share: ClassVar[float]  # So much of a time limit is kept for `guarded`.

    @property
    def start(self) -> S: ...

    @property
    def file_names(self) -> list[str]:
        """Its results are written to these."""

    def heading(self, config: Config, distances: Distances) -> str:
        """One line on what is optimized."""

    def difference(self, other: Subject[Any]) -> str | None:
        """What keeps a run of it from carrying on as one of the other."""

    def guarded(self, config: Config, schedule: S) -> list[Point]:
        """The result may fail no more often than the start in any of these. The first decides."""

    def rounds(self, config: Config) -> int: ...

    def family(self, config: Config) -> Family[S]: ...

    def point(self, config: Config, schedule: S, p: float | None, idle: float | None) -> Point:
        """A circuit with the decoder of reported rates, by default at the run's own noise."""

    def ceiling(self, config: Config, best: S) -> Point | None:
        """An experiment that no order of gates can beat, if there is one."""

    def name_of(self, schedule: S) -> str:
        """A digest of its content."""

    def shape(self, schedule: S) -> str:
        """Its size in a few words."""

    def as_result(self, schedule: S) -> S:
        """With what the search leaves out, such as the user's qubit numbers."""

    def files(self, config: Config, best: S) -> dict[str, str]:
        """The text of each file that holds the result, by its name."""

    def facts(self, config: Config, best: S, distances: Distances) -> dict[str, Any]:
        """Its own keys of the summary."""

    def circuit_facts(self, config: Config, schedule: S) -> dict[str, Any]:
        """Its own keys of the summary's `start` and `best`."""

    def sections(self, config: Config, best: S) -> Sections:
        """Its own parts of the report."""

    def write(self, file: Hdf5Group, best: S) -> None: ...

    @classmethod
    def read(cls, file: Hdf5Group) -> tuple[Subject[S], S]:
        """Gives the subject, and the best schedule."""

    def write_schedules(self, group: Hdf5Group, schedules: list[S]) -> None: ...

    def read_schedules(self, group: Hdf5Group) -> list[S]: ...
