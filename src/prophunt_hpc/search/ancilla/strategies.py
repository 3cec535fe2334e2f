"""The ways in which a cooling run may begin. To add one, write it and list it at the end."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass

from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule
from prophunt_hpc.search.ancilla import tuning
from prophunt_hpc.search.ancilla.ancilla_scores import annealer_for, cheaper_scorings
from prophunt_hpc.search.ancilla.cooling import Cooling
from prophunt_hpc.search.ancilla.flags import Draft, reflagged
from prophunt_hpc.search.ancilla.problem import ScheduleProblem
from prophunt_hpc.search.scoring import Scoring

# A run keeps these shares for its last part, after a change of horizon or a change of score.
_MENDING_SHARE, _POLISHING_SHARE = 0.3, 0.15


def scratch(run: Cooling) -> AncillaSchedule:
    """A start from random orders, melted and cooled.

    X and Z checks run apart, where they leave each other room, or interleaved, as in most hand
    designs. In lockstep, running apart takes more layers, so the result is then made shallower.
    """
    interleaved = run.rng.random() < tuning.INTERLEAVED_ODDS
    horizon = run.target_horizon(interleaved)
    apart = not (horizon.period or interleaved) and horizon.device.is_plain
    start = run.coloration() if apart else run.start_in(horizon)
    if horizon.holds(start):
        return run.melt_and_cool(start, horizon, 1)
    # Fitting keeps as many of the hooks as it can, which is most of what cooling found.
    fitted = run.fit(run.melt_and_cool(start, horizon, 1 - _MENDING_SHARE), horizon)
    return run.cool(fitted, horizon, tuning.REHEAT, _MENDING_SHARE)


def near_freezing(run: Cooling) -> AncillaSchedule:
    """From scratch, held for long near freezing on a cheaper score, to find rare ordered forms."""
    horizon = run.target_horizon(interleaved=False)
    rough = run.hold_near_freezing(run.start_in(horizon), horizon, 1 - _POLISHING_SHARE)
    return run.cool(run.fit(rough, horizon), horizon, tuning.POLISHING_HEAT, _POLISHING_SHARE)


def reheat(run: Cooling) -> AncillaSchedule:
    """A good schedule, partly melted, perhaps with fewer ties or in a horizon one step apart."""
    horizon = run.horizon_choice(run.parent.code).near(run.parent)
    return run.cool(run.fit(run.parent, horizon), horizon, tuning.REHEAT, 1)


def reflag(run: Cooling) -> AncillaSchedule:
    """A good schedule, with flags added, moved and removed for as long as that lowers its score."""
    problem, scoring, group, best = (
        run.problem,
        run.scoring,
        run.group,
        run.parent,
    )
    began, annealer = time.monotonic(), annealer_for(problem, scoring, best, group)
    score, blame = annealer.best_score, annealer.hook_blame()
    for _ in range(tuning.FLAG_MOVES_A_RUN):
        if time.monotonic() - began > run.effort.seconds:  # Setting a score up takes time too.
            break
        draft = reflagged(problem, Draft.of(best, problem.code, group), blame, run.rng)
        if not (draft and (placed := run.laid_out(draft, best))):
            continue
        cooled = run.cool(*placed, tuning.REHEAT, 1 / tuning.FLAG_MOVES_A_RUN)
        annealer = annealer_for(problem, scoring, cooled, group)
        if annealer.best_score < score:
            best, score, blame = cooled, annealer.best_score, annealer.hook_blame()
    return best


def _has_cheaper_score(problem: ScheduleProblem, scoring: Scoring) -> bool:
    return problem.overlap and bool(cheaper_scorings(problem, scoring))


@dataclass(frozen=True)
class Strategy:
    run: Callable[[Cooling], AncillaSchedule]
    odds: float
    fresh: bool  # It takes no parent, and so any group.
    suits: Callable[[ScheduleProblem, Scoring], bool] = lambda problem, scoring: True


STRATEGIES = {
    "scratch": Strategy(scratch, 0.5, fresh=True),
    "near_freezing": Strategy(near_freezing, 0.6, fresh=True, suits=_has_cheaper_score),
    "reheat": Strategy(reheat, 0.5, fresh=False),
    "reflag": Strategy(reflag, 0.6, fresh=False, suits=lambda problem, _: problem.may_flag),
}
