"""Monte Carlo with Stim: all ranks share the shots of many points, wave by wave."""

from __future__ import annotations

import functools
import hashlib
import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import stim

from prophunt_hpc.codes.css import BASES
from prophunt_hpc.evaluate.decoders import Decode, Decoder, compile_decoder
from prophunt_hpc.evaluate.tally import Tally
from prophunt_hpc.faults.circuit import memory_circuit
from prophunt_hpc.faults.model import Experiment
from prophunt_hpc.heartbeat import beat
from prophunt_hpc.schedule.schedule import Schedule, content_name
from prophunt_hpc.seeds import derive_seed
from prophunt_hpc.tasks import Spread

_FIRST_WAVE, _LONGEST_WAVE = 0.5, 20.0  # Seconds.
_BATCH_SECONDS = 0.1
_MOST_BATCH_BYTES = 1 << 21


@dataclass(frozen=True)
class Point:
    schedule: Schedule
    experiment: Experiment
    decoder: Decoder

    @cached_property
    def name(self) -> str:
        """Named by content, so that counts from any run of it add up."""
        content = repr((content_name(self.schedule), self.experiment, self.decoder))
        return hashlib.sha256(content.encode()).hexdigest()[:24]


@dataclass(frozen=True)
class Limits:
    """Errors and shots are for each point. Seconds are for all points together."""

    max_errors: int = 500
    max_shots: int = 100_000_000
    max_seconds: float = 30.0


def sample_waves(
    points: Sequence[Point],
    tallies: dict[str, Tally],
    limits: Limits,
    seed: int,
    lanes: int,
    spread: Spread,
) -> Iterator[None]:
    """Adds to `tallies`, pausing after each wave. Each point gets some shots in any case."""
    deadline, length = time.monotonic() + limits.max_seconds, _FIRST_WAVE
    distinct = list({point.name: point for point in points}.values())
    while True:
        left = deadline - time.monotonic()
        counted = [(point, tallies.get(point.name, Tally())) for point in distinct]
        open_ = [
            (point, tally)
            for point, tally in counted
            if tally.failures < limits.max_errors and tally.shots < limits.max_shots
            if left > 0.05 or not tally.shots
        ]
        if not open_:
            return
        copies = lanes // math.gcd(lanes, len(open_)) if len(open_) < 4 * lanes else 1
        copies = min(copies, math.ceil(4 * lanes / len(open_)))
        seconds = min(length, left) * lanes / max(lanes, copies * len(open_))
        tasks = []
        for point, tally in open_:
            errors = math.ceil((limits.max_errors - tally.failures) / copies)
            for copy in range(copies):
                if shots := (limits.max_shots - tally.shots + copies - 1 - copy) // copies:
                    own_seed = derive_seed(seed, point.name, tally.batches + copy)
                    tasks.append((point, Limits(errors, shots, seconds), own_seed))
        for (point, *_), tally in zip(tasks, spread(_sample, None, tasks), strict=True):
            tallies[point.name] = tallies.get(point.name, Tally()) + tally
        length = min(2 * length, _LONGEST_WAVE)
        yield


def measure(
    points: Sequence[Point], limits: Limits, seed: int, lanes: int, spread: Spread
) -> list[Tally]:
    """`sample_waves` to the end, for callers with nothing to do in between."""
    tallies: dict[str, Tally] = {}
    for _ in sample_waves(points, tallies, limits, seed, lanes, spread):
        beat()
    return [tallies[point.name] for point in points]


@functools.lru_cache(maxsize=2)
def _compiled(point: Point) -> list[tuple[stim.Circuit, Decode]]:
    rounds, noise = point.experiment.rounds, point.experiment.noise
    circuits = [memory_circuit(point.schedule, basis, rounds, noise) for basis in BASES]
    return [(circuit, compile_decoder(point.decoder, circuit)) for circuit in circuits]


def _sample(_: None, task: tuple[Point, Limits, int]) -> Tally:
    point, limits, seed = task
    began = time.monotonic()
    bases = [
        (circuit.compile_detector_sampler(seed=derive_seed(seed, index)), decode)
        for index, (circuit, decode) in enumerate(_compiled(point))
    ]
    largest = _MOST_BATCH_BYTES // (1 + max(c.num_detectors for c, _ in _compiled(point)) // 8)
    tally, batch = Tally(batches=1), 4
    while True:
        beat()
        batch, batch_began = min(batch, limits.max_shots - tally.shots), time.monotonic()
        failures = []
        for sampler, decode in bases:
            events, flips = sampler.sample(batch, separate_observables=True, bit_packed=True)
            failures.append(int((decode(events) != flips).any(axis=1).sum()))
        tally += Tally(batch, *failures)
        now = time.monotonic()
        done = tally.failures >= limits.max_errors or tally.shots >= limits.max_shots
        if done or now - began >= limits.max_seconds:
            return tally + Tally(seconds=now - began)
        if now - batch_began < _BATCH_SECONDS and 8 * sum(failures) < limits.max_errors:
            batch = min(2 * batch, largest)
