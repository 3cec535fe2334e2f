"""Bounds on the fewest faults that make an undetected logical error in a schedule's circuit."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from prophunt_hpc.analysis.distance.narrowing import Bounds, exhaust, narrow, next_level
from prophunt_hpc.analysis.distance.targets import CodeTarget, MemoryTarget
from prophunt_hpc.codes.code import Code
from prophunt_hpc.codes.light_logicals import light_logicals
from prophunt_hpc.codes.symmetry import automorphisms
from prophunt_hpc.heartbeat import Stopped, uninterrupted
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule
from prophunt_hpc.schedules.error_model import ErrorModel, Experiment
from prophunt_hpc.schedules.noise_table import noise_marks
from prophunt_hpc.schedules.replay import require_logical
from prophunt_hpc.tasks import Spread

Data = dict[str, Any]
MEMORIES = ("x", "z", "xz")  # The keys that the bounds of each memory may have.
_SYMMETRY_SHARE = 0.2  # Of the time, at most.
_EXTRA_SECONDS = 1.0  # For the count and for the code's distance, unless they are asked for.
_SPARED_SHARE = 0.02  # Of the time, so that they get some even if the circuit's bounds stay apart.
_MOST_LISTED, _MOST_COUNTED = 200_000, 20_000_000
_ROUNDS_BEYOND = 4  # A model this much longer than a witness numbers its detectors as any would.


def distance_bounds(
    schedule: AncillaSchedule,
    experiment: Experiment,
    seconds: float,
    lanes: int,
    spread: Spread,
    thorough: bool = False,
    earlier: Data | None = None,
    keep: Callable[[Data], None] = lambda bounds: None,
) -> Data:
    """As data: `lower`, `upper`, `exact` and `count`; under each memory the same with a `witness`.

    `code` has the bounds of the code itself. If `thorough`, that and the count get all the time
    that is left. The search goes on from `earlier` bounds. If stopped, `keep` gets what it has.
    """
    deadline, code = time.time() + seconds, schedule.code
    marks = list(zip(schedule.layers, noise_marks(code, experiment.noise), strict=True))
    symmetries = [each.tolist() for each in automorphisms(code, marks, _SYMMETRY_SHARE * seconds)]
    by_basis = {
        basis: Bounds(
            MemoryTarget(schedule, experiment, basis, symmetries, light_logicals(code)[basis]),
            earlier[basis.lower()]["lower"] if earlier else 1,
        )
        for basis in code.bases
    }
    counts: dict[str, int | None] = dict.fromkeys(code.bases)
    own: Data = {}
    try:
        spared = min(_EXTRA_SECONDS, _SPARED_SHARE * seconds)
        for _ in narrow(list(by_basis.values()), deadline - spared, lanes, spread):
            pass

        def extra_deadline() -> float:
            return deadline if thorough else min(deadline, time.time() + _EXTRA_SECONDS)

        counts = _counts(by_basis, extra_deadline(), lanes, spread)
        own = {"code": _code_bounds(code, extra_deadline(), lanes, spread)}
    except Stopped:
        with uninterrupted():
            keep(_as_data(by_basis, counts, earlier))
        raise
    return _as_data(by_basis, counts, earlier) | own


def bounds_as_data(lower: int, upper: int | None) -> Data:
    return {"lower": lower, "upper": upper, "exact": lower == upper}


def tightest(one: Data, other: Data) -> Data:
    """What two results of `distance_bounds` on one circuit say together."""
    parts = {}
    for basis in (each for each in MEMORIES if each in one):
        both = one[basis], other[basis]
        witness = min((part["witness"] for part in both), key=lambda own: len(own) or math.inf)
        part = bounds_as_data(max(part["lower"] for part in both), len(witness) or None)
        part |= {"count": both[0].get("count") or both[1].get("count"), "witness": witness}
        unfinished = all(each.get("unfinished") for each in both)
        parts[basis] = part | ({"unfinished": True} if unfinished else {})
    if codes := [each["code"] for each in (one, other) if "code" in each]:
        lower, upper = max(own["lower"] for own in codes), min(own["upper"] for own in codes)
        return _overall(parts) | {"code": bounds_as_data(lower, upper)}
    return _overall(parts)


def bounds_in_words(bounds: Data) -> str:
    if bounds["upper"] is None:
        if bounds.get("unfinished"):
            return f"at least {bounds['lower']} (no witness was found in the time)"
        return "unbounded (no undetected logical error exists under this noise)"
    return (
        f"{bounds['upper']} (exact)" if bounds["exact"] else "{lower} to {upper}".format(**bounds)
    )


def _counts(
    by_basis: dict[str, Bounds], deadline: float, lanes: int, spread: Spread
) -> dict[str, int | None]:
    """The lightest logical errors in a round of a long experiment, where they can be listed."""
    left = deadline - time.time()
    able = {
        basis: bounds
        for basis, bounds in by_basis.items()
        if bounds.lower == bounds.upper and bounds.seconds * bounds.growth < left
    }
    levels = [next_level(bounds, _MOST_LISTED, deadline) for bounds in able.values()]
    counts: dict[str, int | None] = dict.fromkeys(by_basis)
    for basis, (errors, complete, _) in zip(able, exhaust(levels, lanes, spread), strict=True):
        target = able[basis].target
        assert isinstance(target, MemoryTarget)
        if (
            complete
            and (count := target.search.count_with_images(errors, _MOST_COUNTED)) < _MOST_COUNTED
        ):
            counts[basis] = count
    return counts


def _code_bounds(code: Code, deadline: float, lanes: int, spread: Spread) -> Data:
    seconds = _SYMMETRY_SHARE * (deadline - time.time())
    symmetries = [each.tolist() for each in automorphisms(code, None, seconds)]
    own = []
    for basis, logical in light_logicals(code).items():
        target = CodeTarget(code, basis, symmetries, logical)
        own.append(Bounds(target, *target.first_look()))
    if time.time() < deadline:
        for _ in narrow(own, deadline, lanes, spread):
            if min(bounds.lower for bounds in own) == min(len(bounds.witness) for bounds in own):
                break
    return bounds_as_data(min(b.lower for b in own), min(len(b.witness) for b in own))


def _as_data(
    by_basis: dict[str, Bounds], counts: dict[str, int | None], earlier: Data | None
) -> Data:
    parts = {}
    for basis, bounds in by_basis.items():
        witness = _described(bounds)
        known = earlier[basis.lower()]["witness"] if earlier else []
        witness = min(filter(None, (witness, known)), key=len, default=[])
        part = bounds_as_data(bounds.lower, len(witness) or None)
        part |= {"count": counts[basis], "witness": witness}
        parts[basis.lower()] = part | ({} if witness or bounds.looked else {"unfinished": True})
    return _overall(parts)


def _overall(parts: dict[str, Data]) -> Data:
    failing = [part for part in parts.values() if part["upper"] or part.get("unfinished")]
    upper = min((part["upper"] for part in failing if part["upper"]), default=None)
    overall = bounds_as_data(min((part["lower"] for part in failing), default=1), upper)
    lightest = [part["count"] for part in failing if part["lower"] == upper]
    overall["count"] = sum(lightest) if overall["exact"] and None not in lightest else None
    return overall | ({"unfinished": True} if failing and not upper else {}) | parts


def _described(bounds: Bounds) -> list[Data]:
    """Probabilities are left out: they depend on how many rounds the model had."""
    target = bounds.target
    assert isinstance(target, MemoryTarget)
    if not bounds.witness:
        return []
    experiment = target.experiment
    rounds = min(experiment.rounds, max(round_ for _, round_ in bounds.witness) + _ROUNDS_BEYOND)
    faults: list[int] = []
    # A fault that only the final readout has needs the experiment's own length.
    for length in (rounds, experiment.rounds):
        if not faults:
            model = ErrorModel(target.schedule, target.basis, replace(experiment, rounds=length))
            faults = target.search.placed(bounds.witness, model.native)
    witness = [
        {key: fault[key] for key in ("detectors", "observables", "causes")}
        for fault in map(model.describe, faults)
    ]
    require_logical(target.schedule, target.basis, experiment.noise, witness)
    return witness
