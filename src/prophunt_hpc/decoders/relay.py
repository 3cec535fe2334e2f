"""Relay-BP (Mueller et al., arXiv 2506.01779): as published, as we have tuned it, and joint."""

from __future__ import annotations

import numpy as np

from prophunt_hpc.circuits.stim_experiment import Answers, Decode, Packed
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.native import _core

# Tuned on bicycle, lifted-product and colour codes. With checks updated one at a time, many short
# legs beat few long ones. Memory below -0.4 helps small codes, but large ones stop converging.
PLAIN_LEGS = {"first_iterations": 12, "leg_iterations": 12, "agreeing": 4}
PLAIN_BELIEFS = {
    "first_memory": 0.125,
    "least_memory": -0.32,
    "most_memory": 0.7,
    "jitter": 0.0,
    "scaling": 0.9,
    "flooding": False,
}
# Its authors' values for the gross code.
FLOODING_LEGS = {"first_iterations": 80, "leg_iterations": 60}
FLOODING_BELIEFS = PLAIN_BELIEFS | {"least_memory": -0.24, "most_memory": 0.66}
FLOODING_BELIEFS |= {"scaling": 1.0, "flooding": True}
# Tuned on the gross code near threshold. X and Z stir each other up, so they need less disorder in
# the memory. Jitter makes relays differ from their first iteration, which small codes need.
_JOINT_LEGS = {"legs": 10, "leg_iterations": 20, "easy_iterations": 12}
_JOINT_BELIEFS = PLAIN_BELIEFS | {"least_memory": -0.05, "most_memory": 0.45}
_JOINT_BELIEFS |= {"jitter": 0.28, "scaling": 0.94}
_HARD_LEAD = 2  # More gains nothing measurable on large codes.
# In a code of low distance, the first solution is often not the lightest. But there more of them
# cost little: an easy shot gets as many as would make up a model of this many parts.
_EASY_PARTS, _MOST_EASY_LEAD = 12_000, 12


def compile_relay(
    faults: _core.SparseFaults,
    legs: int,
    solutions: int,
    seed: int = 0,
    instruction_set: str | None = None,
    flooding: bool = False,
) -> Decode:
    """The answers depend on the seed, not on the instruction set. The default is the fastest."""
    lengths = FLOODING_LEGS | {"agreeing": solutions} if flooding else PLAIN_LEGS
    tuning = FLOODING_BELIEFS if flooding else PLAIN_BELIEFS
    settings = _core.RelaySettings(legs=legs, solutions=solutions, **lengths)
    beliefs = _core.PropagationSettings(seed=seed, **tuning)
    return _decoding(_core.Relay(faults, settings, beliefs, _kernel(instruction_set)), faults)


def compile_joint_relay(
    faults: _core.SparseFaults, relays: int, seed: int = 0, instruction_set: str | None = None
) -> Decode:
    model = _core.FaultParts(faults)
    easy_lead = int(np.clip(_EASY_PARTS // max(1, len(model.parts)), 1, _MOST_EASY_LEAD))
    settings = _core.EnsembleSettings(
        relays=relays, easy_lead=easy_lead, hard_lead=max(easy_lead, _HARD_LEAD), **_JOINT_LEGS
    )
    beliefs = _core.PropagationSettings(seed=seed, **_JOINT_BELIEFS)
    return _decoding(_core.JointRelay(model, settings, beliefs, _kernel(instruction_set)), faults)


def _kernel(instruction_set: str | None) -> int:
    usable = _core.instruction_sets()
    if instruction_set and instruction_set not in usable:
        raise ProphuntError(f"this processor has no {instruction_set}, only {', '.join(usable)}")
    return usable.index(instruction_set or usable[0])


def _decoding(decoder: _core.Relay | _core.JointRelay, faults: _core.SparseFaults) -> Decode:
    def decode(events: Packed) -> Answers:
        flips = np.zeros((len(events), (faults.num_observables + 7) // 8), np.uint8)
        unsolved = np.zeros(len(events), bool)
        decoder.decode(np.ascontiguousarray(events, np.uint8), flips, unsolved)
        return Answers(flips, unsolved)

    return decode
