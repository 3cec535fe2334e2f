"""One cooling run's tools: what the strategies are written in."""

from __future__ import annotations

import math
import random
import time
from dataclasses import dataclass, replace
from functools import cached_property

from prophunt_hpc.anneal import settings
from prophunt_hpc.anneal.flags import Draft
from prophunt_hpc.anneal.frames import Framer, loosened
from prophunt_hpc.anneal.problem import Candidate, Effort, Problem
from prophunt_hpc.anneal.scoring import Scoring, annealer_for, bare_annealer, score_of
from prophunt_hpc.codes.code import Code
from prophunt_hpc.codes.symmetry import Group
from prophunt_hpc.schedule.coloration import coloration, coloration_depth
from prophunt_hpc.schedule.frame import Frame
from prophunt_hpc.schedule.layout import (
    random_turns,
    spread_layers,
    staggered_layers,
    turns_in,
    whole_layers,
)
from prophunt_hpc.schedule.periods import compacted, in_lockstep, overlapped
from prophunt_hpc.schedule.relayer import fit_frame, relayer, settled, squeeze
from prophunt_hpc.schedule.schedule import Schedule

_GENERATIONS_OF_GROWING_FITS = 5


class NoStartError(Exception):
    """No valid schedule was found with this symmetry. In a mirror code, most have none."""


@dataclass
class Run:
    problem: Problem
    code: Code  # With the flags that a start from scratch has.
    scoring: Scoring
    group: Group
    parent: Schedule
    effort: Effort
    generation: int
    rng: random.Random
    moves: int = 0

    def __post_init__(self) -> None:
        # An erratic decoder wants varied candidates more than it wants the very best score.
        self.cooler = 1.0 if self.problem.erratic_decoder else draw(self.rng, settings.COOLER)

    def seed(self) -> int:
        return self.rng.getrandbits(63)

    def framer(self, code: Code) -> Framer:
        return Framer(self.problem, code, len(self.group), self.rng)

    def target_frame(self, interleaved: bool) -> Frame:
        return self.framer(self.code).fresh(self.parent, self.generation == 0, interleaved)

    def start_in(self, frame: Frame) -> Schedule:
        """A random valid schedule in the frame or, failing that, as near to it as comes easily."""
        code, device = self.code, frame.device
        if device.is_plain and not frame.period:
            start = self.coloration()
            if frame.holds(start):
                return start
            return squeeze(start, frame, self.group, self.seed()) or start
        # Checks that run half a period apart meet few constraints.
        window = code.largest_weight if device.pools else frame.check_window
        apart = window + frame.period // 2 + 1 if frame.period else 0
        roomier = replace(frame, depth=max(frame.depth, apart))
        for each in (frame, roomier, loosened(roomier, 1), loosened(roomier, 3)):
            if found := self._random_start(each):
                return self.with_flags_in_place(found, each)
        if not device.is_plain:
            raise NoStartError
        return overlapped(self.coloration(), device.ancilla_steps)

    def _random_start(self, frame: Frame) -> Schedule | None:
        code, group, rng, device = self.code, self.group, self.rng, frame.device
        if not frame.has_room_for(code, len(group)):
            return None
        if device.is_crowded(code) or (device.pools and rng.random() < settings.SPREAD_ODDS):
            by_class = code.has_gauge or rng.random() > settings.INTERLEAVED_ODDS
            layers = spread_layers(code, frame, group, random_turns(code, group, by_class, rng))
        else:
            layers = staggered_layers(code, frame, group, rng)
        if (found := settled(code, layers, frame, group, self.seed())) or device.is_plain:
            return found
        # Where every step is full, or few gates are free, a local search gets stuck.
        unsettled = Schedule(code, tuple(layers))
        return relayer(unsettled, frame, group, self.seed(), settings.START_CONFLICTS)

    def laid_out(self, draft: Draft, parent: Schedule) -> tuple[Schedule, Frame] | None:
        """With much the same orders, in a frame near that of the schedule that it was made from."""
        code, group = draft.code, self.group
        frame = self.framer(code).near(parent)
        for each in (frame, loosened(frame, 1), loosened(frame, 2)):
            if not each.has_room_for(code, len(group)):
                continue
            if each.device.is_crowded(code) and each.period != parent.period:
                layers = spread_layers(code, each, group, turns_in(code, group, draft.times))
            else:
                layers = whole_layers(code, each, draft.times)
            found = settled(code, layers, each, group, self.seed(), settings.DRAFT_SETTLING_SHARE)
            if found and self.problem.excess(found) <= self.problem.excess(parent):
                return found, each
        return None

    def with_flags_in_place(self, schedule: Schedule, frame: Frame) -> Schedule:
        """Making a schedule valid may have moved links to where they catch no hook."""
        if not schedule.code.links:
            return schedule
        annealer = bare_annealer(self.problem, schedule, self.group, frame)
        annealer.use_exposure()
        gates = len(schedule.layers) / len(self.group)
        hot, cold = (heat / gates for heat in settings.FLAG_PLACING_HEAT)
        annealer.cool(
            hot, cold, settings.FLAG_PLACING_MOVES * gates, math.inf, math.inf, self.seed()
        )
        return frame.schedule(schedule.code, annealer.best)

    def coloration(self) -> Schedule:
        """Or, where there is none, any valid schedule that has the run's symmetry."""
        code, group = self.code, self.group
        if found := coloration(code, self.seed(), group):
            return found
        roomy = Frame(coloration_depth(code) + settings.SPARE_STEPS)
        layers = staggered_layers(code, roomy, group, self.rng)
        if found := settled(code, layers, roomy, group, self.seed()):
            return found
        if len(group) > 1 or code != self.parent.code:
            raise NoStartError
        return in_lockstep(self.parent)

    def fit(self, schedule: Schedule, frame: Frame) -> Schedule:
        """The schedule within the frame, or as it was if that fails."""
        conflicts = settings.FIT_CONFLICTS * min(1 + self.generation, _GENERATIONS_OF_GROWING_FITS)
        return fit_frame(schedule, frame, self.group, self.seed(), conflicts) or schedule

    def melt_and_cool(self, start: Schedule, frame: Frame, share: float) -> Schedule:
        """From a random start, through the cheaper scorings first."""
        if self._stand_in:
            return self._cool_by(self._stand_in, start, frame, share, self._simmering_heats()[0])
        heat, cheaper = draw(self.rng, settings.FRESH_HEAT), self.scoring.cheaper(self.problem)
        for scoring in cheaper:
            step = share * settings.LOW_CUTOFFS_SHARE / len(cheaper)
            start = self._cool(start, frame, scoring, step, *self._down_from(2 * heat))
        if cheaper:
            share, heat = share * (1 - settings.LOW_CUTOFFS_SHARE), heat / 2
        return self._cool(start, frame, self.scoring, share, *self._down_from(heat))

    def simmer(self, start: Schedule, frame: Frame, share: float) -> Schedule:
        """On the next cheaper scoring, if any, after a little time on each below that."""
        *cheapest, scoring = self.scoring.cheaper(self.problem) or [self.scoring]
        heats = self._simmering_heats()
        for each in cheapest:
            start = self._cool(start, frame, each, share / 4 / len(cheapest), *heats)
        share *= 3 / 4 if cheapest else 1
        return self._cool(start, frame, scoring, share, *heats)

    def cool(
        self, start: Schedule, frame: Frame, heat: tuple[float, float], share: float
    ) -> Schedule:
        hot = draw(self.rng, heat)
        if hot > settings.HANDOVER_HEAT and self._stand_in:
            return self._cool_by(self._stand_in, start, frame, share, hot)
        return self._cool(start, frame, self.scoring, share, *self._down_from(hot))

    def scored(self, schedule: Schedule, index: int) -> Candidate:
        """The result, compacted unless that makes it worse. `index` is the place of the group."""
        problem = self.problem
        options = [compacted(schedule, problem.device)]
        if problem.experiment.noise.depends_on_depth or problem.excess(options[0]):
            options.append(schedule)
        scored = [
            Candidate(each, index, score_of(problem, self.scoring, each, self.group))
            for each in dict.fromkeys(options)
        ]
        return min(scored, key=lambda each: (problem.excess(each.schedule), each.score))

    def _simmering_heats(self) -> tuple[float, float]:
        return settings.SIMMER if len(self.group) > 1 else settings.UNTIED_SIMMER

    @cached_property
    def _stand_in(self) -> Scoring | None:
        return self.scoring.stand_in(self.problem, self.parent)

    def _cool_by(
        self, stand_in: Scoring, start: Schedule, frame: Frame, share: float, hot: float
    ) -> Schedule:
        """The score itself only finishes."""
        warm = settings.HANDOVER_HEAT
        rough = self._cool(start, frame, stand_in, share * settings.STAND_IN_SHARE, hot, warm)
        rest = share * (1 - settings.STAND_IN_SHARE)
        return self._cool(rough, frame, self.scoring, rest, warm, settings.COLD)

    def _down_from(self, heat: float) -> tuple[float, float]:
        if self.scoring.is_slow(self.problem):
            hot, cold = settings.SLOW_FREEZING
            return min(2 * max(heat, cold), hot), cold
        return heat * self.cooler, min(settings.COLD, heat / 4) * self.cooler

    def _cool(
        self, start: Schedule, frame: Frame, scoring: Scoring, share: float, hot: float, cold: float
    ) -> Schedule:
        """A start that does not fit the frame is cooled in one that it does."""
        began, effort, problem = time.monotonic(), self.effort * share, self.problem
        period = frame.period if frame.holds(start) else start.period
        frame = problem.frame(max(frame.depth, start.depth), period)
        placed = placed_in(start, frame, self.rng)
        cheaper = scoring != self.scoring
        annealer = annealer_for(problem, scoring, placed, self.group, frame, stands_in=cheaper)
        unit = len(self.group) / len(start.code.gates)
        self.moves += annealer.cool(
            hot * unit,
            cold * unit,
            effort.steps,
            effort.nominal_seconds * 1e9,
            max(effort.seconds - (time.monotonic() - began), effort.seconds / 4),
            self.seed(),
        )
        return frame.schedule(start.code, annealer.best)


def placed_in(schedule: Schedule, frame: Frame, rng: random.Random) -> Schedule:
    """Gates that overlap may move earlier as well as later, so the spare layers go both ways."""
    offset = (
        rng.randint(0, frame.depth - schedule.depth) if frame.period or frame.device.kept else 0
    )
    return replace(
        schedule, layers=tuple(layer + offset for layer in schedule.layers), period=frame.period
    )


def draw(rng: random.Random, bounds: tuple[float, float]) -> float:
    low, high = bounds
    return float(low * (high / low) ** rng.random())
