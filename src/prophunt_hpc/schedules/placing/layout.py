"""First guesses at layers, which a local search then makes valid.

An order is one check's gates in time, links included. Flags follow the checks that they are on.
"""

from __future__ import annotations

import random
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from prophunt_hpc.codes.code import Code
from prophunt_hpc.codes.symmetry import Group, leading_checks, tied
from prophunt_hpc.heartbeat import beat
from prophunt_hpc.schedules.horizon import Horizon
from prophunt_hpc.schedules.placing.coloration import check_classes

Order = list[int]


def link_places(weight: int, links: int) -> list[int]:
    """For each of a check's links, which come in pairs, how many gates on data go before it.

    Each pair encloses the hooks. Pairs are staggered, so that two hooks far apart cannot cancel.
    """
    pairs = (links + 1) // 2
    places = [at for pair in range(pairs) for at in (1 + pair, weight - pairs + pair)]
    return [min(max(at, 1), weight) for at in places[:links]]


def random_order(code: Code, check: int, rng: random.Random) -> Order:
    weight, gates = len(code.checks[check]), code.check_gates[check]
    of_links = (before - 0.5 for before in link_places(weight, len(gates) - weight))
    times = [*rng.sample(range(weight), weight), *of_links]
    return [gate for _, gate in sorted(zip(times, gates, strict=True))]


def staggered_layers(code: Code, horizon: Horizon, group: Group, rng: random.Random) -> list[int]:
    """Random orders, with the classes of checks spread over the horizon."""
    classes, window = check_classes(code, group), usual_window(code, horizon)
    places = rng.sample(range(1 + max(classes)), 1 + max(classes))
    layers = [0] * len(code.gates)
    for check, own in enumerate(classes):
        order = random_order(code, check, rng) if code.checks[check] else []
        first = (horizon.depth - window) * places[own] // max(1, len(places) - 1)
        chosen = sorted(rng.sample(range(first, first + window), len(order)))
        for gate, layer in zip(order, chosen, strict=True):
            layers[gate] = layer
    return horizon.placed(layers, rng.randint(0, horizon.depth - horizon.device.kept_depth))


def usual_window(code: Code, horizon: Horizon) -> int:
    """The layers that a check's gates can take up. In a pool, that is as few as they need."""
    return code.largest_weight if horizon.max_live else horizon.check_window


def random_sequence(code: Code, group: Group, by_class: bool, rng: random.Random) -> list[Order]:
    """A random order for each orbit of checks, and a random sequence of those."""
    classes = check_classes(code, group)
    places = rng.sample(range(1 + max(classes)), 1 + max(classes))
    checks = [check for check in leading_checks(code, group) if code.checks[check]]
    rng.shuffle(checks)
    if by_class:
        checks.sort(key=lambda check: places[classes[check]])
    return [random_order(code, check, rng) for check in checks]


def sequence_in(code: Code, group: Group, times: Sequence[float]) -> list[Order]:
    """The orders that these times of the gates give, by when each check is half done."""
    checks = [check for check in leading_checks(code, group) if code.checks[check]]
    orders = [sorted(code.check_gates[check], key=times.__getitem__) for check in checks]
    return sorted(orders, key=lambda order: times[order[0]] + times[order[-1]])


def spread_layers(
    code: Code, horizon: Horizon, group: Group, sequence: Sequence[Order]
) -> list[int]:
    """One check after another, evenly over a period, each in the first steps that have room."""
    orbit_of, device = tied(code, group)[0].orbit_of, horizon.device
    steps, copies = horizon.period or horizon.depth, len(group)
    caps = [(cap or len(code.gates)) // copies for cap in (device.max_gates, horizon.max_live)]
    free = np.tile(np.array(caps)[:, None], steps)
    needs = [_needs(code, order, device.ancilla_steps) for order in sequence]
    scarce = int(np.argmax(sum(need.sum(axis=1) for need in needs) / np.maximum(caps, 1)))
    sizes = np.array([need[scarce].sum() for need in needs])
    shares = (np.cumsum(sizes) - sizes) / sizes.sum()
    room = min(steps, (horizon.depth - len(sequence[-1]) + 1) / max(shares[-1], 0.5))
    layer_of: dict[int, int] = {}
    for order, need, share in zip(sequence, needs, shares, strict=True):
        beat()
        latest = horizon.depth - len(order)
        due = min(int(room * share), latest)
        first = next((at for at in range(due, latest + 1) if _has_room(free, need, at)), due)
        np.subtract.at(free.T, np.arange(first, first + need.shape[1]) % steps, need.T)
        layer_of |= {orbit_of[gate]: first + place for place, gate in enumerate(order)}
    return horizon.placed([layer_of.get(orbit, 0) for orbit in orbit_of])


def whole_layers(code: Code, horizon: Horizon, times: Sequence[float]) -> list[int]:
    """Layers for times with new links in between. A check makes room from its middle out."""
    layers = [round(time) for time in times]
    for gates, support in zip(code.check_gates, code.checks, strict=True):
        order = sorted(gates, key=times.__getitem__) if support else []
        middle = len(order) // 2
        for earlier, later in pairwise(order[middle:]):
            layers[later] = max(layers[later], layers[earlier] + 1)
        for later, earlier in pairwise(order[middle::-1]):
            layers[earlier] = min(layers[earlier], layers[later] - 1)
    first = min(layers)
    return horizon.placed([layer - first for layer in layers])


def _needs(code: Code, order: Order, ancilla_steps: int) -> NDArray[np.int64]:
    """The gates and the live ancillas of a check and its flags, in each step from its first."""
    needs = np.zeros((2, len(order) + ancilla_steps), np.int64)
    needs[0, : len(order)], needs[1] = 1, 1
    places: dict[int, list[int]] = {}
    for place, gate in enumerate(order):
        flag = code.gates[gate][1] - code.num_data
        if flag >= 0 and not code.checks[flag]:
            places.setdefault(flag, []).append(place)
    for own in places.values():
        needs[1, own[0] : own[-1] + 1 + ancilla_steps] += 1
    return needs


def _has_room(free: NDArray[np.int64], need: NDArray[np.int64], first: int) -> bool:
    steps = np.arange(first, first + need.shape[1])
    return bool((free.take(steps, axis=1, mode="wrap") >= need).all())
