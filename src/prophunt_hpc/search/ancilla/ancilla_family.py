"""The family of a code's ancilla schedules: every order and timing of its checks' gates."""

from __future__ import annotations

import random
from dataclasses import dataclass, replace

from prophunt_hpc.codes.symmetry import Group, free_groups, trivial_group
from prophunt_hpc.native import _core
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule
from prophunt_hpc.schedules.noise_table import averaged, noise_marks
from prophunt_hpc.schedules.periods import overlapped
from prophunt_hpc.schedules.placing.coloration import halved
from prophunt_hpc.search.ancilla.ancilla_scores import (
    OPERATORS,
    annealer_for,
    exact_ties,
    first_scoring,
    is_slow,
    score_of,
)
from prophunt_hpc.search.ancilla.caps import impossible_cap, within_caps
from prophunt_hpc.search.ancilla.cooling_choice import CoolingChoice
from prophunt_hpc.search.ancilla.problem import ScheduleProblem
from prophunt_hpc.search.effort import Budget
from prophunt_hpc.search.family import Cooled, Costs, Generation, ScoreTraits
from prophunt_hpc.search.hunt.iteration import Hunt
from prophunt_hpc.search.hunt.solvers import Solver
from prophunt_hpc.search.scoring import Scoring, suited_cutoff

# Most of a flag's faults light little but the flag, so they count for this share of others.
_FLAG_FAULT_SHARE = 0.15
_MOST_PERIOD_FOR_TIES = 1.2  # A group may lengthen the least period by no more than this factor.
_MOST_HUNTED_GATES = 100_000  # Subgraphs are local, so more in all rounds only cost memory.
_END_STEP_COST = 2.0  # Idling piles up at a memory's ends, and failures go by its square.


@dataclass(frozen=True)
class AncillaFamily(ScheduleProblem):
    @property
    def num_gates(self) -> int:
        return len(self.code.gates)

    @property
    def seeks_distance(self) -> bool:
        return self.objective == "distance"

    @property
    def anneals_on_from_hunt(self) -> bool:
        """Seeking distance starts from scratch, and the hunt knows no device."""
        return self.device.is_plain and not self.seeks_distance

    def no_symmetry(self) -> Group:
        return trivial_group(self.code)

    def symmetry_groups(self, seed: int, seconds: float) -> list[Group]:
        kept, by_noise = dict(self.device.kept), noise_marks(self.code, self.conditions.noise)
        marks = [(own, kept.get(gate)) for gate, own in enumerate(by_noise)]
        longest = _MOST_PERIOD_FOR_TIES * self.least_period()
        return [
            group
            for group in free_groups(self.code, seed, seconds, marks)
            if self.device.can_tie(len(group)) and self.least_period(len(group)) <= longest
        ]

    def built_starts(self, seed: int) -> list[AncillaSchedule]:
        """X and Z checks that run on opposite halves of the qubits have a short period."""
        if not (self.overlap and self.steps_cost and self.device.is_plain):
            return []
        found = halved(self.code, seed)
        return [overlapped(found, self.device.ancilla_steps)] if found else []

    def impossible_cap(self) -> str | None:
        return impossible_cap(self)

    def within_caps(self, schedule: AncillaSchedule, seed: int, seconds: float) -> AncillaSchedule:
        return within_caps(self, schedule, seed, seconds)

    def costs(self, schedule: AncillaSchedule) -> Costs:
        period, flags = self.period_of(schedule), schedule.code.num_flags
        noise_steps = self._noise_steps(schedule) if self.overlap and self.steps_cost else None
        return Costs(schedule.depth, period, flags, self.excess(schedule), noise_steps)

    def first_scoring(self) -> Scoring:
        return first_scoring(self)

    def last_scoring(self) -> Scoring:
        return OPERATORS

    def suited_scoring(self, scoring: Scoring, best: AncillaSchedule, group: Group) -> Scoring:
        def counted(cutoff: int, work: int) -> _core.Annealer:
            sets = Scoring("sets", cutoff)
            return annealer_for(self, sets, best, exact_ties(self, group), work=work)

        if scoring.kind != "sets":
            return scoring
        cutoff = suited_cutoff(scoring.cutoff, counted, self.num_gates, self.decoder)
        return Scoring("sets", cutoff.weight) if cutoff.sees_errors else OPERATORS

    def traits(self, scoring: Scoring) -> ScoreTraits:
        # In a joint memory, both halves of a Y fault can lie on one path, which paths miss.
        rough = scoring == OPERATORS or (scoring.kind == "paths" and not self.code.types)
        # That runs from scratch agree says nothing of flags, which few of them have.
        return ScoreTraits(rough, is_slow(self, scoring), complete=not self.may_flag)

    def score(
        self, scoring: Scoring, schedule: AncillaSchedule, group: Group | None = None
    ) -> float:
        return score_of(self, scoring, schedule, group)

    def hunt(self, schedule: AncillaSchedule, solver: Solver, seed: int, deadline: float) -> Hunt:
        rounds = min(self.conditions.rounds, max(2, _MOST_HUNTED_GATES // self.num_gates))
        conditions = replace(self.conditions, rounds=rounds)
        return Hunt(schedule, conditions, solver, seed, deadline, self.device)

    def cooling_run(
        self, generation: Generation[AncillaSchedule], budget: Budget, rng: random.Random
    ) -> Cooled[AncillaSchedule] | None:
        return CoolingChoice(self, generation, rng).run(budget)

    def _noise_steps(self, schedule: AncillaSchedule) -> float:
        """What its period and its flags add to a round, in steps of idling as noisy as a gate."""
        code, noise = schedule.code, averaged(self.code, self.conditions.noise)
        steps: float = self.period_of(schedule)
        if noise.data_always_waits:
            steps += _END_STEP_COST * (schedule.depth - steps) / self.conditions.rounds
        idling = noise.wait + noise.layer
        flags = noise.gate2 * len(code.links) + (noise.reset + noise.measure) * code.num_flags
        total = idling * steps + _FLAG_FAULT_SHARE * flags / code.num_data
        return total / (max(noise.gate2, idling) or 1)
