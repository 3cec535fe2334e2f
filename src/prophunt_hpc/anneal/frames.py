"""Chooses the depth and the period that a cooling run works in, and a start within them."""

from __future__ import annotations

import random
from dataclasses import replace

from prophunt_hpc.anneal import settings
from prophunt_hpc.anneal.problem import Problem
from prophunt_hpc.codes.code import Code
from prophunt_hpc.codes.symmetry import Group
from prophunt_hpc.schedule.coloration import check_classes, coloration_depth
from prophunt_hpc.schedule.periods import Frame
from prophunt_hpc.schedule.schedule import Schedule


def fresh_frame(
    problem: Problem,
    best: Schedule,
    explore: bool,
    interleaved: bool,
    rng: random.Random,
) -> Frame:
    """For a run from scratch. With `explore`, `best` says little about which frames are good.

    Where rounds overlap, X and Z checks run about half a period apart, unless `interleaved`.
    """
    costly = problem.steps_cost
    if problem.overlap:
        period = _near_period(problem, best.period or 0, rng)
        if not costly:
            period = problem.max_period or problem.least_period + settings.SPARE_STEPS
        elif explore or period > problem.least_period + settings.SPARE_STEPS:
            period = _near_period(problem, problem.least_period, rng)
        elif rng.random() < settings.LEAST_PERIOD_ODDS:
            period = problem.least_period
        stagger = rng.randint(period // 2, period // 2 + settings.SPARE_STEPS)
        if interleaved:
            stagger = rng.randint(0, period // 2 - 1)
        return _capped(problem, period - problem.ancilla_steps + stagger, period)
    if problem.excess(best) or (costly and not explore):
        return frame_near(problem, best, rng)
    roomy = coloration_depth(problem.code)
    if costly:
        shallowest = min(problem.code.least_depth + 1, roomy)
        return _capped(problem, rng.randint(shallowest, roomy))
    depth = min(problem.depth_cap or roomy, roomy + settings.SPARE_STEPS)
    return _capped(problem, depth - (rng.random() < settings.SHALLOWER_ODDS))


def frame_near(problem: Problem, parent: Schedule, rng: random.Random) -> Frame:
    """For a run from a parent."""
    cap = problem.depth_cap
    if cap and parent.depth > cap:
        depth = cap if rng.random() < settings.AT_CAP_ODDS else parent.depth - 1
        return problem.frame(max(problem.code.least_depth, depth), parent.period)
    if parent.period:
        depth = parent.depth + rng.randint(0, settings.SPARE_STEPS)
        return _capped(problem, depth, _near_period(problem, parent.period, rng))
    if cap and not problem.steps_cost:
        depth = min(cap, parent.depth + 1 + settings.SPARE_STEPS)
        return _capped(problem, depth - (rng.random() < settings.SHALLOWER_ODDS))
    return _capped(problem, parent.depth + rng.choice(settings.DEPTH_CHANGES))


def loosened(frame: Frame, steps: int) -> Frame:
    return replace(frame, depth=frame.depth + steps, period=frame.period and frame.period + steps)


def staggered_layers(code: Code, frame: Frame, group: Group, rng: random.Random) -> list[int]:
    """Random orders, with the classes of checks spread over the frame. They may conflict."""
    classes, window = check_classes(code, group), frame.check_window
    places = rng.sample(range(1 + max(classes)), 1 + max(classes))
    layers = [0] * len(code.gates)
    for gates, own in zip(code.check_gates, classes, strict=True):
        first = (frame.depth - window) * places[own] // max(1, len(places) - 1)
        chosen = rng.sample(range(first, first + window), len(gates))
        for gate, layer in zip(gates, chosen, strict=True):
            layers[gate] = layer
    return layers


def _near_period(problem: Problem, period: int, rng: random.Random) -> int:
    if problem.max_period and not problem.steps_cost:
        return problem.max_period
    period += rng.choice(settings.PERIOD_CHANGES)
    return max(problem.least_period, min(period, problem.max_period or period))


def _capped(problem: Problem, depth: int, period: int | None = None) -> Frame:
    depth = max(problem.code.least_depth, min(depth, problem.depth_cap or depth))
    return problem.frame(depth, period and max(period, problem.least_period))
