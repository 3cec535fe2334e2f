"""The ways in which a cooling run may begin. To add one, write it and list it at the end."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass

from prophunt_hpc.anneal import settings
from prophunt_hpc.anneal.cooling import Run
from prophunt_hpc.anneal.flags import Draft, reflagged
from prophunt_hpc.anneal.problem import Problem
from prophunt_hpc.anneal.scoring import Scoring, annealer_for
from prophunt_hpc.schedule.schedule import Schedule

# Of a run, for its last part: after a change of frame, and after a change of score.
_MENDING_SHARE, _POLISHING_SHARE = 0.3, 0.15


def scratch(run: Run) -> Schedule:
    """From random orders, melted and cooled.

    X and Z checks run apart, where they leave each other room, or interleaved, as in most hand
    designs. In lockstep, running apart takes more layers, so the result is then made shallower.
    """
    interleaved = run.rng.random() < settings.INTERLEAVED_ODDS
    frame = run.target_frame(interleaved)
    apart = not (frame.period or interleaved) and frame.device.is_plain
    start = run.coloration() if apart else run.start_in(frame)
    if frame.holds(start):
        return run.melt_and_cool(start, frame, 1)
    # Fitting keeps as many of the hooks as it can, which is most of what cooling found.
    fitted = run.fit(run.melt_and_cool(start, frame, 1 - _MENDING_SHARE), frame)
    return run.cool(fitted, frame, settings.REHEAT, _MENDING_SHARE)


def simmered(run: Run) -> Schedule:
    """From scratch, held for long near freezing on a cheaper score, to find rare ordered forms."""
    frame = run.target_frame(interleaved=False)
    rough = run.simmer(run.start_in(frame), frame, 1 - _POLISHING_SHARE)
    return run.cool(run.fit(rough, frame), frame, settings.POLISHING_HEAT, _POLISHING_SHARE)


def reheat(run: Run) -> Schedule:
    """A good schedule, partly melted, perhaps with fewer ties or in a frame one step apart."""
    frame = run.framer(run.parent.code).near(run.parent)
    return run.cool(run.fit(run.parent, frame), frame, settings.REHEAT, 1)


def reflag(run: Run) -> Schedule:
    """A good schedule, with flags added, moved and removed for as long as that lowers its score."""
    problem, scoring, group, best = run.problem, run.scoring, run.group, run.parent
    began, annealer = time.monotonic(), annealer_for(problem, scoring, best, group)
    score, blame = annealer.best_score, annealer.hook_blame()
    for _ in range(settings.FLAG_MOVES_A_RUN):
        if time.monotonic() - began > run.effort.seconds:  # Setting a score up takes time too.
            break
        draft = reflagged(problem, Draft.of(best, problem.code, group), blame, run.rng)
        if not (draft and (placed := run.laid_out(draft, best))):
            continue
        cooled = run.cool(*placed, settings.REHEAT, 1 / settings.FLAG_MOVES_A_RUN)
        annealer = annealer_for(problem, scoring, cooled, group)
        if annealer.best_score < score:
            best, score, blame = cooled, annealer.best_score, annealer.hook_blame()
    return best


def _has_cheaper_score(problem: Problem, scoring: Scoring) -> bool:
    return problem.overlap and bool(scoring.cheaper(problem))


@dataclass(frozen=True)
class Strategy:
    run: Callable[[Run], Schedule]
    odds: float
    fresh: bool  # It takes no parent, and so any group.
    suits: Callable[[Problem, Scoring], bool] = lambda problem, scoring: True


STRATEGIES = {
    "scratch": Strategy(scratch, 0.5, fresh=True),
    "simmered": Strategy(simmered, 0.6, fresh=True, suits=_has_cheaper_score),
    "reheat": Strategy(reheat, 0.5, fresh=False),
    "reflag": Strategy(reflag, 0.6, fresh=False, suits=lambda problem, _: problem.may_flag),
}
