"""Rewrites of any Clifford circuit. A schedule is the step of each kind of round's gates."""

from __future__ import annotations

import functools
import math
import random
from dataclasses import dataclass, replace

import numpy as np

from prophunt_hpc.analysis.error_rate.points import Point
from prophunt_hpc.codes.symmetry import Group
from prophunt_hpc.decoders.choice import Decoder
from prophunt_hpc.native import _core
from prophunt_hpc.schedules.rewrites.given_noise import strength
from prophunt_hpc.schedules.rewrites.given_rounds import RoundKind
from prophunt_hpc.schedules.rewrites.rewritten import Rewritten
from prophunt_hpc.schedules.rewrites.unrolling import Role
from prophunt_hpc.search.ancilla import tuning
from prophunt_hpc.search.ancilla.cooling import draw
from prophunt_hpc.search.effort import Budget, Effort
from prophunt_hpc.search.family import Candidate, Cooled, Costs, Generation, ScoreTraits
from prophunt_hpc.search.hunt.solvers import Solver
from prophunt_hpc.search.in_place.rewrite_hunt import GateOrderHunt
from prophunt_hpc.search.in_place.rooms import GateSteps, Room, settled_in_a_room, with_kind
from prophunt_hpc.search.in_place.scored_rounds import (
    NO_MOVES,
    ScoredModel,
    scored_model,
    timings_of,
)
from prophunt_hpc.search.scoring import BLIND, COUNT_WORK, FIRST_CUTOFF, Scoring, suited_cutoff

AS_GIVEN: GateSteps = ()
_PATHS_FROM_DISTANCE = 5  # Bad hooks may have halved it, and sets cannot see twice as far.
_NON_EDGE_COST = 4.0  # The log score rises so much if every detector has a fault that is no edge.
_KINDS_A_RUN = 4
_FRESH_ODDS = 0.35
_LOWER_CUTOFF_SHARE = 0.3  # A run from scratch begins on a lower cutoff, which is far cheaper.


@dataclass(frozen=True)
class GateOrderFamily:
    as_given: Rewritten
    decoder: Decoder

    start = AS_GIVEN
    seeks_distance, anneals_on_from_hunt = False, True

    @property
    def model(self) -> ScoredModel:
        return scored_model(self.as_given)

    @property
    def kinds(self) -> list[RoundKind]:
        return self.as_given.given.read.kinds

    @property
    def distance(self) -> int:
        """Better hooks can double that of the given circuits."""
        return 2 * self.model.distance

    @property
    def num_gates(self) -> int:
        return max(1, len(self.as_given.given.read.given_steps))

    def no_symmetry(self) -> Group:
        return np.zeros((1, 1), np.int32)

    def symmetry_groups(self, seed: int, seconds: float) -> list[Group]:
        return []

    def built_starts(self, seed: int) -> list[GateSteps]:
        """The same orders, with nothing waiting for longer than it must."""
        return [steps] if (steps := self.as_given.given.read.given_steps) else []

    def impossible_cap(self) -> str | None:
        return None

    def within_caps(self, schedule: GateSteps, seed: int, seconds: float) -> GateSteps:
        return schedule

    def rewritten(self, schedule: GateSteps) -> Rewritten:
        return replace(self.as_given, gate_steps=schedule or None)

    def point(self, schedule: GateSteps) -> Point:
        experiments = replace(self.rewritten(schedule), whole=False)
        return Point(experiments, self.decoder, self.model.distance)

    def unobserved(self, schedule: GateSteps) -> list[Point]:
        """No trial is needed, since a cooling run drops a circuit that is worse in that basis."""
        return []

    def costs(self, schedule: GateSteps) -> Costs:
        return _costs(self.as_given, schedule)

    def first_scoring(self) -> Scoring:
        model = self.model
        if model.graphlike and model.distance >= _PATHS_FROM_DISTANCE:
            return Scoring("paths", self.distance)
        return Scoring("sets", FIRST_CUTOFF - 1)

    def last_scoring(self) -> Scoring:
        return Scoring("paths", self.distance) if self.model.graphlike else self.first_scoring()

    def suited_scoring(self, scoring: Scoring, best: GateSteps, group: Group) -> Scoring:
        def counted(cutoff: int, work: int) -> _core.Annealer:
            return self._annealer(Scoring("sets", cutoff), best, work=work)

        if scoring.kind != "sets":
            return scoring
        cutoff = suited_cutoff(scoring.cutoff, counted, self.num_gates, self.decoder)
        if cutoff.sees_errors:
            return Scoring("sets", cutoff.weight)
        return self.last_scoring() if self.model.graphlike else scoring

    def traits(self, scoring: Scoring) -> ScoreTraits:
        return ScoreTraits()

    def score(self, scoring: Scoring, schedule: GateSteps, group: Group | None = None) -> float:
        return self._annealer(scoring, schedule).best_score

    def hunt(
        self, schedule: GateSteps, solver: Solver, seed: int, deadline: float
    ) -> GateOrderHunt:
        return GateOrderHunt(self.as_given, schedule, solver, seed, deadline)

    def cooling_run(
        self, generation: Generation[GateSteps], budget: Budget, rng: random.Random
    ) -> Cooled[GateSteps] | None:
        parents, scoring = generation.parents, generation.scoring
        steps = parents[int(len(parents) * rng.random() ** 2)].schedule
        steps = steps or self.as_given.given.read.given_steps
        chosen = rng.sample(self.model.kinds, min(_KINDS_A_RUN, len(self.model.kinds)))
        gates = sum(len(self.kinds[kind].example.gates) for kind in chosen)
        stretch = tuning.STRETCH ** min(generation.stalled, 20)
        effort = budget.take(gates * draw(rng, tuning.RUN_SECONDS) * stretch or math.inf)
        fresh, moves = generation.number == 0 or rng.random() < _FRESH_ODDS, 0
        for kind in chosen:
            share = len(self.kinds[kind].example.gates) / gates
            steps, more = self._cooled(steps, kind, scoring, fresh, effort * share, rng)
            moves += more
        if not chosen or self._unobserved_score(scoring, steps) > _bar(self, scoring):
            return None
        strategy = "scratch" if fresh else "reheat"
        found = Candidate(steps, 0, self.score(scoring, steps), strategy=strategy)
        return Cooled(found, moves, fresh and len(chosen) == len(self.model.kinds))

    def _cooled(
        self,
        steps: GateSteps,
        number: int,
        scoring: Scoring,
        fresh: bool,
        effort: Effort,
        rng: random.Random,
    ) -> tuple[GateSteps, int]:
        """Anneals one kind of round. Also gives the number of moves."""
        kind, lockstep = self.kinds[number], self.as_given.lockstep
        room, own = settled_in_a_room(kind.rules, list(steps[kind.places]), lockstep, fresh, rng)
        heat = draw(rng, tuning.FRESH_HEAT if fresh else tuning.REHEAT) * draw(rng, tuning.COOLER)
        stages = [(scoring, 1.0)]
        if fresh and scoring.kind == "sets" and scoring.cutoff >= FIRST_CUTOFF:
            lower = replace(scoring, cutoff=scoring.cutoff - 1)
            stages = [(lower, _LOWER_CUTOFF_SHARE), (scoring, 1 - _LOWER_CUTOFF_SHARE)]
        moves = 0
        for stage, share in stages:
            annealer = self._annealer(
                stage, with_kind(steps, kind, own, shift=False), (number, room)
            )
            part, unit = effort * share, 1 / len(own)
            hot, cold = heat * unit, min(tuning.COLD, heat / 4) * unit
            seed = rng.getrandbits(63)
            moves += annealer.cool(
                hot, cold, part.steps, part.nominal_seconds * 1e9, part.seconds, seed
            )
            own, heat = annealer.best[kind.places], heat / 2
        return with_kind(steps, kind, own), moves

    def _unobserved_score(self, scoring: Scoring, schedule: GateSteps) -> float:
        labels = self.model.unobserved
        return self._annealer(scoring, schedule, labels=labels).best_score if labels else 0.0

    def _annealer(
        self,
        scoring: Scoring,
        schedule: GateSteps,
        moving: tuple[int, Room] | None = None,
        labels: int | None = None,
        work: int = COUNT_WORK,
    ) -> _core.Annealer:
        model, timings = self.model, timings_of(self.as_given, schedule)
        rules, number, first_gate = NO_MOVES, -1, 0
        if moving:
            number, room = moving
            rules, first_gate = room.rules, self.kinds[number].first_gate
            timings[number] = room.depth, room.period
        steps = schedule or self.as_given.given.read.given_steps
        state = steps, timings, number, first_gate, labels or model.labels
        by_paths = scoring.kind == "paths"
        non_edge_cost = _NON_EDGE_COST / model.num_detectors if by_paths else 0.0
        annealer = _core.RewriteAnnealer(model.native, rules, state, non_edge_cost)
        if by_paths:
            annealer.sum_paths(scoring.cutoff)
        else:
            annealer.count_sets(scoring.cutoff, 1, work)
        return annealer


@functools.lru_cache(maxsize=8)
def _bar(family: GateOrderFamily, scoring: Scoring) -> float:
    """A rewrite may score no worse than this in the basis that is not observed."""
    return max(family._unobserved_score(scoring, AS_GIVEN), BLIND)


@functools.lru_cache(maxsize=512)
def _costs(as_given: Rewritten, schedule: GateSteps) -> Costs:
    read, timings = as_given.given.read, timings_of(as_given, schedule)
    weights = [kind.weight for kind in read.kinds]
    depth, period = timings[int(np.argmax(weights))]
    wait = strength(as_given.noise.idle_rule(read.circuits[0].idle_rule).usual[Role.GATE])
    if not (wait and any(weights)):
        return Costs(depth, period)
    mean_period = np.average([own for _, own in timings], weights=weights)
    return Costs(depth, period, noise_steps=float(mean_period) * min(1, wait / as_given.gate_error))
