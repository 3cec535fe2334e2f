"""Bounds on the fewest faults that make an undetected logical error."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from typing import Any

from prophunt_hpc.analysis.distance.narrowing import Bounds, exhaust, narrow, next_level
from prophunt_hpc.analysis.distance.targets import CircuitTarget, Target
from prophunt_hpc.analysis.experiments import Experiments
from prophunt_hpc.heartbeat import Stopped, uninterrupted
from prophunt_hpc.tasks import Spread

Data = dict[str, Any]

_SYMMETRY_SHARE = 0.2  # At most this share of the time goes to finding symmetries.
_EXTRA_SECONDS = 1.0  # The count and the code's distance get this long, unless they are asked for.
_SPARED_SHARE = 0.02  # They get this share of the time even if the circuit's bounds stay apart.
_MOST_LISTED, _MOST_COUNTED = 200_000, 20_000_000


def distance_bounds(
    experiments: Experiments,
    seconds: float,
    lanes: int,
    spread: Spread,
    thorough: bool = False,
    earlier: Data | None = None,
    keep: Callable[[Data], None] = lambda bounds: None,
) -> Data:
    """Gives `lower`, `upper`, `exact` and `count`, and the same with a `witness` for each circuit.

    `code` has the bounds of the code itself. If `thorough`, that and the count get all the time
    that is left. The search goes on from `earlier` bounds. If stopped, `keep` gets what it has.
    """
    deadline, known = time.time() + seconds, parts_of(earlier or {})
    targets = experiments.distance_targets(_SYMMETRY_SHARE * seconds)
    by_name = {
        name: Bounds(target, known[name]["lower"] if name in known else 1)
        for name, target in targets.items()
    }
    counts: dict[str, int] = {}
    own: Data = {}

    def extra_deadline() -> float:
        return deadline if thorough else min(deadline, time.time() + _EXTRA_SECONDS)

    try:
        spared = min(_EXTRA_SECONDS, _SPARED_SHARE * seconds)
        for _ in narrow(list(by_name.values()), deadline - spared, lanes, spread):
            pass
        counts = _counts(targets, by_name, extra_deadline(), lanes, spread)
        end = extra_deadline()
        if of_code := experiments.code_targets(_SYMMETRY_SHARE * (end - time.time())):
            own = {"code": _code_bounds(of_code, end, lanes, spread)}
    except Stopped:
        with uninterrupted():
            keep(_as_data(targets, by_name, counts, known))
        raise
    return _as_data(targets, by_name, counts, known) | own


def parts_of(bounds: Data) -> dict[str, Data]:
    """Each circuit's own bounds, by its name. A lone circuit has no name."""
    if "witness" in bounds:
        return {"": bounds}
    return {key: own for key, own in bounds.items() if isinstance(own, dict) and "witness" in own}


def bounds_as_data(lower: int, upper: int | None) -> Data:
    return {"lower": lower, "upper": upper, "exact": lower == upper}


def tightest(one: Data, other: Data) -> Data:
    """What two results of `distance_bounds` on one circuit say together."""
    parts = {}
    for name, first in parts_of(one).items():
        both = first, parts_of(other)[name]
        witness = min((part["witness"] for part in both), key=lambda own: len(own) or math.inf)
        part = bounds_as_data(max(part["lower"] for part in both), len(witness) or None)
        part |= {"count": both[0].get("count") or both[1].get("count"), "witness": witness}
        unfinished = all(each.get("unfinished") for each in both)
        parts[name] = part | ({"unfinished": True} if unfinished else {})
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
    targets: dict[str, CircuitTarget],
    by_name: dict[str, Bounds],
    deadline: float,
    lanes: int,
    spread: Spread,
) -> dict[str, int]:
    """The lightest logical errors in a round of a long experiment, where they can be listed."""
    left = deadline - time.time()
    able = [
        name
        for name, bounds in by_name.items()
        if targets[name].has_rounds
        and bounds.lower == bounds.upper
        and bounds.seconds * bounds.growth < left
    ]
    levels = [next_level(by_name[name], _MOST_LISTED, deadline) for name in able]
    counts = {
        name: targets[name].search.count_with_images(errors, _MOST_COUNTED)
        for name, (errors, complete, _) in zip(able, exhaust(levels, lanes, spread), strict=True)
        if complete
    }
    return {name: count for name, count in counts.items() if count < _MOST_COUNTED}


def _code_bounds(targets: list[Target], deadline: float, lanes: int, spread: Spread) -> Data:
    own = [Bounds(target, *target.first_look()) for target in targets]
    if time.time() < deadline:
        for _ in narrow(own, deadline, lanes, spread):
            if min(bounds.lower for bounds in own) == min(len(bounds.witness) for bounds in own):
                break
    return bounds_as_data(min(b.lower for b in own), min(len(b.witness) for b in own))


def _as_data(
    targets: dict[str, CircuitTarget],
    by_name: dict[str, Bounds],
    counts: dict[str, int],
    earlier: dict[str, Data],
) -> Data:
    parts = {}
    for name, bounds in by_name.items():
        found = targets[name].described(bounds.witness) if bounds.witness else []
        known = earlier[name]["witness"] if name in earlier else []
        witness = min(filter(None, (found, known)), key=len, default=[])
        part = bounds_as_data(bounds.lower, len(witness) or None)
        part |= {"count": counts.get(name), "witness": witness}
        settled = witness or (bounds.looked and targets[name].cannot_fail())
        parts[name] = part | ({} if settled else {"unfinished": True})
    return _overall(parts)


def _overall(parts: dict[str, Data]) -> Data:
    failing = [part for part in parts.values() if part["upper"] or part.get("unfinished")]
    upper = min((part["upper"] for part in failing if part["upper"]), default=None)
    overall = bounds_as_data(min((part["lower"] for part in failing), default=1), upper)
    lightest = [part["count"] for part in failing if part["lower"] == upper]
    overall["count"] = sum(lightest) if overall["exact"] and None not in lightest else None
    return overall | ({"unfinished": True} if failing and not upper else {}) | parts.get("", parts)


def fault_in_words(fault: Data) -> str:
    """One line on a fault of a witness."""
    names = [f"D{each}" for each in fault["detectors"]] + [
        f"L{own}" for own in fault["observables"]
    ]
    for cause in fault["causes"][:1]:
        what = cause["error"] or f"a wrong result of qubits {cause['qubits']}"
        return f"step {cause['step']}: {what} from {cause['operation']}, flips {' '.join(names)}"
    return f"a fault that flips {' '.join(names)}"
