"""One cooling run's tools: what the strategies are written in."""

from __future__ import annotations

import math
import random
import time
from dataclasses import dataclass, replace

from prophunt_hpc.codes.code import Code
from prophunt_hpc.codes.symmetry import Group
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule
from prophunt_hpc.schedules.horizon import Horizon
from prophunt_hpc.schedules.periods import compacted, in_lockstep, overlapped
from prophunt_hpc.schedules.placing.coloration import coloration, coloration_depth
from prophunt_hpc.schedules.placing.layout import (
    random_sequence,
    sequence_in,
    spread_layers,
    staggered_layers,
    whole_layers,
)
from prophunt_hpc.schedules.placing.relayer import fit_horizon, relayer, settled, squeeze
from prophunt_hpc.search.ancilla import tuning
from prophunt_hpc.search.ancilla.ancilla_scores import (
    annealer_for,
    bare_annealer,
    cheaper_scorings,
    is_slow,
    score_of,
)
from prophunt_hpc.search.ancilla.flags import Draft
from prophunt_hpc.search.ancilla.horizons import HorizonChoice, loosened
from prophunt_hpc.search.ancilla.problem import ScheduleProblem
from prophunt_hpc.search.effort import Effort
from prophunt_hpc.search.family import Candidate
from prophunt_hpc.search.scoring import Scoring

_GENERATIONS_OF_GROWING_FITS = 5


class NoStartError(Exception):
    """No valid schedule was found with this symmetry. In a mirror code, most have none."""


@dataclass
class Cooling:
    problem: ScheduleProblem
    code: Code  # With the flags that a start from scratch has.
    scoring: Scoring
    group: Group
    parent: AncillaSchedule
    effort: Effort
    generation: int
    rng: random.Random
    moves: int = 0

    def __post_init__(self) -> None:
        # An erratic decoder wants varied candidates more than it wants the very best score.
        self.cooler = 1.0 if self.problem.erratic_decoder else draw(self.rng, tuning.COOLER)

    def seed(self) -> int:
        return self.rng.getrandbits(63)

    def horizon_choice(self, code: Code) -> HorizonChoice:
        return HorizonChoice(self.problem, code, len(self.group), self.rng)

    def target_horizon(self, interleaved: bool) -> Horizon:
        return self.horizon_choice(self.code).fresh(self.parent, self.generation == 0, interleaved)

    def start_in(self, horizon: Horizon) -> AncillaSchedule:
        """A random valid schedule in the horizon, or else as near to it as comes easily."""
        code, device = self.code, horizon.device
        if device.is_plain and not horizon.period:
            start = self.coloration()
            if horizon.holds(start):
                return start
            return squeeze(start, horizon, self.group, self.seed()) or start
        # Checks that run half a period apart meet few constraints.
        window = code.largest_weight if device.pools else horizon.check_window
        apart = window + horizon.period // 2 + 1 if horizon.period else 0
        roomier = replace(horizon, depth=max(horizon.depth, apart))
        for each in (horizon, roomier, loosened(roomier, 1), loosened(roomier, 3)):
            if found := self._random_start(each):
                return self.with_flags_in_place(found, each)
        if not device.is_plain:
            raise NoStartError
        return overlapped(self.coloration(), device.ancilla_steps)

    def _random_start(self, horizon: Horizon) -> AncillaSchedule | None:
        code, group, rng, device = self.code, self.group, self.rng, horizon.device
        if not horizon.has_room_for(code, len(group)):
            return None
        if device.is_crowded(code) or (device.pools and rng.random() < tuning.SPREAD_ODDS):
            by_class = code.has_gauge or rng.random() > tuning.INTERLEAVED_ODDS
            layers = spread_layers(
                code, horizon, group, random_sequence(code, group, by_class, rng)
            )
        else:
            layers = staggered_layers(code, horizon, group, rng)
        if (found := settled(code, layers, horizon, group, self.seed())) or device.is_plain:
            return found
        # Where every step is full, or few gates are free, a local search gets stuck.
        unsettled = AncillaSchedule(code, tuple(layers))
        return relayer(unsettled, horizon, group, self.seed(), tuning.START_CONFLICTS)

    def laid_out(
        self, draft: Draft, parent: AncillaSchedule
    ) -> tuple[AncillaSchedule, Horizon] | None:
        """The draft with much the same orders, in a horizon near its parent's."""
        code, group = draft.code, self.group
        horizon = self.horizon_choice(code).near(parent)
        for each in (horizon, loosened(horizon, 1), loosened(horizon, 2)):
            if not each.has_room_for(code, len(group)):
                continue
            if each.device.is_crowded(code) and each.period != parent.period:
                layers = spread_layers(code, each, group, sequence_in(code, group, draft.times))
            else:
                layers = whole_layers(code, each, draft.times)
            found = settled(code, layers, each, group, self.seed(), tuning.DRAFT_SETTLING_SHARE)
            if found and self.problem.excess(found) <= self.problem.excess(parent):
                return found, each
        return None

    def with_flags_in_place(self, schedule: AncillaSchedule, horizon: Horizon) -> AncillaSchedule:
        """Making a schedule valid may have moved links to where they catch no hook."""
        if not schedule.code.links:
            return schedule
        annealer = bare_annealer(self.problem, schedule, self.group, horizon)
        annealer.use_exposure()
        gates = len(schedule.layers) / len(self.group)
        hot, cold = (heat / gates for heat in tuning.FLAG_PLACING_HEAT)
        annealer.cool(hot, cold, tuning.FLAG_PLACING_MOVES * gates, math.inf, math.inf, self.seed())
        return horizon.schedule(schedule.code, annealer.best)

    def coloration(self) -> AncillaSchedule:
        """A coloration circuit or, failing that, any valid schedule with the run's symmetry."""
        code, group = self.code, self.group
        if found := coloration(code, self.seed(), group):
            return found
        roomy = Horizon(coloration_depth(code) + tuning.SPARE_STEPS)
        layers = staggered_layers(code, roomy, group, self.rng)
        if found := settled(code, layers, roomy, group, self.seed()):
            return found
        if len(group) > 1 or code != self.parent.code:
            raise NoStartError
        return in_lockstep(self.parent)

    def fit(self, schedule: AncillaSchedule, horizon: Horizon) -> AncillaSchedule:
        """The schedule within the horizon, or as it was if that fails."""
        conflicts = tuning.FIT_CONFLICTS * min(1 + self.generation, _GENERATIONS_OF_GROWING_FITS)
        return fit_horizon(schedule, horizon, self.group, self.seed(), conflicts) or schedule

    def melt_and_cool(
        self, start: AncillaSchedule, horizon: Horizon, share: float
    ) -> AncillaSchedule:
        """From a random start, through the cheaper scorings first."""
        heat, cheaper = (
            draw(self.rng, tuning.FRESH_HEAT),
            cheaper_scorings(self.problem, self.scoring),
        )
        for scoring in cheaper:
            step = share * tuning.LOW_CUTOFFS_SHARE / len(cheaper)
            start = self._cool(start, horizon, scoring, step, *self._down_from(2 * heat))
        if cheaper:
            share, heat = share * (1 - tuning.LOW_CUTOFFS_SHARE), heat / 2
        return self._cool(start, horizon, self.scoring, share, *self._down_from(heat))

    def hold_near_freezing(
        self, start: AncillaSchedule, horizon: Horizon, share: float
    ) -> AncillaSchedule:
        """It anneals on the next cheaper scoring, after a little time on each below that."""
        *cheapest, scoring = cheaper_scorings(self.problem, self.scoring) or [self.scoring]
        heats = self._freezing_range()
        for each in cheapest:
            start = self._cool(start, horizon, each, share / 4 / len(cheapest), *heats)
        share *= 3 / 4 if cheapest else 1
        return self._cool(start, horizon, scoring, share, *heats)

    def cool(
        self, start: AncillaSchedule, horizon: Horizon, heat: tuple[float, float], share: float
    ) -> AncillaSchedule:
        hot = draw(self.rng, heat)
        return self._cool(start, horizon, self.scoring, share, *self._down_from(hot))

    def scored(self, schedule: AncillaSchedule, index: int) -> Candidate[AncillaSchedule]:
        """The result, compacted unless that makes it worse. `index` is the place of the group."""
        problem = self.problem
        options = [compacted(schedule, problem.device)]
        if problem.conditions.noise.depends_on_depth or problem.excess(options[0]):
            options.append(schedule)
        scored = [
            Candidate(each, index, score_of(problem, self.scoring, each, self.group))
            for each in dict.fromkeys(options)
        ]
        return min(scored, key=lambda each: (problem.excess(each.schedule), each.score))

    def _freezing_range(self) -> tuple[float, float]:
        return tuning.FREEZING if len(self.group) > 1 else tuning.UNTIED_FREEZING

    def _down_from(self, heat: float) -> tuple[float, float]:
        if is_slow(self.problem, self.scoring):
            hot, cold = tuning.SLOW_FREEZING
            return min(2 * max(heat, cold), hot), cold
        return heat * self.cooler, min(tuning.COLD, heat / 4) * self.cooler

    def _cool(
        self,
        start: AncillaSchedule,
        horizon: Horizon,
        scoring: Scoring,
        share: float,
        hot: float,
        cold: float,
    ) -> AncillaSchedule:
        """A start that does not fit the horizon is cooled in one that it does."""
        began, effort, problem = time.monotonic(), self.effort * share, self.problem
        period = horizon.period if horizon.holds(start) else start.period
        horizon = problem.horizon(max(horizon.depth, start.depth), period)
        placed = placed_in(start, horizon, self.rng)
        annealer = annealer_for(problem, scoring, placed, self.group, horizon)
        unit = len(self.group) / len(start.code.gates)
        self.moves += annealer.cool(
            hot * unit,
            cold * unit,
            effort.steps,
            effort.nominal_seconds * 1e9,
            max(effort.seconds - (time.monotonic() - began), effort.seconds / 4),
            self.seed(),
        )
        return horizon.schedule(start.code, annealer.best)


def placed_in(schedule: AncillaSchedule, horizon: Horizon, rng: random.Random) -> AncillaSchedule:
    """Gates that overlap may move earlier as well as later, so the spare layers go both ways."""
    offset = (
        rng.randint(0, horizon.depth - schedule.depth)
        if horizon.period or horizon.device.kept
        else 0
    )
    return replace(
        schedule, layers=tuple(layer + offset for layer in schedule.layers), period=horizon.period
    )


def draw(rng: random.Random, bounds: tuple[float, float]) -> float:
    low, high = bounds
    return float(low * (high / low) ** rng.random())
