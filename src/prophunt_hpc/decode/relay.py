"""Relay-BP (Mueller et al., arXiv 2506.01779), with the settings that we tuned it to."""

from __future__ import annotations

import numpy as np

from prophunt_hpc.decode.experiments import Decode, Packed
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.native import _core

# Tuned on bicycle, lifted-product and colour codes. With checks updated one at a time, many short
# legs beat few long ones. Memory below -0.4 helps small codes, but large ones stop converging.
TUNING = {
    "first_iterations": 12,
    "leg_iterations": 12,
    "agreeing": 4,
    "first_memory": 0.125,
    "least_memory": -0.32,
    "most_memory": 0.7,
    "scaling": 0.9,
}


def compile_relay(
    faults: _core.SparseFaults,
    legs: int,
    solutions: int,
    seed: int = 0,
    instruction_set: str | None = None,
) -> Decode:
    """The answers depend on the seed, not on the instruction set. The default is the fastest."""
    usable = _core.instruction_sets()
    if instruction_set and instruction_set not in usable:
        raise ProphuntError(f"this processor has no {instruction_set}, only {', '.join(usable)}")
    settings = _core.RelaySettings(legs=legs, solutions=solutions, seed=seed, **TUNING)
    relay = _core.Relay(faults, settings, usable.index(instruction_set or usable[0]))

    def decode(events: Packed) -> Packed:
        answers = np.zeros((len(events), (faults.num_observables + 7) // 8), np.uint8)
        relay.decode(np.ascontiguousarray(events, np.uint8), answers)
        return answers

    return decode
