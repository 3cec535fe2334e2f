"""Lays noise over a circuit, by giving each marked location its channel."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby

from prophunt_hpc.circuits.circuit import CHANNELS, Circuit, Operation, Part, Target
from prophunt_hpc.heartbeat import beat
from prophunt_hpc.noise.models import Noise


def with_noise(circuit: Circuit, noise: Noise) -> Circuit:
    """The same circuit, in which every location has become a channel or has gone.

    >>> location = Operation("DEPOLARIZE1", (0, 1), rate="wait")
    >>> print(with_noise(Circuit((Part((location,)),)), Noise(wait=0.01)).text().strip())
    DEPOLARIZE1(0.01) 0 1
    """
    parts = (
        Part(tuple(laid for each in operations for laid in _laid(each, noise)), repeats)
        for operations, repeats in circuit.parts
    )
    return Circuit(tuple(parts))


def channel_at(location: Operation, noise: Noise, probability: float) -> Operation:
    """The location's operation, with the noise model's kind of channel at this probability."""
    shares = {"wait": noise.wait_paulis, "gate2": noise.gate2_paulis}.get(location.rate)
    name = location.name.replace("DEPOLARIZE", "PAULI_CHANNEL_") if shares else location.name
    arguments = tuple(probability * share for share in shares or (1,)) if probability else ()
    return Operation(name, location.targets, arguments, location.tag)


def _laid(location: Operation, noise: Noise) -> Iterator[Operation]:
    if not location.rate:
        yield location
        return
    beat()
    for probability, targets in _by_probability(location, noise):
        if probability or location.name not in CHANNELS:
            yield channel_at(location._replace(targets=targets), noise, probability)


def _by_probability(location: Operation, noise: Noise) -> list[tuple[float, tuple[Target, ...]]]:
    if not location.owners:
        return [(getattr(noise, location.rate), location.targets)]
    width = len(location.targets) // len(location.owners)
    rated = [
        (noise.rate(location.rate, *owner), location.targets[width * place : width * (place + 1)])
        for place, owner in enumerate(location.owners)
    ]
    if location.name in CHANNELS:  # Measurements must keep their order, but channels need not.
        rated.sort(key=lambda each: each[0])
    runs = groupby(rated, key=lambda each: each[0])
    return [(rate, tuple(target for _, own in run for target in own)) for rate, run in runs]
