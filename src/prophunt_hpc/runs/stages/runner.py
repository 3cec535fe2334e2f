"""What the stages share: the state, the team, the clock, and committing a finished step."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any

from prophunt_hpc.heartbeat import uninterrupted
from prophunt_hpc.parallel.team import Team
from prophunt_hpc.runs.store.state import Iteration, RunState
from prophunt_hpc.search.population import Population
from prophunt_hpc.tasks import Spread, time_limited

# It hears a stage's name, the share of it that is done, and a line of news if there is any.
Listener = Callable[[str, float, str], None]
_OVERRUN_SHARE, _OVERRUN_SECONDS = 0.04, 3.0


@dataclass
class Runner:
    state: RunState
    team: Team
    save: Callable[[], None] = lambda: None
    tell: Listener = lambda stage, share, news: None
    longest_step: float = 60.0
    _launched: float = field(default_factory=time.monotonic)
    _committed: float = field(default_factory=time.monotonic)

    def __post_init__(self) -> None:
        self._earlier_busy = list(self.team.busy_seconds)
        self._counted = self._launched

    def seconds_in(self, *stages: str) -> float:
        """Work that a stop threw away is not charged."""
        progress = self.state.progress
        running = time.monotonic() - self._committed if progress.stage in stages else 0
        return running + sum(progress.seconds.get(stage, 0) for stage in stages)

    def seconds_uncommitted(self) -> float:
        return time.monotonic() - self._committed

    def seconds_left(self) -> float:
        limit = self.state.config.optimize.time_limit
        if not limit:
            return math.inf
        kept = self.state.subject.confirming_share * limit
        return limit - kept - self.seconds_in("start", "hunt", "anneal", "final")

    @property
    def population(self) -> Population[Any]:
        assert self.state.population
        return self.state.population

    def time_limited(self, least_seconds: float = 0.0) -> AbstractContextManager[Spread]:
        """Steps plan to end in time. This cuts off one that cannot, and drops its work."""
        limit = self.state.config.optimize.time_limit or 0.0
        seconds = self.seconds_left() + _OVERRUN_SHARE * limit + _OVERRUN_SECONDS
        return time_limited(self.team.spread, max(seconds, least_seconds))

    def note(self, topic: str, text: str | None) -> None:
        """Sets or clears what the summary says about a topic."""
        self.state.progress.notes.pop(topic, None)
        if text:
            self.state.progress.notes[topic] = text

    def enter(self, stage: str) -> None:
        self._charge()
        self.state.progress.stage = stage
        self.tell(stage, 0.0, "")

    def record(self, schedule: Any, **stats: Any) -> dict[str, Any]:
        stage = self.state.progress.stage
        number = 1 + len(self.state.iterations(stage))
        seconds = round(self.seconds_uncommitted(), 4)
        costs = self.population.family.costs(schedule)
        stats = {"stage": stage, "number": number, "depth": costs.depth, **stats}
        stats["period"] = costs.period
        self.state.history.append(Iteration(schedule, stats | {"seconds": seconds}))
        return stats

    def commit(self, share: float = 1.0, news: str = "") -> None:
        """Saves first, so that anything a user has read about is safe."""
        self._charge()
        self.count_usage()
        with uninterrupted() as stops:
            self.save()
        self.tell(self.state.progress.stage, share, news)
        for stop in stops:
            raise stop

    def count_usage(self) -> None:
        """In a batch, the team may have grown since the last call."""
        progress, team, now = self.state.progress, self.team, time.monotonic()
        progress.wall_seconds = now - self._launched
        progress.core_seconds += (now - self._counted) * team.size
        self._counted = now
        busy = zip_longest(team.busy_seconds, self._earlier_busy, fillvalue=0.0)
        progress.busy_seconds = [total - before for total, before in busy]

    def _charge(self) -> None:
        progress = self.state.progress
        progress.seconds[progress.stage] = self.seconds_in(progress.stage)
        self._committed = time.monotonic()
