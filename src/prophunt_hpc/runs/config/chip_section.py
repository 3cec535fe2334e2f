"""The keys for a chip: its dead parts, and which other keys can go with it."""

from __future__ import annotations

from typing import Any

from prophunt_hpc.chips.chip import ChipPart, pair_of
from prophunt_hpc.chips.chip_files import LARGEST_ID
from prophunt_hpc.runs.config.checks import list_of, whole

_ID = whole(0, LARGEST_ID)
# A chip's circuit has no ancillas and no fixed schedule, and a rate goes by its qubit or coupler.
UNFIT_KEYS = ("start", "circuit", "circuits", "codes")
UNFIT_SETTINGS = (
    "keep",
    "max_qubits",
    "max_depth",
    "max_period",
    "max_parallel_gates",
    "fixed_ancillas",
    "overlap",
)
FIT_NOISE_KEYS = ("model", "p", "gate2", "reset", "measure", "measure_idle", "wait")
FIT_MODELS = ("uniform", "si1000")


def check_dead(value: Any, key: str) -> tuple[ChipPart, ...]:
    """A number is a qubit, and a pair is a coupler."""

    def part(item: Any, key: str) -> ChipPart:
        if isinstance(item, list | tuple):
            return pair_of(*list_of(_ID, 2, 2)(item, f"a coupler in {key}"))
        return int(_ID(item, key))

    return tuple(list_of(part, least=0, most=100_000)(value, key))
