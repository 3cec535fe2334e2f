"""The one place where users' files are read and decoded, and where outputs are written."""

from __future__ import annotations

import gzip
import itertools
import json
import os
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import charset_normalizer

from prophunt_hpc.errors import ProphuntError

MAX_FILE_BYTES = 256 << 20
_CHUNK = 1 << 22
# Only titles and comments hold a legacy code page's letters, so one code page stands for them all.
_NARROW_ENCODINGS = ["ascii", "utf_8", "cp1252", "latin_1"]
# These give digits a zero byte. Without one, a file of Pauli strings could pass for Chinese.
_WIDE_ENCODINGS = ["utf_16", "utf_16_le", "utf_16_be", "utf_32"]


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    try:
        with gzip.open(path) if path.suffix == ".gz" else path.open("rb") as file:
            # A pipe or a device has no size, and may have no end.
            size, chunks = os.fstat(file.fileno()).st_size, []
            while size <= limit and (chunk := file.read(_CHUNK)):
                chunks.append(chunk)
                size = max(size, sum(map(len, chunks)))
    except (OSError, ValueError, EOFError, zlib.error) as error:
        raise ProphuntError(f"cannot read {path}: {reason(error)}") from None
    if size > limit:
        raise ProphuntError(f"{path}: larger than the limit of {limit >> 20} MB")
    return b"".join(chunks)


def reason(error: Exception) -> str:
    """An exception's message on one line."""
    return " ".join(str(getattr(error, "strerror", None) or error).split())[:200]


def decode(data: bytes) -> str:
    """Text with plain line ends and spaces, whatever editor saved it."""
    encodings = _WIDE_ENCODINGS if b"\0" in data else _NARROW_ENCODINGS
    match = charset_normalizer.from_bytes(data, cp_isolation=encodings, threshold=1.0).best()
    if match is None or "\0" in (text := str(match)):
        raise ProphuntError("not a text file")
    text = text.replace("\ufeff", "").replace("\xa0", " ").rstrip("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: Path, limit: int = MAX_FILE_BYTES) -> str:
    data = read_bytes(path, limit)
    try:
        return decode(data)
    except ProphuntError as error:
        raise ProphuntError(f"{path}: {error}") from None


def parse_json(text: str) -> Any:
    def without_duplicates(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        for key, value in pairs:
            if key in mapping:
                raise ProphuntError(f"the key {key!r} appears twice")
            mapping[key] = value
        return mapping

    try:
        return json.loads(text, object_pairs_hook=without_duplicates)
    except RecursionError:
        raise ProphuntError("JSON nested too deeply") from None
    except ValueError as error:
        raise ProphuntError(f"not valid JSON: {error}") from None


def write_whole(path: Path, content: str | bytes) -> None:
    """Write aside and rename, so that a crash or a full disk leaves the old file as it was.

    A link keeps pointing at the file. A pipe or a device is written to as it is.
    """
    data = content.encode() if isinstance(content, str) else content
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(data)
            return
        target = path.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        aside = target.with_name(f".{target.name}.part")
        try:
            with aside.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            aside.replace(target)
        finally:
            aside.unlink(missing_ok=True)
    except BrokenPipeError:
        raise
    except (OSError, RuntimeError) as error:
        raise ProphuntError(f"cannot write {path}: {reason(error)}") from None


def set_aside(folder: Path, names: Iterable[str]) -> Path | None:
    """Moves those of these files that exist to a new subfolder, and returns it."""
    present = [name for name in names if (folder / name).exists()]
    if not present:
        return None
    kept = next(path for n in itertools.count(1) if not (path := folder / f"earlier-{n}").exists())
    try:
        for name in present:
            (kept / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).rename(kept / name)
    except OSError as error:
        raise ProphuntError(f"cannot move files to {kept}: {reason(error)}") from None
    return kept


def frozen(value: Any) -> Any:
    """JSON has lists for tuples, and this turns them back."""
    return tuple(map(frozen, value)) if isinstance(value, list) else value
