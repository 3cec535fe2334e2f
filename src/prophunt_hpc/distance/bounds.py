"""Lower and upper bounds on the fewest faults that make an undetected logical error.

Sampling finds witnesses, and so upper bounds. Exhaustive search proves lower bounds, one weight
at a time. A graphlike model is settled at once by its shortest cycle.
"""

from __future__ import annotations

import time
from dataclasses import dataclass, field, replace
from typing import Any

from prophunt_hpc.codes.css import BASES
from prophunt_hpc.faults.model import ErrorModel, Experiment
from prophunt_hpc.heartbeat import abandoned_after
from prophunt_hpc.native import _core
from prophunt_hpc.schedule.schedule import Schedule
from prophunt_hpc.seeds import derive_seed
from prophunt_hpc.tasks import Spread

_FIRST_WORK = 20_000_000
_MOST_SETS = 500
_LEVEL_GROWTH = 8  # The least factor in time from one weight to the next.


@dataclass
class Bounds:
    lower: int = 1
    upper: int | None = None
    witness: list[dict[str, Any]] = field(default_factory=list)

    @property
    def exact(self) -> bool:
        return self.lower == self.upper

    def offer(self, witness: list[dict[str, Any]]) -> None:
        if witness and len(witness) < (self.upper or len(witness) + 1):
            self.upper, self.witness = len(witness), witness

    def as_data(self) -> dict[str, Any]:
        return {**vars(self), "exact": self.exact}


@dataclass(frozen=True)
class _Search:
    schedule: Schedule
    experiment: Experiment
    deadline: float  # By the wall clock, which ranks share.

    def model(self, basis: str, most_rounds: int | None = None) -> ErrorModel:
        rounds = min(self.experiment.rounds, most_rounds or self.experiment.rounds)
        return ErrorModel(self.schedule, basis, replace(self.experiment, rounds=rounds))


def distance_bounds(
    schedule: Schedule, experiment: Experiment, seconds: float, lanes: int, spread: Spread
) -> dict[str, Any]:
    """As data: `lower`, `upper` and `exact`, and under `x` and `z` the same with a `witness`."""
    search = _Search(schedule, experiment, time.time() + seconds)
    bounds = {basis: Bounds() for basis in BASES}
    for basis, (witness, proved) in zip(BASES, spread(_first_look, search, BASES), strict=True):
        bounds[basis].offer(witness)
        bounds[basis].lower = len(witness) if proved else 1
    level_seconds, sampled, wave = 0.0, 0.0, 0
    while (open_ := [b for b in BASES if bounds[b].upper and not bounds[b].exact]) and (
        left := search.deadline - time.time()
    ) > 0.02:
        began = time.monotonic()
        # Sampling keeps pace with proving, and takes over once no further proof can finish.
        if sampled >= level_seconds and level_seconds * _LEVEL_GROWTH < left:
            risen = _raise_lower_bounds(search, {b: bounds[b] for b in open_}, lanes, spread)
            level_seconds = time.monotonic() - began if risen else float("inf")
            continue
        turns = [(open_[lane % len(open_)], lane // len(open_)) for lane in range(2 * lanes)]
        work = int(min(0.02 * 2 ** min(wave, 6), left / 4) * 1e9)
        tasks = [(b, (wave + turn) % 4, work, derive_seed(wave, turn)) for b, turn in turns]
        for (basis, *_), witness in zip(tasks, spread(_sample, search, tasks), strict=True):
            bounds[basis].offer(witness)
        sampled, wave = sampled + time.monotonic() - began, wave + 1
    return _overall({basis: each.as_data() for basis, each in bounds.items()})


def _overall(bounds: dict[str, dict[str, Any]]) -> dict[str, Any]:
    failing = [each for each in bounds.values() if each["upper"]]
    lower = min((each["lower"] for each in failing), default=1)
    upper = min((each["upper"] for each in failing), default=None)
    by_basis = {basis.lower(): each for basis, each in bounds.items()}
    return {"lower": lower, "upper": upper, "exact": lower == upper, **by_basis}


def bounds_in_words(bounds: dict[str, Any]) -> str:
    if bounds["upper"] is None:
        return "unbounded (this noise makes no logical error)"
    return (
        f"{bounds['upper']} (exact)" if bounds["exact"] else "{lower} to {upper}".format(**bounds)
    )


def _witness(model: ErrorModel, faults: list[int]) -> list[dict[str, Any]]:
    """Probabilities are left out: they depend on how many rounds the model had."""
    described = map(model.describe, faults)
    return [
        {key: fault[key] for key in ("detectors", "observables", "causes")} for fault in described
    ]


def _first_look(search: _Search, basis: str) -> tuple[list[dict[str, Any]], bool]:
    model = search.model(basis, 1)
    witness = _sampled(model, True, _FIRST_WORK, 0) or _sampled(model, False, _FIRST_WORK, 0)
    if search.schedule._code.graphlike:
        with abandoned_after(search.deadline - time.time()):
            model = search.model(basis)
            problem = model.native.problem()
            if cycle := problem.shortest_cycle():
                return min(_witness(model, cycle), witness, key=len), problem.graphlike
    return witness, False


def _sample(search: _Search, task: tuple[str, int, int, int]) -> list[dict[str, Any]]:
    basis, rounds, work, seed = task
    with abandoned_after(search.deadline - time.time()):
        return _sampled(search.model(basis, max(rounds, 1)), rounds == 0, work, seed)
    return []


def _sampled(model: ErrorModel, late: bool, work: int, seed: int) -> list[dict[str, Any]]:
    """`late` keeps the faults that only the next round sees: a far smaller, easier problem."""
    faults, problem = list(range(len(model))), model.native.problem()
    if late:
        faults = [f for f in faults if all(step for step, _ in model.native.detectors(f))]
        columns = problem.columns()
        problem = _core.FaultList([columns[f][0] for f in faults], [columns[f][1] for f in faults])
    sets = problem.sample_logicals(0, 1, work, seed)
    return _witness(model, [faults[index] for index in sets[0]] if sets else [])


def _raise_lower_bounds(
    search: _Search, bounds: dict[str, Bounds], lanes: int, spread: Spread
) -> bool:
    shares = lanes if max(each.lower for each in bounds.values()) < 6 else 4 * lanes
    tasks = [(b, bounds[b].lower, share, shares) for b in bounds for share in range(shares)]
    outcomes = list(zip(tasks, spread(_exhaust, search, tasks), strict=True))
    for basis, each in bounds.items():
        own = [outcome for task, outcome in outcomes if task[0] == basis]
        for witness in own:
            each.offer(witness or [])
        each.lower += all(witness == [] for witness in own)
    return all(witness is not None for _, witness in outcomes)


def _exhaust(search: _Search, task: tuple[str, int, int, int]) -> list[dict[str, Any]] | None:
    """A witness of this weight, an empty list if this share has none, or None if unfinished."""
    basis, weight, share, shares = task
    if time.time() > search.deadline:
        return None
    with abandoned_after(search.deadline - time.time()):
        model = search.model(basis, 1)
        arguments = search.schedule._code.tanner, model.rates, weight, share, shares
        if not model.native.periodic_logicals(*arguments, 1):
            return []
        # The search ignores the number of rounds, so a set may be too long for the experiment.
        model = search.model(basis, weight + 2)
        sets = model.native.periodic_logicals(*arguments, _MOST_SETS)
        fitting = next(filter(None, sets), [])
        return _witness(model, fitting) if fitting or len(sets) < _MOST_SETS else None
    return None
