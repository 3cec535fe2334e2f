"""Shares out long tasks, such as a batch's runs, so that no rank is idle while any is left.

Rank 0 names a leader for each long task. Once none is waiting, it lends each free rank to the
leader that has the fewest. A leader and those lent to it are a squad. A helper keeps no state: it
does whichever small tasks reach it. So nobody waits for anybody on a stop.
"""

from __future__ import annotations

import pickle
import time
import traceback
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from mpi4py import MPI

from prophunt_hpc.heartbeat import beat, listening
from prophunt_hpc.parallel.polling import LOOK_EVERY, wait_until
from prophunt_hpc.parallel.team import Team
from prophunt_hpc.tasks import Context, Result, Task

_TAG = 4  # The team's own messages have lower tags.
# MPI reads a message from its request's buffer, so that must outlive a stop.
_sends: list[MPI.Request] = []

LongTasks = tuple[Callable[[Any, Any, Team], Any], Any, Sequence[Any]]


def take_part(long_tasks: LongTasks, rank: int) -> tuple[list[Any], float]:
    """Every rank calls it. Gives the results, on rank 0, and the share of time spent at work."""
    member, began = _Member(long_tasks), time.monotonic()
    with listening(member.read_mail):
        if member.dispatcher:
            member.dispatcher.assign(range(MPI.COMM_WORLD.size))
        member.follow_orders()
    results = member.dispatcher.results if member.dispatcher else []
    return results, 1 - member.idle_seconds / (time.monotonic() - began)


def _send(rank: int, kind: str, *content: Any) -> None:
    _sends.append(MPI.COMM_WORLD.isend((kind, content), rank, _TAG))


class _Dispatcher:
    def __init__(self, num_tasks: int) -> None:
        self.results: list[Any] = [None] * num_tasks
        self._waiting = deque(range(num_tasks))
        self._squads: dict[int, list[int]] = {}  # Each running task has its ranks, leader first.

    def assign(self, free: Sequence[int]) -> None:
        for rank in free:
            if self._waiting:
                self._squads[task := self._waiting.popleft()] = [rank]
                _send(rank, "lead", task)
            elif self._squads:
                # Of equal squads, the one that began last has the most left to do.
                task = min(reversed(self._squads), key=lambda own: len(self._squads[own]))
                self._squads[task].append(rank)
                _send(self._squads[task][0], "helper", task, rank)
            else:
                _send(rank, "end")

    def finished(self, task: int, result: Any) -> None:
        self.results[task] = result
        self.assign(self._squads.pop(task))


class _Member:
    """One rank's part."""

    def __init__(self, long_tasks: LongTasks) -> None:
        self._function, self._context, self._tasks = long_tasks
        self.dispatcher = None if MPI.COMM_WORLD.rank else _Dispatcher(len(self._tasks))
        self.idle_seconds, self._looked = 0.0, 0.0
        self._orders: deque[tuple[str, tuple[Any, ...]]] = deque()
        self._squad: Squad | None = None  # This is the one that it leads.
        self._job: Any = None  # This is the latest that it has helped with.

    def follow_orders(self) -> None:
        while True:
            self.wait(lambda: self._orders)
            kind, content = self._orders.popleft()
            if kind == "end":
                return self.wait(lambda: not _sends)
            (self._lead if kind == "lead" else self._help)(*content)

    def wait(self, ready: Callable[[], object]) -> None:
        def looked_and_ready() -> object:
            self._looked = 0.0
            beat()
            return ready()

        began = time.monotonic()
        wait_until(looked_and_ready)
        self.idle_seconds += time.monotonic() - began

    def read_mail(self) -> None:
        if time.monotonic() - self._looked < LOOK_EVERY:
            return
        self._looked = time.monotonic()
        # A probe that finds nothing may itself bring a message in, so there is a second one.
        probe = MPI.COMM_WORLD.improbe
        while message := probe(tag=_TAG) or probe(tag=_TAG):
            self._file(*message.recv())
        _sends[:] = [request for request in _sends if not request.Test()]

    def _file(self, kind: str, content: tuple[Any, ...]) -> None:
        if kind == "finished" and self.dispatcher:
            self.dispatcher.finished(*content)
        elif kind == "helper":
            task, rank = content
            if self._squad and self._squad.long_task == task:
                self._squad.take_on(rank)
        elif kind == "answer":
            if self._squad:
                self._squad.take_answer(*content)
        else:
            if kind == "lead":  # Its helpers may be named before this rank is free to begin.
                self._squad = Squad(content[0], self.wait)
            self._orders.append((kind, content))

    def _lead(self, task: int) -> None:
        assert self._squad
        _send(0, "finished", task, self._function(self._context, self._tasks[task], self._squad))

    def _help(self, leader: int, pickled: bytes | None, index: int) -> None:
        """An error goes to the leader, so that it ends only that one's long task."""
        began, result, error = time.monotonic(), None, None
        try:
            self._job = pickle.loads(pickled) if pickled else self._job
            function, context, tasks = self._job
            result = function(context, tasks[index])
        except Exception as raised:
            error = raised if _survives_pickling(raised) else RuntimeError(repr(raised))
            error.add_note(f"On rank {MPI.COMM_WORLD.rank}:\n{traceback.format_exc()}")
        answer = _Answer(index, result, error, time.monotonic() - began)
        _send(leader, "answer", MPI.COMM_WORLD.rank, answer)


@dataclass(frozen=True)
class _Answer:
    index: int
    result: Any
    error: Exception | None
    seconds: float


@dataclass
class _SquadJob:
    content: tuple[Any, ...]
    free: deque[int]
    results: dict[int, Any]
    pickled: bytes | None = None
    error: Exception | None = None
    owed: int = 0  # Helpers have yet to send so many answers.


class Squad(Team):
    """Its size may grow at any heartbeat."""

    def __init__(self, long_task: int, wait: Callable[[Callable[[], object]], None]) -> None:
        super().__init__()
        self.long_task, self._wait = long_task, wait
        self._places: dict[int, int] = {}  # Each helper's rank leads to its place in the squad.
        self._job: _SquadJob | None = None

    def spread(
        self, function: Callable[[Context, Task], Result], context: Context, tasks: Sequence[Task]
    ) -> list[Result]:
        beat()
        job = self._job = _SquadJob((function, context, tasks), deque(range(len(tasks))), {})
        try:
            while job.free and not job.error:
                index = job.free.popleft()
                for rank in self._places if index == 0 else ():
                    self._hand_to(rank, with_job=True)
                [job.results[index]] = super().spread(function, context, [tasks[index]])
        except Exception as error:
            job.error = error
        self._wait(lambda: not job.owed)
        self._job = None
        if job.error:
            raise job.error
        return [job.results[index] for index in range(len(tasks))]

    def take_on(self, rank: int) -> None:
        self._places[rank] = self.size
        self.size += 1
        self.busy_seconds.append(0.0)
        self._hand_to(rank, with_job=True)

    def take_answer(self, rank: int, answer: _Answer) -> None:
        job = self._job
        assert job
        job.owed -= 1
        job.results[answer.index], job.error = answer.result, job.error or answer.error
        self.busy_seconds[self._places[rank]] += answer.seconds
        self._hand_to(rank, with_job=False)

    def _hand_to(self, rank: int, with_job: bool) -> None:
        if not (job := self._job) or not job.free or job.error:
            return
        job.pickled = job.pickled or pickle.dumps(job.content, pickle.HIGHEST_PROTOCOL)
        content = job.pickled if with_job else None
        _send(rank, "help", MPI.COMM_WORLD.rank, content, job.free.popleft())
        job.owed += 1


def _survives_pickling(error: Exception) -> bool:
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        return False
    return True
