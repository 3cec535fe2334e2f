"""Divides a budget between points, wave by wave, and between counting and estimating."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from prophunt_hpc.evaluate.direct import Share, count_failures
from prophunt_hpc.evaluate.points import AnyPoint
from prophunt_hpc.evaluate.rates import CURVE_END, USEFUL_FAILURES, error_rate_of
from prophunt_hpc.evaluate.spectrum import Spectrum
from prophunt_hpc.evaluate.spectrum_sampling import sample_spectrum
from prophunt_hpc.evaluate.tally import ErrorRate, Tally
from prophunt_hpc.heartbeat import beat
from prophunt_hpc.seeds import derive_seed
from prophunt_hpc.tasks import Spread

_FIRST_WAVE, _LONGEST_WAVE = 0.5, 20.0  # Seconds.
_GRACE_SECONDS = 3.0  # Past the budget, for loading a decoder's library or finishing a batch.
_DIRECT_SHARE = 0.08  # Of a point's time goes to counting, however hopeless, as a cross-check.
_CURVE_SHARE = 0.15  # At most, for a point whose count is useful by itself.


@dataclass(frozen=True)
class Limits:
    """Errors and shots are for each point. Seconds are for all points together."""

    max_errors: int = 500
    max_shots: int = 100_000_000
    max_seconds: float = 30.0
    estimate: bool = True


@dataclass
class Counts:
    """By the points' names."""

    tallies: dict[str, Tally] = field(default_factory=dict)
    spectra: dict[str, tuple[Spectrum, ...]] = field(default_factory=dict)

    def tally(self, point: AnyPoint) -> Tally:
        return self.tallies.get(point.name, Tally())

    def spectra_of(self, point: AnyPoint) -> tuple[Spectrum, ...]:
        return self.spectra.get(point.name, (Spectrum(),) * point.num_parts)

    def rate(self, point: AnyPoint) -> ErrorRate | None:
        tally = self.tally(point)
        return error_rate_of(point, tally, self.spectra_of(point)) if tally.shots else None

    def add(self, job: _Job, found: Tally | Spectrum) -> None:
        if isinstance(found, Tally):
            self.tallies[job.point.name] = self.tally(job.point) + found
        else:
            spectra = enumerate(self.spectra_of(job.point))
            self.spectra[job.point.name] = tuple(
                s + found if i == job.part else s for i, s in spectra
            )


@dataclass(frozen=True)
class _Job:
    """Counting a point's failures or, given a `part`, sampling that part's spectrum."""

    point: AnyPoint
    known: Tally | Spectrum
    part: int | None = None
    scale: float = 1.0
    most_seconds: float = math.inf


def sample_waves(
    points: Sequence[AnyPoint],
    counts: Counts,
    limits: Limits,
    seed: int,
    lanes: int,
    spread: Spread,
) -> Iterator[None]:
    """Adds to `counts`, pausing after each wave."""
    deadline = time.time() + limits.max_seconds
    length = min(_FIRST_WAVE, max(limits.max_seconds, 0) * _DIRECT_SHARE)
    distinct = list({point.name: point for point in reversed(points)}.values())[::-1]
    jobs: list[_Job] = []
    while True:
        left = max(deadline - time.time(), 0)
        open_points = len({job.point.name for job in jobs} or distinct) or 1
        jobs = [
            job
            for point in distinct
            if left > 0.05 or not counts.tally(point).batches
            for job in _jobs(point, counts, limits, left * lanes / open_points)
        ]
        if not jobs:
            return
        copies = lanes // math.gcd(lanes, len(jobs)) if len(jobs) < 4 * lanes else 1
        copies = min(copies, math.ceil(4 * lanes / len(jobs)))
        seconds = min(length, left) * lanes / max(lanes, copies * len(jobs))
        tasks = [
            (job, share)
            for job in jobs
            for share in _shares(job, copies, limits, seconds, deadline + _GRACE_SECONDS, seed)
        ]
        for (job, _), found in zip(tasks, spread(_work, None, tasks), strict=True):
            counts.add(job, found)
        length = min(1.6 * length + 0.01, _LONGEST_WAVE)
        yield


def measure(
    points: Sequence[AnyPoint], limits: Limits, seed: int, lanes: int, spread: Spread
) -> Counts:
    """`sample_waves` to the end, for callers with nothing to do in between."""
    counts = Counts()
    for _ in sample_waves(points, counts, limits, seed, lanes, spread):
        beat()
    return counts


def _jobs(point: AnyPoint, counts: Counts, limits: Limits, seconds_left: float) -> list[_Job]:
    """`seconds_left` is this point's share, over all ranks."""
    tally = counts.tally(point)
    counting = tally.failures < limits.max_errors and tally.shots < limits.max_shots
    direct = [_Job(point, tally)] if counting else []
    if not (limits.estimate and tally.shots):
        return direct
    spectra = list(enumerate(counts.spectra_of(point)))
    spent = tally.seconds + sum(spectrum.seconds for _, spectrum in spectra)
    unsettled = [(i, s) for i, s in spectra if not s.settled and s.shots < limits.max_shots]

    growth = min(1 + seconds_left / max(tally.seconds, 1e-3), limits.max_shots / tally.shots)
    starved = (tally.failures + 1) * growth - 1 < min(USEFUL_FAILURES, limits.max_errors)
    checked = tally.seconds >= _DIRECT_SHARE * (spent + seconds_left) or not counting
    if starved and checked:
        return [_Job(point, spectrum, part) for part, spectrum in unsettled] or direct
    if not point.curve_from or point.curve_from <= CURVE_END:
        return direct
    allowed = min(_CURVE_SHARE * (spent + seconds_left), max(tally.seconds, 0.5)) / len(spectra)
    return direct + [
        _Job(point, spectrum, part, CURVE_END / point.curve_from, allowed - spectrum.seconds)
        for part, spectrum in unsettled
        if spectrum.seconds < 0.7 * allowed
    ]


def _shares(
    job: _Job, copies: int, limits: Limits, seconds: float, deadline: float, seed: int
) -> Iterator[Share]:
    errors = math.ceil((limits.max_errors - job.known.failures) / copies)
    seconds = min(seconds, job.most_seconds / copies)
    purpose = [] if job.part is None else ["spectrum", job.part]
    for copy in range(copies):
        if shots := (limits.max_shots - job.known.shots + copies - 1 - copy) // copies:
            own_seed = derive_seed(
                seed, job.point.name, job.known.batches + copy, *map(str, purpose)
            )
            yield Share(errors, shots, seconds, deadline, own_seed)


def _work(_: None, task: tuple[_Job, Share]) -> Tally | Spectrum:
    job, share = task
    if isinstance(job.known, Spectrum):
        return sample_spectrum(job.point, job.part or 0, job.known, job.scale, share)
    return count_failures(job.point, share)
