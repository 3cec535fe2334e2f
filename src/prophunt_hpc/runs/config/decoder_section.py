"""The `decoder` section: a name, or a mapping with its settings."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from prophunt_hpc.decoders.choice import DEFAULT_SETTINGS
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.runs.config.checks import (
    Check,
    checked,
    flag,
    number,
    one_of,
    refuse,
    text,
    whole,
)


def _module_function(value: Any, key: str) -> str:
    if not (isinstance(value, str) and re.fullmatch(r"\w[\w.]*:\w+", value)):
        raise refuse(key, "module:function", value)
    return value


_CHECKS: dict[str, Check] = {
    "name": text,
    "detectors": one_of(("own", "both")),
    "correlated": flag,
    "legs": whole(0, 100_000),
    "solutions": whole(1, 100_000),
    "flooding": flag,
    "relays": whole(1, 100_000),
    "seed": whole(0, 2**63 - 1),
    "max_iter": whole(1, 100_000),
    "bp_method": one_of(("ms", "ps")),
    "ms_scaling_factor": number(0, 1),
    "order": whole(0, 60),
    "det_beam": whole(1, 1000),
    "module_function": _module_function,
}
# These show in a decoder's name only where they differ from what they are here.
_QUIET_DEFAULTS = {"detectors": "own", "correlated": False, "seed": 0}
_OPTIONAL = {"matching": ["correlated"], "relay": ["seed", "flooding"], "joint_relay": ["seed"]}


def check_decoder(value: Any, key: str) -> dict[str, Any]:
    value = value if isinstance(value, Mapping) else {"name": value}
    if "name" not in value:
        raise ProphuntError(f"{key} needs a name, such as {{name: bplsd, max_iter: 10}}")
    defaults: dict[str, Any] = {}
    if value.get("module_function") is None:
        name = one_of(["auto", *DEFAULT_SETTINGS])(value["name"], key)
        defaults = DEFAULT_SETTINGS.get(name, {})
        allowed = [*defaults, *_OPTIONAL.get(name, [])]
    else:
        allowed = []
    allowed += ["name", "detectors", "module_function"]
    given = checked(value, {setting: _CHECKS[setting] for setting in allowed}, key)
    if given.get("detectors") == "own":
        if given.get("correlated"):
            raise ProphuntError("correlated matching needs both kinds of detector")
        if given["name"] == "joint_relay":
            raise ProphuntError("joint_relay needs both kinds of detector")
        if given["name"] == "auto":
            return {"name": "auto", "detectors": "own"}
    return defaults | {k: v for k, v in given.items() if _QUIET_DEFAULTS.get(k) != v}
