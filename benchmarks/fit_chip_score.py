"""Fits the scale and the shares of a chip's walk score to Monte Carlo, on five kinds of chip.

Each chip gets circuits of several shapes, with and without resets, annealed under random settings.
The measure is the scatter of log error rate about a line in log score, in percent. Each
setting is varied by itself, from the present ones, which are in the first row.
"""

import math
import os
import random
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from unittest import mock

import numpy as np
from common import record
from random_chips import grid_data

from prophunt_hpc.analysis.error_rate.jobs import Limits
from prophunt_hpc.analysis.error_rate.points import Point
from prophunt_hpc.analysis.error_rate.sampling import measure
from prophunt_hpc.chips.chip_files import chip_from
from prophunt_hpc.chips.chip_noise import noise_on
from prophunt_hpc.chips.placing_codes import placed_patches
from prophunt_hpc.decoders.choice import Decoder
from prophunt_hpc.parallel.team import Team
from prophunt_hpc.runs.config.noise_section import NoiseConfig
from prophunt_hpc.schedules.contraction.adapting import Adaptation, adapted
from prophunt_hpc.schedules.contraction.chip_memories import ChipMemories
from prophunt_hpc.search.contraction import chip_problem
from prophunt_hpc.search.contraction.chip_problem import WALKS, ChipProblem
from prophunt_hpc.search.contraction.contraction_kernel import FlipShares, kernel_for
from prophunt_hpc.search.contraction.first_circuit import _WALK_SCALE, shapes_for

CIRCUITS, FAILURES, ROUNDS = 12, 2000, 10
SCALES, RESULT_SHARES = (0.6, 0.75, 0.9, 1.05), (0.15, 0.3, 0.5, 1.0)
ONE_QUBIT_SHARES, GATE_SHARES = (0.4, 0.5, 0.67), (0.1, 0.14, 0.2, 0.27)
# Each has its grid, distance, share of dead parts, noise model and p, and whether rates vary.
CASES = {
    "square5": ("square", 5, 0.03, "si1000", 2e-3, False),
    "square7": ("square", 7, 0.01, "si1000", 3e-3, False),
    "hex6": ("hexagonal", 6, 0.02, "si1000", 2e-3, False),
    "uniform5": ("square", 5, 0.03, "uniform", 3e-3, False),
    "calibrated5": ("square", 5, 0.0, "si1000", 1e-3, True),
}


def problem_of(name):
    kind, distance, dead_share, model, p, varied = CASES[name]
    data, rng = grid_data(kind, distance, dead_share, seed=1), random.Random(1)
    for qubit in data["qubits"] if varied else ():
        idle = 6e-3 * rng.lognormvariate(0, 0.3)
        qubit |= {"measure": 7e-3 * rng.lognormvariate(0, 0.4), "wait": idle / 14}
        qubit |= {"measure_idle": idle, "after_measure": idle}
    for coupler in data["couplers"] if varied else ():
        coupler["gate2"] = 3.5e-3 * rng.lognormvariate(0, 0.5)
    chip = chip_from(data)
    noise = noise_on(chip, NoiseConfig(p, model=model).on_physical_qubits())
    return ChipProblem(chip, tuple(placed_patches(chip, "surface", distance, 1)), noise, ROUNDS, 0)


def with_shares(*shares):
    return mock.patch.object(chip_problem, "WALK_SHARES", FlipShares(*shares))


def measured(name, seed):
    rng = random.Random(seed)
    problem = replace(problem_of(name), walk_scale=rng.choice(SCALES[:-1]))
    code = adapted(problem.patches[0], problem.chip, Adaptation())
    for shape in list(shapes_for(code, problem.chip))[seed % 4 :]:
        kernel = kernel_for(code, problem.chip, shape)
        if placer := kernel.settled(None, 300, rng):
            break
    resets, size = seed % 5 == 4, len(code.operators)
    with with_shares(*map(rng.choice, (ONE_QUBIT_SHARES, GATE_SHARES[:-1], RESULT_SHARES))):
        annealer = problem.annealer(WALKS, kernel, placer, resets)
    annealer.cool(3 / size, 0.1 / size, rng.choice((100, 1000)) * size, math.inf, math.inf, seed)
    schedule = kernel.schedule(annealer.best, resets, Adaptation())
    memories = ChipMemories(schedule, problem.chip, problem.noise, ROUNDS)
    point = Point(memories, Decoder.named("matching", correlated=True))
    limits = Limits(FAILURES, max_seconds=1e6, estimate=False)
    return schedule, measure([point], limits, seed, Team()).rate(point).ler


def scatter(name, samples, scale, *shares):
    problem = replace(problem_of(name), walk_scale=scale)
    with with_shares(*shares):
        scores = np.log([problem.score_of(WALKS, schedule) for schedule, _ in samples])
    if not np.isfinite(scores).all():
        return math.inf
    rates = np.log([rate for _, rate in samples])
    return 100 * float(np.std(rates - np.polyval(np.polyfit(scores, rates, 1), scores), ddof=2))


def sampled():
    with ProcessPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        return {own: list(pool.map(measured, [own] * CIRCUITS, range(CIRCUITS))) for own in CASES}


if __name__ == "__main__":
    samples, rows = sampled(), []
    present = (_WALK_SCALE, *chip_problem.WALK_SHARES)
    choices = SCALES, ONE_QUBIT_SHARES, GATE_SHARES, RESULT_SHARES
    varied = [(*present[:at], own, *present[at + 1 :]) for at in range(4) for own in choices[at]]
    for settings in dict.fromkeys([present, *varied]):
        own = {name: scatter(name, samples[name], *settings) for name in CASES}
        named = dict(zip(("scale", "one qubit", "gate", "result"), settings, strict=True))
        rows.append(named | own | {"mean": float(np.mean(list(own.values())))})
    record("fit_chip_score", rows)
