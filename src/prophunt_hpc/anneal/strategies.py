"""The ways in which a cooling run may begin. To add one, write it and list it at the end."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from prophunt_hpc.anneal import settings
from prophunt_hpc.anneal.cooling import Run
from prophunt_hpc.anneal.frames import frame_near
from prophunt_hpc.anneal.problem import Problem
from prophunt_hpc.anneal.scoring import Scoring
from prophunt_hpc.schedule.periods import Frame
from prophunt_hpc.schedule.schedule import Schedule


def staggered(run: Run) -> Schedule:
    """From scratch, with X and Z checks half a period apart, where they leave each other room."""
    frame = run.target_frame(interleaved=False)
    return _cooled_into_frame(run, run.start_in(frame), frame)


def interleaved(run: Run) -> Schedule:
    """From scratch, with X and Z checks in much the same layers, as in most hand designs."""
    frame = run.target_frame(interleaved=True)
    return _cooled_into_frame(run, run.start_in(frame), frame)


def simmered(run: Run) -> Schedule:
    """Staggered, and held for long near freezing on a cheaper score, to find rare ordered forms."""
    frame = run.target_frame(interleaved=False)
    rough = run.simmer(run.start_in(frame), frame, 0.85)
    return run.cool(run.fit(rough, frame), frame, settings.UNTIED_HEAT, 0.15)


def squeezed(run: Run) -> Schedule:
    """In lockstep, from a coloration, whose spare layers let gates move freely. Then shallower."""
    return _cooled_into_frame(run, run.coloration(), run.target_frame())


def reheat(run: Run) -> Schedule:
    """A good schedule, partly melted, perhaps in a frame one step smaller or larger."""
    frame = frame_near(run.problem, run.parent, run.rng)
    return run.cool(run.fit(run.parent, frame), frame, settings.REHEAT, 1)


def untie(run: Run) -> Schedule:
    """A good schedule with some or all of its symmetry given up, and polished."""
    frame = frame_near(run.problem, run.parent, run.rng)
    return run.cool(run.fit(run.parent, frame), frame, settings.UNTIED_HEAT, 1)


def _cooled_into_frame(run: Run, start: Schedule, target: Frame) -> Schedule:
    if target.holds(start):
        return run.melt_and_cool(start, target, 1)
    # Fitting keeps as many of the hooks as it can, which is most of what cooling found.
    fitted = run.fit(run.melt_and_cool(start, target, 0.7), target)
    return run.cool(fitted, target, settings.SQUEEZED_HEAT, 0.3)


def _has_cheaper_score(problem: Problem, scoring: Scoring) -> bool:
    return problem.overlap and bool(scoring.cheaper())


@dataclass(frozen=True)
class Strategy:
    run: Callable[[Run], Schedule]
    odds: float
    group: Literal["any", "parent's", "subgroup"]
    suits: Callable[[Problem, Scoring], bool] = lambda problem, scoring: True

    @property
    def fresh(self) -> bool:
        return self.group == "any"


STRATEGIES = {
    "staggered": Strategy(staggered, 0.3, "any", lambda problem, _: problem.overlap),
    "interleaved": Strategy(interleaved, 0.25, "any"),
    "simmered": Strategy(simmered, 0.6, "any", _has_cheaper_score),
    "squeezed": Strategy(squeezed, 0.25, "any", lambda problem, _: not problem.overlap),
    "reheat": Strategy(reheat, 0.3, "parent's"),
    "untie": Strategy(untie, 0.2, "subgroup"),
}
