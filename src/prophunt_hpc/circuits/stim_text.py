"""Reads Stim's text, with limits that keep a small file from doing harm."""

from __future__ import annotations

from collections.abc import Iterator

import stim

from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.textfiles import reason

_MOST_NESTING = 8
_PASSES = 2  # So many passes through a loop are enough to see one follow another.


def parse_circuit(text: str, expected: str = "a Stim circuit") -> stim.Circuit:
    require_shallow(text)
    try:
        return stim.Circuit(text.encode("ascii", "replace").decode() + "\n")
    except (ValueError, IndexError) as error:
        raise ProphuntError(f"{expected}: {_first_bad_line(text)}{reason(error)}") from None


def _first_bad_line(text: str) -> str:
    """Stim does not say where it failed. Braces that do not match have no one line."""
    for number, line in enumerate(text.encode("ascii", "replace").decode().splitlines(), start=1):
        code = line.partition("#")[0].strip().removeprefix("}")
        try:
            # Without a newline to end it, Stim reads an unclosed tag for ever.
            stim.Circuit(
                f"{code}\nTICK\n}}" if code.endswith("{") else f"{code.removesuffix('}')}\n"
            )
        except (ValueError, IndexError):
            return f"line {number}: "
    return ""


def require_shallow(text: str) -> None:
    """Stim's parser recurses, so deep nesting would overflow its stack."""
    nesting = 0
    for line in text.splitlines():
        code = line.partition("#")[0]
        if (nesting := nesting + code.count("{")) > _MOST_NESTING:
            raise ProphuntError(f"REPEAT blocks are nested more than {_MOST_NESTING} deep")
        nesting -= code.count("}")


def unrolled_briefly(circuit: stim.Circuit) -> Iterator[stim.CircuitInstruction]:
    """Its instructions, with the passes through each loop cut to a few."""
    for item in circuit:
        if isinstance(item, stim.CircuitRepeatBlock):
            for _ in range(min(item.repeat_count, _PASSES)):
                yield from unrolled_briefly(item.body_copy())
        else:
            yield item


def unrolled_size(source: stim.Circuit | stim.DetectorErrorModel) -> int:
    """The number of targets in all passes, and of the lines that hold them."""
    blocks = stim.CircuitRepeatBlock, stim.DemRepeatBlock
    return sum(
        item.repeat_count * max(1, unrolled_size(item.body_copy()))
        if isinstance(item, blocks)
        else 1 + str(item).count(" ")
        for item in source
    )
