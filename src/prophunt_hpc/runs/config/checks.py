"""Checkers for config values. Each takes (value, key) and gives the value in its normal form."""

from __future__ import annotations

import dataclasses
import math
import numbers
import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

from prophunt_hpc.errors import ProphuntError, excerpt, suggestion

Check = Callable[[Any, str], Any]
Section = TypeVar("Section")


def refuse(key: str, wanted: str, value: Any) -> ProphuntError:
    return ProphuntError(f"{key} must be {wanted}, not {excerpt(value)}")


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def whole(low: int, high: int) -> Check:
    def check(value: Any, key: str) -> int:
        if not _is_number(value) or not low <= value <= high or value != int(value):
            raise refuse(key, f"a whole number from {low} to {high}", value)
        return int(value)

    return check


def number(low: float, high: float, above: bool = False) -> Check:
    def check(value: Any, key: str) -> float:
        if not _is_number(value) or not low <= value <= high or (above and value == low):
            span = f"above {low:g} and at most" if above else f"from {low:g} to"
            raise refuse(key, f"a number {span} {high:g}", value)
        return float(value)

    return check


seconds = number(0, math.pow(10, 9), above=True)


def one_of(choices: Iterable[str]) -> Check:
    def check(value: Any, key: str) -> str:
        if not isinstance(value, str) or value not in choices:
            raise ProphuntError(f"{key} cannot be {excerpt(value)}; {suggestion(value, choices)}")
        return value

    return check


def flag(value: Any, key: str) -> bool:
    if not isinstance(value, bool):
        raise refuse(key, "true or false", value)
    return value


def text(value: Any, key: str) -> str:
    if value == "" or not (isinstance(value, str | os.PathLike) or type(value) is int):
        raise refuse(key, "text", value)
    return str(value)


def list_of(item: Check, least: int = 1, most: int = 1000) -> Check:
    """One value stands for a list of it."""

    def check(value: Any, key: str) -> tuple[Any, ...]:
        value = value.tolist() if hasattr(value, "tolist") else value
        items = value if isinstance(value, list | tuple) else [value]
        if not least <= len(items) <= most:
            span = least if least == most else f"{least} to {most}"
            raise refuse(key, f"a list of {span} values", value)
        return tuple(item(each, key) for each in items)

    return check


def checked(value: Any, checks: Mapping[str, Check], key: str) -> dict[str, Any]:
    """A mapping with each value checked. A key left empty counts as absent."""
    if not isinstance(value, Mapping):
        raise refuse(key or "the config", "a mapping of keys to values", value)
    prefix = f"{key}." if key else ""
    for name in value:
        if name not in checks:
            raise ProphuntError(
                f"unknown key {excerpt(prefix + str(name))}; {suggestion(name, checks)}"
            )
    return {name: checks[name](v, prefix + name) for name, v in value.items() if v is not None}


def setting(check: Check, default: Any = None) -> Any:
    return dataclasses.field(default=default, metadata={"check": check})


def section(kind: Callable[..., Section]) -> Callable[[Any, str], Section]:
    """The checker for a dataclass whose fields are settings."""
    fields = dataclasses.fields(kind)  # type: ignore[arg-type]
    checks = {field.name: field.metadata["check"] for field in fields if field.metadata}
    return lambda value, key: kind(**checked(value, checks, key))


def as_mapping(section: Any) -> dict[str, Any]:
    """A section's settings. Unlike `dataclasses.asdict`, this copies no long tables."""
    values = {f.name: getattr(section, f.name) for f in dataclasses.fields(section) if f.metadata}
    return {k: as_mapping(v) if dataclasses.is_dataclass(v) else v for k, v in values.items()}
