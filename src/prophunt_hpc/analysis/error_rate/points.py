"""What gets an error rate: some experiments, and a decoder for them."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from prophunt_hpc.analysis.error_rate.postselection import Postselection
from prophunt_hpc.analysis.experiments import Experiments, name_of
from prophunt_hpc.circuits.stim_experiment import Decode, StimExperiment
from prophunt_hpc.decoders.choice import Decoder
from prophunt_hpc.decoders.compiled import compile_decoder

# Setting a decoder up cannot be interrupted. These were measured for both bases together.
_SETUP_SECONDS_A_GATE, _SETUP_SECONDS_WITH_BOTH = 3e-6, 6e-5
_ALWAYS_AFFORDABLE_SECONDS = 2.0
# Beyond so many gates in all rounds, memory passes 3 GB or one shot takes minutes.
_LARGEST = {"bposd": 100_000, "tesseract": 100_000, "bplsd": 300_000, "joint_relay": 300_000}
_LARGEST_FOR_ANY = 3_000_000


@dataclass(frozen=True, eq=False)
class Point:
    """Two points are equal if their counts can be added."""

    experiments: Experiments
    decoder: Decoder
    distance: int | None = None  # This is an upper bound.
    curve_from: float | None = None  # This is its p, if a curve down to low p is wanted.
    noise_name: str = "the circuit's own"
    postselection: Postselection = Postselection()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Point) and self.name == other.name

    def __hash__(self) -> int:
        return hash(self.name)

    @cached_property
    def name(self) -> str:
        decoder = self.decoder.name, self.decoder.settings
        return name_of(f"{self.experiments.name}{decoder!r}{self.postselection}")

    @property
    def bases(self) -> Sequence[str | None]:
        return self.experiments.bases

    @property
    def num_parts(self) -> int:
        return len(self.bases)

    @property
    def rounds(self) -> int:
        return self.experiments.rounds

    def part(self, index: int) -> StimExperiment:
        return self.experiments.part(index, self.decoder.both_detectors)

    @property
    def setup_seconds(self) -> float:
        joint = self.decoder.both_detectors or self.num_parts == 1
        each = _SETUP_SECONDS_WITH_BOTH if joint else _SETUP_SECONDS_A_GATE
        return each * self.experiments.num_gates

    def obstacle(self, seconds: float) -> str | None:
        """Why it cannot be decoded in this time, if that is plain beforehand."""
        size, decoder = self.experiments.num_gates, self.decoder
        if size > _LARGEST.get(decoder.kind, _LARGEST_FOR_ANY):
            return f"{size} gates in all rounds are too many for {decoder.name}; use fewer rounds"
        if (setup := self.setup_seconds) > max(seconds, _ALWAYS_AFFORDABLE_SECONDS):
            return f"setting up the decoder would take about {setup:.0f} s, more than its time"
        return None


def noise_ratio(point: Point, reference: Point) -> float | None:
    """If the two differ only by one factor on all their noise, that factor."""
    if point == reference:
        return 1.0
    if replace(point, experiments=reference.experiments) != reference:
        return None
    return point.experiments.noise_ratio(reference.experiments)


@functools.lru_cache(maxsize=4)
def compiled(point: Point, index: int) -> tuple[StimExperiment, Decode]:
    part = point.part(index)
    return part, compile_decoder(point.decoder, part)
