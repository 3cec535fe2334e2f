"""What gets an error rate: a schedule under some noise, or a circuit as it stands."""

from __future__ import annotations

import functools
import hashlib
import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import stim

from prophunt_hpc.analysis.error_rate.postselection import Postselection
from prophunt_hpc.circuits.stim_experiment import Decode, StimExperiment
from prophunt_hpc.decoders.choice import Decoder
from prophunt_hpc.decoders.compiled import compile_decoder
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule, content_name
from prophunt_hpc.schedules.error_model import Experiment
from prophunt_hpc.schedules.hookless import without_hooks
from prophunt_hpc.schedules.memory_circuit import memory_circuit

# Setting a decoder up cannot be interrupted. Measured for both bases, for each gate in each round.
_SETUP_SECONDS_A_GATE, _SETUP_SECONDS_WITH_BOTH = 3e-6, 6e-5
_ALWAYS_AFFORDABLE_SECONDS = 2.0
# In gates times rounds. Beyond these, memory passes 3 GB or one shot takes minutes.
_LARGEST = {"bposd": 100_000, "tesseract": 100_000, "bplsd": 300_000, "joint_relay": 300_000}
_LARGEST_FOR_ANY = 3_000_000


@dataclass(frozen=True)
class Point:
    """Its code's memory experiments: X and Z, or the one joint memory."""

    schedule: AncillaSchedule
    experiment: Experiment
    decoder: Decoder
    distance: int | None = field(default=None, compare=False)  # The code's, as an upper bound.
    curve_from: float | None = field(default=None, compare=False)  # Its p, if a curve is wanted.
    noise_name: str | None = field(default=None, compare=False)
    postselection: Postselection = Postselection()
    hookless: bool = False  # With every hook on two qubits or more deleted.

    @property
    def bases(self) -> tuple[str, ...]:
        return self.schedule.code.bases

    @property
    def num_parts(self) -> int:
        return len(self.bases)

    @cached_property
    def name(self) -> str:
        """Named by content, so that counts from any run of it add up."""
        noise, decoder = self.experiment.noise.digest, self.decoder
        content = content_name(self.schedule), self.rounds, noise, decoder.name, decoder.settings
        return name_of(f"{content!r}{self.postselection}{' hookless' * self.hookless}")

    @property
    def rounds(self) -> int:
        return self.experiment.rounds

    def part(self, index: int) -> StimExperiment:
        noise, both = self.experiment.noise, self.decoder.both_detectors
        basis = self.bases[index]
        circuit = memory_circuit(self.schedule, basis, self.rounds, noise, both)
        whole = StimExperiment(circuit, only_pauli_channels=True)
        if not self.hookless:
            return whole
        model = whole.decomposed().flattened() if self.decoder.kind == "matching" else whole.model
        return StimExperiment(without_hooks(model, self.schedule, basis, self.experiment))

    def obstacle(self, seconds: float) -> str | None:
        """Why it cannot be decoded in this time, if that is plain beforehand."""
        size = len(self.schedule.layers) * self.rounds
        if size > _LARGEST.get(self.decoder.kind, _LARGEST_FOR_ANY):
            return (
                f"{size} gates in all rounds are too many for {self.decoder.name}; use fewer rounds"
            )
        joint = self.decoder.both_detectors or self.num_parts == 1
        each = _SETUP_SECONDS_WITH_BOTH if joint else _SETUP_SECONDS_A_GATE
        if (setup := size * each) > max(seconds, _ALWAYS_AFFORDABLE_SECONDS):
            return f"setting up the decoder would take about {setup:.0f} s, more than its time"
        return None


@dataclass(frozen=True)
class CircuitPoint:
    """One experiment, with its own noise and detectors."""

    source: stim.Circuit | stim.DetectorErrorModel = field(compare=False)
    rounds: int
    decoder: Decoder
    distance: int | None = field(default=None, compare=False)  # An upper bound.
    bases: tuple[str | None] = (None,)  # Of its memory, if that can be told.
    postselection: Postselection = Postselection()
    name: str = field(init=False)
    noise_name = "the circuit's own"
    num_parts = 1
    curve_from = None

    def __post_init__(self) -> None:
        content = f"{self.source}\n{self.decoder!r}{self.postselection}"
        object.__setattr__(self, "name", name_of(content))

    def part(self, index: int) -> StimExperiment:
        return StimExperiment(self.source)

    def obstacle(self, seconds: float) -> str | None:
        return None


AnyPoint = Point | CircuitPoint


def name_of(content: str) -> str:
    return hashlib.sha256(content.encode()).hexdigest()[:24]


def noise_ratio(point: AnyPoint, reference: AnyPoint) -> float | None:
    """If the two differ only by one factor on all their noise, that factor."""
    if point.name == reference.name:
        return 1.0
    if not (isinstance(point, Point) and isinstance(reference, Point)):
        return None
    noise, other = point.experiment.noise, reference.experiment.noise
    if replace(point, experiment=reference.experiment) != reference:
        return None
    if (point.rounds, noise.silenced()) != (reference.rounds, other.silenced()):
        return None
    if len(noise.calibration) != len(other.calibration):
        return None
    pairs = list(zip(noise.probabilities(), other.probabilities(), strict=True))
    ratio = sum(own for own, _ in pairs) / (sum(its for _, its in pairs) or math.inf)
    return ratio if all(math.isclose(own, ratio * its) for own, its in pairs) else None


@functools.lru_cache(maxsize=4)
def compiled(point: AnyPoint, index: int) -> tuple[StimExperiment, Decode]:
    part = point.part(index)
    return part, compile_decoder(point.decoder, part)
