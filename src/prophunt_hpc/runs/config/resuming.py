"""Which changes to a config a stored run can carry on with."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from typing import Any

from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.runs.config.overrides import names_module, with_overrides
from prophunt_hpc.runs.config.schema import Config, parse_config

_BUDGETS = {
    "optimize.iterations",
    "optimize.time_limit",
    "optimize.generations",
    "evaluate.max_errors",
    "evaluate.max_shots",
    "evaluate.max_seconds",
    "evaluate.iterations",
    "distance_seconds",
}
_SYNONYMS = {"decoder.detectors": {None, "own"}, "gates": {None, "cx"}}
# The code and the start are compared by content, not by how they were named.
_FREE = {"code", "circuit", "chip", "dead", "start", "rounds", "output"}
_FREE_SETTINGS = {"optimize.keep"}


def refused_change(stored: Config, wanted: Config) -> str | None:
    """The first difference that is not a larger budget, in words."""
    for key, old, new in _differences(stored.as_data(), wanted.as_data(), ""):
        if key in _FREE_SETTINGS:
            grows = None not in (old, new)
        elif key in _BUDGETS:
            grows = old is None or new is None or new > old
        elif key in ("evaluate.p", "evaluate.idle"):
            grows = set(old or ()) <= set(new or ())
        elif key == "optimize.overlap":
            grows = stored.overlap == wanted.overlap
        elif key.startswith("noise.") and key.endswith(("_steps", "calibration")):
            grows = stored.noise.at() == wanted.noise.at()  # Unset means the model's own.
        elif key in _SYNONYMS:
            grows = {old, new} == _SYNONYMS[key]
        else:
            grows = key in (
                "evaluate",
                "evaluate.estimate",
                "evaluate.hookless",
            )  # Either may be turned on or off.
        if not grows:
            return f"{key} was {_shown(old)} and is now {_shown(new)}"
    return None


def with_budgets(stored: Config, overrides: Sequence[str]) -> Config:
    """The config to resume with. Whether only its budgets grew is checked against each run."""
    config = parse_config(with_overrides(stored.as_data(), overrides), names_module(overrides))
    for key in ("code", "codes", "circuit", "circuits", "chip", "chips", "dead", "start", "output"):
        if getattr(config, key) != getattr(stored, key):
            raise ProphuntError(f"resume cannot change {key}; only budgets may grow")
    if config.optimize.keep != stored.optimize.keep:
        raise ProphuntError("resume cannot change optimize.keep; only budgets may grow")
    if stored.is_batch and (change := refused_change(stored, config)):
        raise ProphuntError(f"{change}; only budgets may grow")
    return config


def _differences(old: Any, new: Any, key: str) -> Iterator[tuple[str, Any, Any]]:
    if isinstance(old, dict) and isinstance(new, dict):
        for name in sorted(old | new, key=lambda name: name != "name"):
            if key or name not in _FREE:
                yield from _differences(old.get(name), new.get(name), f"{key}.{name}".lstrip("."))
    elif old != new:
        yield key, old, new


def _shown(value: Any) -> str:
    if isinstance(value, tuple) and any(isinstance(each, tuple) for each in value):
        return f"a table of {len(value)} rows"
    return "on" if isinstance(value, dict) else json.dumps(value)
