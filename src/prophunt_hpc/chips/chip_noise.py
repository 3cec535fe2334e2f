"""A noise model with a chip's own rates laid over it."""

from __future__ import annotations

import functools
from dataclasses import replace

from prophunt_hpc.chips.chip import Chip
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.noise.models import Noise, Rate

MOST_CHIP_RATE = 0.5  # A part that fails more often tells nothing, and counts as dead.


@functools.lru_cache(maxsize=8)
def noise_on(chip: Chip, noise: Noise, scale: float = 1.0) -> Noise:
    """A row names a coupler by its two qubits. The chip's rates are multiplied by `scale`."""
    rows = [
        Rate(operation, None, qubit.id, scale * rate)
        for qubit in chip.qubits
        if not qubit.dead
        for operation, rate in qubit.rates
    ]
    rows += [
        Rate("gate2", *pair, scale * coupler.gate2)
        for pair, coupler in chip.live_couplers.items()
        if coupler.gate2 is not None
    ]
    if any(row.rate > MOST_CHIP_RATE for row in rows):
        raise ProphuntError(f"{scale:g} times the chip's rates would pass {MOST_CHIP_RATE}")
    return replace(noise, calibration=tuple(rows))
