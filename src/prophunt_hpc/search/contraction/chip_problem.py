"""What a search on a chip is for, and how it scores a contraction circuit."""

from __future__ import annotations

import functools
from dataclasses import dataclass

from prophunt_hpc.chips.chip import Chip
from prophunt_hpc.chips.patch import Patch
from prophunt_hpc.native import _core
from prophunt_hpc.noise.models import Noise
from prophunt_hpc.schedules.contraction.contraction_schedule import ContractionSchedule, Layers
from prophunt_hpc.search.contraction.contraction_kernel import (
    EXACT_SHARES,
    ContractionKernel,
    CycleShape,
    FlipShares,
    ScoredNoise,
    kernel_for,
)
from prophunt_hpc.search.scoring import COUNT_WORK, Scoring

WALKS, FAULTS = Scoring("walks"), Scoring("faults")
# A decoder that sees both bases learns of a Y error from the other one, so depolarizing counts for
# less than its flips. Walks that differ only by steps in time mostly fail together, so a wrong
# result does too. benchmarks/fit_chip_score.py fits these.
WALK_SHARES = FlipShares(one_qubit=0.5, gate=0.14, result=0.5)
_NON_EDGE_COST = 0.25  # The log score rises so much for each fault that matching cannot take.
# No other score tells such circuits apart, so a count may take about 1/200 of the time.
_DEEPEST_COUNT_A_SECOND, _USUAL_SECONDS = 4e6, 100
_VANISHING = 1e-3  # With rates so much lower, one fault more outweighs any number of errors.


@dataclass(frozen=True)
class ChipProblem:
    chip: Chip
    patches: tuple[Patch, ...]  # An adaptation names one of these.
    noise: Noise
    rounds: int
    walk_scale: float  # With 0, the code's logical errors are no paths between boundaries.
    resets: bool | None = None  # With None, the score decides.
    seeks_distance: bool = False
    time_limit: float | None = None

    @property
    def distance(self) -> int:
        return max(patch.distance for patch in self.patches)

    @property
    def deepest_count(self) -> int:
        """The work that may go into a count that sees a circuit's lightest errors."""
        return int(_DEEPEST_COUNT_A_SECOND * (self.time_limit or _USUAL_SECONDS))

    def annealer(
        self,
        scoring: Scoring,
        kernel: ContractionKernel,
        placer: _core.Placer,
        resets: bool,
        wait_shares: list[float] | None = None,
        work: int | None = None,
    ) -> _core.Annealer:
        """Its score is that of a whole cycle."""
        factor = _VANISHING if self.seeks_distance else 1.0
        shares = WALK_SHARES if scoring == WALKS else EXACT_SHARES
        scored = ScoredNoise(self.noise, shares, self.rounds, factor)
        cost = _NON_EDGE_COST if self.patches[0].graphlike else 0.0
        waits = wait_shares or [1.0] * kernel.shape.rounds
        annealer = kernel.annealer(placer, scored, resets, waits, cost)
        if scoring == WALKS:
            annealer.sum_paths_locally(self.walk_scale)
        elif scoring == FAULTS:
            annealer.count_faults(self.distance)
        else:
            cycles = max(1, self.rounds // kernel.shape.rounds)
            most = work or max(COUNT_WORK, 2 * self.deepest_count)
            annealer.count_sets_and_faults(scoring.cutoff, cycles, most)
        return annealer

    def annealer_at(
        self, scoring: Scoring, schedule: ContractionSchedule, work: int | None = None
    ) -> _core.Annealer:
        """It only scores. Qubits wait for just as many layers as the written circuit has."""
        kernel = kernel_for(schedule.code, self.chip, shape_of(schedule))
        shares = [_wait_share(schedule, block) for block in schedule.blocks]
        placer = kernel.following(schedule)
        return self.annealer(scoring, kernel, placer, schedule.resets, shares, work)

    def score_of(self, scoring: Scoring, schedule: ContractionSchedule) -> float:
        return self.annealer_at(scoring, schedule).best_score / len(schedule.cycle)


def shape_of(schedule: ContractionSchedule) -> CycleShape:
    return CycleShape(len(schedule.cycle), schedule.num_layers)


def _wait_share(schedule: ContractionSchedule, block: Layers) -> float:
    """How much the qubits wait in a packed block, over how much they do in the kernel's layers."""
    size, busy = len(schedule.code.qubits), 2 * sum(map(len, block))
    return (size * len(block) - busy) / max(1, size * 2 * schedule.num_layers - busy)


@functools.lru_cache(maxsize=64)
def has_only_edges(problem: ChipProblem, schedule: ContractionSchedule) -> bool:
    """Whether each fault lights at most two detectors of each basis."""
    return problem.patches[0].graphlike and not problem.annealer_at(FAULTS, schedule).non_edges
