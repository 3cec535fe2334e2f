"""All that error rates and distances need to know of what they measure."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from typing import Any, Protocol

from prophunt_hpc.analysis.distance.targets import CircuitTarget, Target
from prophunt_hpc.circuits.stim_experiment import StimExperiment


class Experiments(Protocol):
    """Noisy circuits that are judged together, such as an X and a Z memory.

    Their failure rates add, and their distance is the least. They are sent to every rank, so they
    should be small, and build their circuits only when asked.
    """

    @property
    def name(self) -> str:
        """A digest of their content, so that counts from any run of them add up."""

    @property
    def bases(self) -> Sequence[str | None]:
        """The basis of each circuit's observables, where that can be told."""

    @property
    def rounds(self) -> int:
        """A failure rate is divided by this."""

    @property
    def num_gates(self) -> int:
        """The two-qubit gates of one circuit, by which costs are foreseen. It is 0 if unknown."""

    @property
    def gate_error(self) -> float:
        """The usual error rate of those gates."""

    def part(self, index: int, both_detectors: bool) -> StimExperiment:
        """One circuit. It may leave out the other basis's detectors, unless they are asked for."""

    def noise_ratio(self, reference: Experiments) -> float | None:
        """If the two differ only by one factor on all their noise, that factor."""

    def facts(self) -> dict[str, Any]:
        """What a row of counts should say of them."""

    @property
    def seconds_to_list_faults(self) -> float:
        """About so long passes before a search for their distance can begin."""

    def distance_targets(self, seconds: float) -> dict[str, CircuitTarget]:
        """Each circuit's, by its name. Looking for symmetries may take so long."""

    def code_targets(self, seconds: float) -> list[Target]:
        """Those of the code that they protect, if it is known."""


def name_of(content: str) -> str:
    return hashlib.sha256(content.encode()).hexdigest()[:24]
