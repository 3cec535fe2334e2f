"""What the stages share: the state, the team, the clock, and committing a finished step."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from prophunt_hpc.parallel.team import Team
from prophunt_hpc.run.state import Iteration, RunState
from prophunt_hpc.schedule.schedule import Schedule

# A stage's name, the share of it that is done, and a line of news if there is any.
Listener = Callable[[str, float, str], None]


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
        self._earlier_core_seconds = self.state.progress.core_seconds
        self._earlier_busy = list(self.team.busy_seconds)

    def seconds_in(self, *stages: str) -> float:
        """Work that a stop threw away is not charged."""
        progress = self.state.progress
        running = time.monotonic() - self._committed if progress.stage in stages else 0
        return running + sum(progress.seconds.get(stage, 0) for stage in stages)

    def seconds_left(self) -> float:
        limit = self.state.config.optimize.time_limit
        return limit - self.seconds_in("start", "hunt", "anneal", "final") if limit else math.inf

    def enter(self, stage: str) -> None:
        self._charge()
        self.state.progress.stage = stage
        self.tell(stage, 0.0, "")

    def record(self, schedule: Schedule, **stats: Any) -> dict[str, Any]:
        stage = self.state.progress.stage
        number = 1 + len(self.state.iterations(stage))
        seconds = round(time.monotonic() - self._committed, 4)
        stats = {"stage": stage, "number": number, "depth": schedule.depth, **stats}
        self.state.history.append(Iteration(schedule, stats | {"seconds": seconds}))
        return stats

    def commit(self, share: float = 1.0, news: str = "") -> None:
        """Saves first, so that anything a user has read about is safe."""
        self._charge()
        self.count_usage()
        self.save()
        self.tell(self.state.progress.stage, share, news)

    def count_usage(self) -> None:
        progress, team = self.state.progress, self.team
        progress.wall_seconds = time.monotonic() - self._launched
        progress.core_seconds = self._earlier_core_seconds + progress.wall_seconds * team.size
        busy = zip(team.busy_seconds, self._earlier_busy, strict=True)
        progress.busy_seconds = [now - before for now, before in busy]

    def _charge(self) -> None:
        progress = self.state.progress
        progress.seconds[progress.stage] = self.seconds_in(progress.stage)
        self._committed = time.monotonic()
