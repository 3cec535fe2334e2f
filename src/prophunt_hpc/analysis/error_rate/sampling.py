"""Divides a budget between points, wave by wave, the most important first."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from prophunt_hpc.analysis.error_rate.counts import Counts
from prophunt_hpc.analysis.error_rate.direct import count_failures
from prophunt_hpc.analysis.error_rate.jobs import Job, Limits, jobs_for, work_on
from prophunt_hpc.analysis.error_rate.points import Point
from prophunt_hpc.analysis.error_rate.shot_batches import Share
from prophunt_hpc.analysis.error_rate.tally import Tally
from prophunt_hpc.heartbeat import beat
from prophunt_hpc.seeds import derive_seed
from prophunt_hpc.tasks import Workers

# These are in seconds. Ranks wait for each other as a wave ends, and a stop loses the wave in hand.
_FIRST_WAVE, _LONGEST_WAVE, _LONGEST_SURVEY = 0.5, 60.0, 20.0
_FIRST_WAVE_SHARE, _WAVE_GROWTH = 0.08, 1.6
_SETUPS_A_WAVE = 3  # A wave lasts so many times what it spends on setting decoders up again.
_GRACE_SECONDS = 3.0  # Past the budget, for loading a decoder's library or finishing a batch.
_LEAST_SECONDS = 0.05
_TIER_SHARE = 0.7  # A tier with others still to come gets this share of the time left.
_FIRST_LOOK_SHARE = 0.4  # At most this share of the time goes to the last tier's first counts.
_FIRST_LOOK_OVERRUN = 4  # They aim at a fraction of that, and leave the rest for setting up.
_LEAST_LOOK_SECONDS = 1.0  # Loading a decoder's library may take this long.
_TASKS_A_LANE = 4  # At most, unless there are more jobs than that.


def sample_waves(
    tiers: Sequence[Sequence[Point]],
    counts: Counts,
    limits: Limits,
    seed: int,
    workers: Workers,
) -> Iterator[None]:
    """Adds to `counts`, pausing after each wave. What later tiers leave goes to earlier ones."""
    sampling = _Sampling(counts, limits, seed, workers, time.time() + limits.max_seconds)
    named = [list({point.name: point for point in tier[::-1]}.values())[::-1] for tier in tiers]
    if len(named) > 1:
        yield from sampling.first_look(named[-1])
    for index, tier in enumerate(named):
        later = (point for each in named[index + 1 :] for point in each)
        share = _TIER_SHARE if any(jobs_for(point, counts, limits, 0) for point in later) else 1
        yield from sampling.waves(tier, share)
    for tier in named[:-1]:
        yield from sampling.waves(tier, 1)


def measure(points: Sequence[Point], limits: Limits, seed: int, workers: Workers) -> Counts:
    """`sample_waves` on one tier to the end, for callers with nothing to do in between."""
    counts = Counts()
    for _ in sample_waves([points], counts, limits, seed, workers):
        beat()
    return counts


@dataclass
class _Sampling:
    counts: Counts
    limits: Limits
    seed: int
    workers: Workers
    deadline: float

    @property
    def lanes(self) -> int:
        return self.workers.size

    def first_look(self, points: Sequence[Point]) -> Iterator[None]:
        """Counts each new point briefly, so that neither a slow point nor a tier starves it."""
        points = [point for point in points if not self.counts.tally(point).shots]
        if not points:
            return
        each = (
            _FIRST_LOOK_SHARE * self.limits.max_seconds * self.lanes / max(len(points), self.lanes)
        )
        tasks = [
            (job, share)
            for job in (Job(point, self.counts.tally(point)) for point in points)
            for share in self._shares(job, 1, each / _FIRST_LOOK_OVERRUN)
        ]
        for (job, _), found in zip(tasks, self.workers.spread(_look_at, each, tasks), strict=True):
            self.counts.add(job.point, found)
        yield

    def waves(self, points: Sequence[Point], share: float) -> Iterator[None]:
        """For this share of the time left. Every point gets one try, however late it is."""
        allowed = share * max(self.deadline - time.time(), 0)
        end, length = time.time() + allowed, min(_FIRST_WAVE, allowed * _FIRST_WAVE_SHARE)
        open_points, first = len(points), True
        while True:
            left = max(end - time.time(), 0)
            jobs = [
                job
                for point in points
                if left > _LEAST_SECONDS or not self.counts.tally(point).batches
                for job in jobs_for(
                    point, self.counts, self.limits, left * self.lanes / open_points
                )
            ]
            if not jobs:
                return
            tasks = self._tasks(jobs, min(length, left))
            outcomes = self.workers.spread(work_on, None, tasks)
            for (job, _), (found, _) in zip(tasks, outcomes, strict=True):
                self.counts.add(job.point, found, job.part)
            setup = 0 if first else sum(seconds for _, seconds in outcomes) / self.lanes
            length = min(max(_WAVE_GROWTH * length + 0.01, _SETUPS_A_WAVE * setup), _LONGEST_WAVE)
            open_points, first = len({job.point.name for job in jobs}), False
            yield

    def _tasks(self, jobs: list[Job], length: float) -> list[tuple[Job, Share]]:
        lanes, most = self.lanes, _TASKS_A_LANE * self.lanes
        copies = lanes // math.gcd(lanes, len(jobs)) if len(jobs) < most else 1
        copies = min(copies, math.ceil(most / len(jobs)))
        seconds = length * lanes / max(lanes, copies * len(jobs))
        return [(job, share) for job in jobs for share in self._shares(job, copies, seconds)]

    def _shares(self, job: Job, copies: int, seconds: float) -> Iterator[Share]:
        if job.surveys:
            # No other lane can help, so it must not hold them all up for long.
            copies, seconds = 1, min(job.most_seconds, self.deadline - time.time(), _LONGEST_SURVEY)
        errors = math.ceil((self.limits.max_errors - job.known.failures) / copies)
        seconds = min(seconds, job.most_seconds / copies)
        purpose = [] if job.part is None else ["spectrum", str(job.part)]
        for copy in range(copies):
            if shots := (self.limits.max_shots - job.known.shots + copies - 1 - copy) // copies:
                seed = derive_seed(self.seed, job.point.name, job.known.batches + copy, *purpose)
                yield Share(errors, shots, seconds, self.deadline + _GRACE_SECONDS, seed)


def _look_at(seconds: float, task: tuple[Job, Share]) -> Tally:
    """A point that gives no shot in this time gets another try later."""
    job, share = task
    deadline = min(share.deadline, time.time() + max(seconds, _LEAST_LOOK_SECONDS))
    tally = count_failures(job.point, replace(share, deadline=deadline))
    return tally if tally.shots else Tally()
