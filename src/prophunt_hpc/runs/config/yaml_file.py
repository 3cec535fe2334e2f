"""Reads YAML strictly: no duplicate keys, 1e-3 is a number, and size is limited."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from prophunt_hpc.errors import ProphuntError, excerpt
from prophunt_hpc.textfiles import read_text, reason

MAX_BYTES = 1 << 20
MAX_NESTING = 16
MAX_VALUES = 100_000

_WORDS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_WORDS_FOR_NOTHING = ("", "~", "null")
_NUMBER = re.compile(r"[-+]?([0-9][0-9_]*\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")


def read_yaml(path: Path) -> Any:
    text = read_text(path, MAX_BYTES)
    try:
        return parse_yaml(text)
    except ProphuntError as error:
        raise ProphuntError(f"{path}: {error}") from None


def parse_yaml(text: str) -> Any:
    try:
        return _Builder(text).document()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        hint = (
            "; indent with spaces, not tabs"
            if "\t" in "".join(text.split("\n")[line - 1 : line])
            else ""
        )
        raise ProphuntError(f"line {line}: not valid YAML: {error.problem}{hint}") from None
    except (yaml.YAMLError, ValueError) as error:
        raise ProphuntError(f"not valid YAML: {reason(error)}") from None


class _Builder:
    """Builds values from the parser's events, so that limits apply before anything is expanded."""

    def __init__(self, text: str) -> None:
        self._events: Iterator[Any] = yaml.parse(
            text, Loader=getattr(yaml, "CSafeLoader", yaml.SafeLoader)
        )
        self._anchors: dict[str | None, tuple[Any, int]] = {}
        self._count = 0

    def document(self) -> Any:
        starts = (event for event in self._events if isinstance(event, yaml.NodeEvent))
        documents = [value for event in starts if (value := self._value(event, 0)) is not None]
        if len(documents) > 1:
            raise ProphuntError("it holds more than one YAML document")
        return documents[0] if documents else None

    def _value(self, event: Any, nesting: int) -> Any:
        line, before = event.start_mark.line + 1, self._count
        if nesting > MAX_NESTING:
            raise ProphuntError(f"line {line}: nested deeper than the limit of {MAX_NESTING}")
        if getattr(event, "tag", None):
            raise ProphuntError(f"line {line}: YAML tags such as {event.tag} are not supported")
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise ProphuntError(f"line {line}: *{event.anchor} refers to nothing before it")
            value, size = self._anchors[event.anchor]
            self._spend(size)
            return value
        self._spend(1)
        if isinstance(event, yaml.ScalarEvent):
            value = event.value if event.style else _plain(event.value)
        else:
            items = []
            while not isinstance(inner := next(self._events), yaml.CollectionEndEvent):
                items.append((self._value(inner, nesting + 1), inner.start_mark.line + 1))
            listed = isinstance(event, yaml.SequenceStartEvent)
            value = [item for item, _ in items] if listed else _mapping(items)
        self._anchors[event.anchor] = value, self._count - before
        return value

    def _spend(self, values: int) -> None:
        self._count += values
        if self._count > MAX_VALUES:
            raise ProphuntError(f"it holds more than the limit of {MAX_VALUES} values")


def _mapping(items: list[tuple[Any, int]]) -> dict[str, Any]:
    mapping: dict[str, Any] = {}
    for (key, line), (value, _) in zip(items[::2], items[1::2], strict=True):
        if not isinstance(key, str):
            raise ProphuntError(f"line {line}: the key {excerpt(key)} is not a name")
        if key in mapping:
            raise ProphuntError(f"line {line}: duplicate key {excerpt(key)}")
        mapping[key] = value
    return mapping


def _plain(text: str) -> Any:
    if text.lower() in _WORDS_FOR_NOTHING:
        return None
    if _NUMBER.fullmatch(text) and len(text) < 100 and not text.endswith("_") and "__" not in text:
        return float(text) if re.search("[.eE]", text) else int(text)
    return _WORDS.get(text.lower(), text)
