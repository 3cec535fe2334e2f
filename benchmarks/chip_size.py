"""How long a first circuit and one move take on square chips with 1% of their parts dead."""

import math
import random

from common import record, timed
from random_chips import assert_memories_fit, grid_chip

import prophunt_hpc
from prophunt_hpc.search.contraction.chip_problem import WALKS
from prophunt_hpc.search.contraction.contraction_kernel import CycleShape, kernel_for

DISTANCES, ROUNDS, SETTLING_SWEEPS, MOVES = (7, 22, 70), 6, 10, 60_000


def measured(distance):
    chip = grid_chip("square", distance, 0.01, seed=1)

    def first_circuits():
        code = {"family": "surface"}
        result = prophunt_hpc.optimize(
            code, chip=chip.as_data(), rounds=ROUNDS, stages=[], distance_seconds=0
        )
        return result, [result.circuit(basis) for basis in "XZ"]

    (result, circuits), seconds = timed(first_circuits)
    assert_memories_fit(circuits, chip, ROUNDS)
    start, problem = result._state.start, result._state.family.problem
    kernel = kernel_for(start.code, chip, CycleShape(2, 3))
    placer = kernel.settled(kernel.following(start), 100, random.Random(1))
    annealer, size = problem.annealer(WALKS, kernel, placer, False), len(start.code.operators)
    # The first moves meet faults that are new to the table, which a long run seldom does.
    for moves in (SETTLING_SWEEPS * size, MOVES):
        _, annealing = timed(annealer.cool, 1 / size, 1 / size, moves, math.inf, math.inf, 1)
    return {
        "qubits": len(chip.qubits),
        "dead parts": len(chip.dead_parts),
        "seconds to valid circuits": seconds,
        "microseconds a move": 1e6 * annealing / MOVES,
    }


if __name__ == "__main__":
    record("chip_size", [measured(distance) for distance in DISTANCES])
