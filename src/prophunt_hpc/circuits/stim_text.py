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
        raise ProphuntError(f"{expected}: {reason(error)}") from None


def require_shallow(text: str) -> None:
    """Stim's parser recurses, so deep nesting would overflow its stack."""
    nesting = 0
    for line in text.splitlines():
        code = line.partition("#")[0]
        if (nesting := nesting + code.count("{")) > _MOST_NESTING:
            raise ProphuntError(f"REPEAT blocks are nested more than {_MOST_NESTING} deep")
        nesting -= code.count("}")


def unrolled_briefly(circuit: stim.Circuit) -> Iterator[stim.CircuitInstruction]:
    """With the passes through each loop cut to a few."""
    for item in circuit:
        if isinstance(item, stim.CircuitRepeatBlock):
            for _ in range(min(item.repeat_count, _PASSES)):
                yield from unrolled_briefly(item.body_copy())
        else:
            yield item
