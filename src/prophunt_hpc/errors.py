"""The errors that users are meant to read."""

from __future__ import annotations

import contextlib
import difflib
from collections.abc import Iterable, Iterator
from typing import Any


class ProphuntError(Exception):
    """A problem with the input or the environment. The message names the cause in one line."""


class DepthCapError(ProphuntError):
    """No schedule within `max_depth` or `max_period` was found. The nearest one has been kept."""

    result: Any = None  # The Python API puts the `Result` with that schedule here.


class RunFailedError(ProphuntError):
    """A run of a batch crashed, through no fault of its input."""


def suggestion(word: object, choices: Iterable[str]) -> str:
    """The end of a message about an unknown word."""
    choices = list(choices)
    close = difflib.get_close_matches(str(word).lower(), choices, n=1)
    return f"did you mean '{close[0]}'?" if close else f"choose from {', '.join(choices)}"


def excerpt(value: object) -> str:
    """A value from the user's input, short enough for a one-line message."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


@contextlib.contextmanager
def reason_for(name: str) -> Iterator[None]:
    """Puts the name of what was being read before any error's message."""
    try:
        yield
    except ProphuntError as error:
        raise ProphuntError(f"{name}: {error}") from None
