"""The flags and links that a search adds to a code. They follow the code's own."""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from prophunt_hpc.codes.code import Code

Link = tuple[int, int]  # A check, and another check or a flag.


def with_links(base: Code, links: Sequence[Link]) -> Code:
    """Any ancilla that `base` lacks is a flag. Those are numbered as they first appear."""
    count = len(base.checks)
    flags = dict.fromkeys(end for link in links for end in link if end >= count)
    number = {flag: count + place for place, flag in enumerate(flags)}
    return _with_links(base, tuple((number.get(a, a), number.get(b, b)) for a, b in links))


@functools.lru_cache(maxsize=64)
def _with_links(base: Code, links: tuple[Link, ...]) -> Code:
    if not links:
        return base
    flags = range(len(base.checks), 1 + max(map(max, links)))
    return replace(
        base,
        checks=base.checks + ((),) * len(flags),
        letters=base.letters + ("",) * len(flags),
        links=base.links + links,
        products=base.products and base.products + tuple((flag,) for flag in flags),
    )


def added_links(code: Code, base: Code) -> tuple[Link, ...]:
    return code.links[len(base.links) :]


def flag_images(code: Code, checks: Sequence[int]) -> list[int]:
    """Where the added flags go, if the checks before them go to these."""
    flags = range(len(checks), len(code.checks))
    linked = {flag: [code.gates[gate][0] for gate in code.check_gates[flag]] for flag in flags}
    twins, names = Counter[tuple[int, ...]](), {}
    for flag, own in linked.items():
        twins[tuple(own)] += 1
        names[tuple(own), twins[tuple(own)]] = flag
    return [names[tuple(checks[check] for check in own), twin] for own, twin in names]
