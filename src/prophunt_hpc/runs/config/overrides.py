"""Settings from the command line, as section.key=value."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from typing import Any

from prophunt_hpc.errors import ProphuntError, excerpt
from prophunt_hpc.runs.config.yaml_file import parse_yaml


def with_overrides(data: Any, overrides: Sequence[str]) -> Any:
    data = {} if data is None else copy.deepcopy(data)
    for override in overrides if isinstance(data, dict) else ():
        key, equals, value = override.partition("=")
        if not (key and equals):
            raise ProphuntError(
                f"a setting looks like optimize.time_limit=60, not {excerpt(override)}"
            )
        *sections, name = key.strip().split(".")
        mapping = data
        for section in sections:
            inner = mapping.get(section)
            if not isinstance(inner, dict):
                # The short form `decoder: bplsd` keeps its meaning when a setting joins it.
                short = {"decoder": "name", "code": "file"}.get(section)
                mapping[section] = {short: inner} if short and inner else {}
            mapping = mapping[section]
        try:
            mapping[name] = parse_yaml(value)
        except ProphuntError as error:
            raise ProphuntError(f"the value for {key}: {error}") from None
    return data


def names_module(overrides: Sequence[str]) -> bool:
    """Whether they name a decoder's module, which is the user's leave to import it."""
    decoder = with_overrides({}, overrides).get("decoder")
    return isinstance(decoder, dict) and bool(decoder.get("module_function"))
