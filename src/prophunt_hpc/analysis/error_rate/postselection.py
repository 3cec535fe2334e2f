"""Which detectors discard a shot when they are lit."""

from __future__ import annotations

import numbers
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from prophunt_hpc.circuits.stim_experiment import Packed, StimExperiment
from prophunt_hpc.errors import ProphuntError, excerpt

_ALL, _MARKED = "all", "marked"
_MARK = 3  # As in sinter, a detector is marked by a fourth coordinate that is not zero.


@dataclass(frozen=True)
class Postselection:
    spans: tuple[tuple[int, int], ...] = ()  # The first and last of each run of detectors.
    words: tuple[str, ...] = ()

    @staticmethod
    def of(choices: Any) -> Postselection:
        """From numbers, spans such as "3-7", "all" and "marked", or a list of any of them."""
        if choices is None:
            return Postselection()
        several = isinstance(choices, Iterable) and not isinstance(choices, str)
        spans, words = set(), set()
        for choice in choices if several else [choices]:
            text = str(choice) if isinstance(choice, str | numbers.Integral) else ""
            span = re.fullmatch(r"D?(\d{1,9})(?:-D?(\d{1,9}))?", text)
            if text in (_ALL, _MARKED):
                words.add(text)
            elif span and int(span[1]) <= int(span[2] or span[1]):
                spans.add((int(span[1]), int(span[2] or span[1])))
            else:
                raise ProphuntError(
                    f"postselect takes detectors' numbers, spans such as 3-7, {_ALL} or "
                    f"{_MARKED}, not {excerpt(choice)}"
                )
        return Postselection(tuple(sorted(spans)), tuple(sorted(words)))

    def __bool__(self) -> bool:
        return bool(self.spans or self.words)

    def __str__(self) -> str:
        spans = (f"{first}-{last}" if last > first else f"{first}" for first, last in self.spans)
        return " ".join([*self.words, *spans])

    def mask(self, experiment: StimExperiment) -> Packed | None:
        if not self:
            return None
        chosen = np.full(experiment.source.num_detectors, _ALL in self.words)
        for first, last in self.spans:
            if last >= len(chosen):
                raise ProphuntError(
                    f"cannot post-select on detector {last}: there are {len(chosen)}, from 0"
                )
            chosen[first : last + 1] = True
        if _MARKED in self.words:
            places = experiment.source.get_detector_coordinates().items()
            marked = [detector for detector, place in places if any(place[_MARK : _MARK + 1])]
            if not marked:
                raise ProphuntError("no detector is marked by a fourth coordinate that is not zero")
            chosen[marked] = True
        return np.packbits(chosen, bitorder="little")
