"""Counts of shots and failures. They add up, whoever took them."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from prophunt_hpc.circuits.stim_experiment import Answers, Decode, Marks, Packed, Shots


@dataclass(frozen=True)
class Detail:
    """The finer counts of one memory. Runs from earlier releases have none."""

    shots: int = 0
    discards: int = 0
    unsolved: int = 0  # Kept shots on which the decoder had to guess.
    unsolved_failures: int = 0
    by_observable: tuple[int, ...] = ()  # Each observable failed so often.

    def __add__(self, other: Detail) -> Detail:
        pairs = zip_longest(self.by_observable, other.by_observable, fillvalue=0)
        return Detail(
            self.shots + other.shots,
            self.discards + other.discards,
            self.unsolved + other.unsolved,
            self.unsolved_failures + other.unsolved_failures,
            tuple(map(sum, pairs)),
        )


@dataclass(frozen=True)
class Tally:
    """`shots` in each basis, with Stim's sampler. A lone circuit's failures count as X's."""

    shots: int = 0
    x_failures: int = 0
    z_failures: int = 0
    seconds: float = 0.0  # Sampling and decoding took this long, without the decoder's setup.
    batches: int = 0  # Numbers the seeds, so that no shot is taken twice.
    details: tuple[Detail, ...] = ()  # Each memory has one.

    def __add__(self, other: Tally) -> Tally:
        details = zip_longest(self.details, other.details, fillvalue=Detail())
        return Tally(
            self.shots + other.shots,
            self.x_failures + other.x_failures,
            self.z_failures + other.z_failures,
            self.seconds + other.seconds,
            self.batches + other.batches,
            tuple(own + added for own, added in details),
        )

    @property
    def failures(self) -> int:
        return self.x_failures + self.z_failures

    def failures_in(self, part: int) -> int:
        return (self.x_failures, self.z_failures)[part]

    def detail(self, part: int) -> Detail:
        return self.details[part] if self.details else Detail()

    def kept(self, part: int) -> int:
        return self.shots - self.detail(part).discards


class Verdicts(NamedTuple):
    """What became of a batch of shots. All but `discards` cover the shots that were kept."""

    wrong: Packed  # The observables that were predicted wrongly.
    failed: Marks
    unsolved: Marks
    discards: int


def judged(decode: Decode, shots: Shots, postselected: Packed | None = None) -> Verdicts:
    """A shot that lights a `postselected` detector is discarded before it is decoded."""
    events, flips = shots
    if postselected is not None:
        quiet = ~(events & postselected).any(axis=1)
        events, flips = events[quiet], flips[quiet]
    answers = decode(events) if len(events) else Answers(flips)
    wrong = answers.flips ^ flips
    unsolved = np.zeros(len(wrong), bool) if answers.unsolved is None else answers.unsolved
    if answers.discarded is not None:
        wrong, unsolved = wrong[~answers.discarded], unsolved[~answers.discarded]
    failed = np.asarray(wrong.any(axis=1))
    return Verdicts(wrong, failed, unsolved, len(shots[0]) - len(failed))
