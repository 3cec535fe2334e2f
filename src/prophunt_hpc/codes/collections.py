"""Files that hold many codes, and the distance that a file states for its code."""

from __future__ import annotations

import contextlib
import functools
import io
import re
from pathlib import Path
from typing import Any

import numpy as np

from prophunt_hpc.codes.code import Code
from prophunt_hpc.errors import ProphuntError, suggestion
from prophunt_hpc.textfiles import decode, parse_json, read_bytes

_NAME_KEYS, _DISTANCE_KEYS = ("slug", "name", "id"), ("d", "distance")


def entry_names(path: Path) -> list[str]:
    """The names in a JSON list of codes. Any other file has none."""
    with contextlib.suppress(ProphuntError):
        return list(_entries(read_bytes(path)))
    return []


def entry_of(path: Path, name: str) -> dict[str, Any]:
    entries = _entries(read_bytes(path))
    if name not in entries:
        hint = suggestion(name, list(entries)[:20]) if entries else "it is no JSON list of codes"
        raise ProphuntError(f"{path} has no entry {name!r}; {hint}")
    return entries[name]


def stated_distance(path: Path, entry: str | None, code: Code) -> int | None:
    """A key `d` or `distance`, or else [[n,k,d]] in its text, with this code's n and k."""
    content = read_bytes(path) if path.is_file() else b""
    if content.startswith(b"PK\x03\x04"):
        with np.load(io.BytesIO(content)) as arrays, contextlib.suppress(ValueError):
            return _under_a_key(
                {key: arrays[key].tolist() for key in _DISTANCE_KEYS if key in arrays}
            )
        return None
    try:
        text = decode(content)
        data = (
            entry_of(path, entry) if entry else text.lstrip().startswith("{") and parse_json(text)
        )
    except ProphuntError:
        return None
    if isinstance(data, dict) and (distance := _under_a_key(data)):
        return distance
    parameters = (
        rf"\[\[\s*{code.num_data}\s*,\s*{code.num_logical}\s*,\s*(?:<=|≤)?\s*(\d{{1,6}})\s*\]\]"
    )
    match = re.search(parameters, str(data) if entry else text)
    return (match and int(match[1])) or None


def _under_a_key(data: dict[str, Any]) -> int | None:
    for value in map(data.get, _DISTANCE_KEYS):
        value = value.get("d") if isinstance(value, dict) else value
        if type(value) is int and value > 0:
            return value
    return None


@functools.lru_cache(maxsize=1)
def _entries(content: bytes) -> dict[str, dict[str, Any]]:
    """Each goes by its name, or by its place if it has none of its own."""
    text = decode(content).lstrip()
    data = parse_json(text) if re.match(r"\[\s*\{", text) else []
    entries: dict[str, dict[str, Any]] = {}
    for place, entry in enumerate(data):
        entry = entry if isinstance(entry, dict) else {}
        name = str(next(filter(None, map(entry.get, _NAME_KEYS)), place))
        entries[f"{name}-{place}" if name in entries else name] = entry
    return entries
