"""The moves that add, move and remove flags. A move is made on a whole orbit of checks at once.

A check is flagged by two links to another ancilla: a new flag, one that other checks have too, or
another check's. A hook between the links flips that ancilla's result.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from prophunt_hpc.codes.code import Code
from prophunt_hpc.codes.links import Link, added_links, with_links
from prophunt_hpc.codes.symmetry import Group, extended, leading_checks, tied
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule
from prophunt_hpc.schedules.placing.layout import link_places
from prophunt_hpc.search.ancilla import tuning
from prophunt_hpc.search.ancilla.problem import ScheduleProblem

_LEAST_WEIGHT = 4  # A lighter check has no hook on two qubits.
_CHANCE_STEPS = 4  # Among flags that fit about as well, any may be the one to share.
_SOON = 0.4  # A link between two gates comes this share of a step after the first.


@dataclass(frozen=True)
class Draft:
    """A schedule whose links have changed. Its times give an order, and may not be whole."""

    base: Code
    group: Group  # This is a group of the base.
    links: tuple[Link, ...]  # These were added to the base.
    times: tuple[float, ...]  # Every gate has one.

    @staticmethod
    def of(schedule: AncillaSchedule, base: Code, group: Group) -> Draft:
        return Draft(base, group, added_links(schedule.code, base), schedule.layers)

    @property
    def code(self) -> Code:
        return with_links(self.base, self.links)

    def orbit_of(self, check: int, other: int | None) -> list[Link]:
        """With no `other`, each check of the orbit gets a new flag."""
        code = self.code
        images = extended(code, self.group)[:, code.num_data :] - code.num_data
        new = range(len(code.checks), len(code.checks) + len(images))
        others = new if other is None else images[:, other].tolist()
        return list(zip(images[:, check].tolist(), others, strict=True))

    def linked(self, check: int, other: int | None, times: Sequence[float]) -> Draft:
        orbit = self.orbit_of(check, other)
        links = tuple(link for link in orbit for _ in times)
        return self._with(self.links + links, self.times + tuple(times) * len(orbit))

    def unlinked(self, link: Link) -> Draft:
        gone = set(self.orbit_of(*link))
        return self._only(lambda each: each not in gone)

    def without_a_flag(self, rng: random.Random) -> Draft:
        """Without a random added one, most likely of a check that has several."""
        code = self.code
        flags = range(len(self.base.checks), len(code.checks))
        owners = (code.gates[code.check_gates[flag][0]][0] for flag in flags)
        odds = [(len(code.check_gates[own]) - len(code.checks[own])) ** 2 for own in owners]
        (flag,) = rng.choices(flags, odds)
        gone = {image for _, image in self.orbit_of(flag, flag)}
        return self._only(lambda link: link[1] not in gone)

    def flagged(self, check: int, other: int | None = None) -> Draft:
        """Around the check's hooks. Its flags are then staggered, as in placing/layout.py."""
        times = sorted(self.times[gate] for gate in self._data_gates(check))
        draft = self.linked(check, other, [times[0] + _SOON, times[-1] - _SOON])
        code, first = draft.code, len(self.base.gates)
        links = [gate for gate in code.check_gates[check] if gate >= first]
        to_flags = [gate for gate in links if code.gates[gate][1] >= len(self.base.vertex_gates)]
        orbit_of, placed = tied(code, self.group)[0].orbit_of, {}
        for gate, before in zip(to_flags, link_places(len(times), len(to_flags)), strict=True):
            placed[orbit_of[gate]] = times[before - 1] + _SOON
        pairs = zip(orbit_of, draft.times, strict=True)
        return replace(draft, times=tuple(placed.get(orbit, time) for orbit, time in pairs))

    def _data_gates(self, check: int) -> list[int]:
        return self.base.check_gates[check][: len(self.base.checks[check])]

    def extent(self, check: int) -> tuple[float, float]:
        times = [self.times[gate] for gate in self.code.check_gates[check]]
        return min(times), max(times)

    def _only(self, stays: Callable[[Link], bool]) -> Draft:
        first = len(self.base.gates)
        times = (at for link, at in zip(self.links, self.times[first:], strict=True) if stays(link))
        return self._with(tuple(filter(stays, self.links)), (*self.times[:first], *times))

    def _with(self, links: tuple[Link, ...], times: tuple[float, ...]) -> Draft:
        renumbered = added_links(with_links(self.base, links), self.base)
        return replace(self, links=renumbered, times=times)


def flaggable(problem: ScheduleProblem, group: Group) -> list[int]:
    """One check of each orbit that has hooks, and is not kept as it is."""
    code, kept = problem.code, dict(problem.device.kept)
    return [
        check
        for check in leading_checks(code, group)
        if len(code.checks[check]) >= _LEAST_WEIGHT and code.check_gates[check][0] not in kept
    ]


def evenly_flagged(
    problem: ScheduleProblem,
    group: Group,
    flags: int,
    rng: random.Random,
    most_flags: float = math.inf,
    most_sharers: int = 1,
) -> Code:
    """The code with so many flags on each check. Where qubits run short, checks share them.

    Beyond that, the lightest checks go without.
    """
    code, device = problem.code, problem.device
    images = group[:, code.num_data :] - code.num_data
    if not device.pools:
        most_flags = min(most_flags, (device.max_ancillas or 0) - len(code.checks) + code.num_flags)
    wanted = []
    for nth in range(flags):
        checks = [c for c in flaggable(problem, group) if nth < _most_flags(len(code.checks[c]))]
        wanted += sorted(rng.sample(checks, len(checks)), key=lambda c: -len(code.checks[c]))
    sharers: list[list[int]] = []  # Each orbit of flags has the checks of its first.
    for leader in wanted:
        check = int(rng.choice(images[:, leader]))
        if code.num_flags + (1 + len(sharers)) * len(group) <= most_flags:
            sharers.append([check])
            continue
        alike = [own for own in sharers if code.basis_of(own[0]) == code.basis_of(check)]
        if able := [own for own in alike if len(own) < most_sharers and check not in own]:
            min(rng.sample(able, len(able)), key=len).append(check)
    links = [
        (image, len(code.checks) + len(group) * place + copy)
        for place, checks in enumerate(sharers)
        for check in checks
        for copy, image in enumerate(images[:, check].tolist())
        for _ in range(2)
    ]
    return with_links(code, links)


def reflagged(
    problem: ScheduleProblem, draft: Draft, blame: Sequence[float], rng: random.Random
) -> Draft | None:
    """One random move, by each check's `blame` for the score, or None if it cannot be made."""
    odds = tuning.FLAG_MOVES if draft.links else {"add": 1.0}
    (move,) = rng.choices(list(odds), list(odds.values()))
    if move != "add":
        draft = draft.unlinked(rng.choice(draft.links))
    if move == "remove":
        return draft
    checks = flaggable(problem, draft.group)
    if not checks:
        return None
    # The blameless get a chance too, since a cut-off score is blind to heavier errors.
    floor = tuning.LEAST_BLAME * max(blame) or 1.0
    (check,) = rng.choices(checks, [max(blame[each], floor) ** 2 for each in checks])
    return guarded(problem, draft, check, rng)


def guarded(
    problem: ScheduleProblem,
    draft: Draft,
    check: int,
    rng: random.Random,
    most_flags: float = math.inf,
    eager: bool = False,
) -> Draft | None:
    """The draft with the check's hooks flagged, in a way that the qubits allow.

    If `eager`, it gets a flag of its own where it can, since that is the surest.
    """
    code = draft.code
    weight = len(code.checks[check])
    if len(code.check_gates[check]) - weight >= 2 * _most_flags(weight):
        return None
    ways: dict[str, Callable[[], Draft | None]] = {
        "own": lambda: draft.flagged(check),
        "shared": lambda: _sharing_a_flag(draft, check, rng),
        "mutual": lambda: _linked_to_a_check(problem, draft, check, rng),
    }
    odds = dict(tuning.FLAG_KINDS)
    while odds:
        (way,) = (
            ["own"] if eager and "own" in odds else rng.choices(list(odds), list(odds.values()))
        )
        new = ways[way]()
        if new and problem.device.has_qubits_for(new.code) and new.code.num_flags <= most_flags:
            return new
        del odds[way]
    return None


def _most_flags(weight: int) -> int:
    """With so many, even the widest hook takes as many faults as it leaves errors."""
    return weight // 2 - 1


def _partners(draft: Draft, check: int) -> list[int]:
    """Those that have no link to the check, and with which one would not mix X and Z."""
    code = draft.code
    taken = {image for image, _ in draft.orbit_of(check, None)}
    taken |= {end for link in code.links if check in link for end in link}
    alike = code.types[check] if code.types else None
    return [
        other
        for other, gates in enumerate(code.check_gates)
        if gates and other not in taken and not (code.types and code.types[other] == alike)
    ]


def _sharing_a_flag(draft: Draft, check: int, rng: random.Random) -> Draft | None:
    """The flag must be live at about the right time, and not be busy with many checks."""
    code, (first, last) = draft.code, draft.extent(check)
    flags = [other for other in _partners(draft, check) if other >= len(draft.base.checks)]

    def cost(flag: int) -> float:
        begin, end = draft.extent(flag)
        return (
            max(last, end)
            - min(first, begin)
            + len(code.check_gates[flag])
            + _CHANCE_STEPS * rng.random()
        )

    return draft.flagged(check, min(flags, key=cost)) if flags else None


def _linked_to_a_check(
    problem: ScheduleProblem, draft: Draft, check: int, rng: random.Random
) -> Draft | None:
    """While both are live. One link is enough if their gates then change places on a qubit."""
    base, kept = draft.base, dict(problem.device.kept)
    first, last = draft.extent(check)
    others = [
        other
        for other in _partners(draft, check)
        if other < len(base.checks)
        and base.checks[other]
        and base.check_gates[other][0] not in kept
    ]
    others = [o for o in others if draft.extent(o)[0] < last and first < draft.extent(o)[1]]
    if not others:
        return None
    other = rng.choice(others)
    if set(base.checks[check]) & set(base.checks[other]) and rng.random() < tuning.ONE_LINK_ODDS:
        begin, end = max(first, draft.extent(other)[0]), min(last, draft.extent(other)[1])
        return draft.linked(check, other, [rng.uniform(begin, end)])
    return draft.flagged(check, other)
