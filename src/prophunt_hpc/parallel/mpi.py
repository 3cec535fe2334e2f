"""A team of MPI ranks.

Rank 0 broadcasts a job and every rank, itself included, starts on the task of its own number.
Each result earns its sender the next free task. Rank 0 answers from within its heartbeat, so it
needs no thread. After the start, nothing waits in a blocking MPI call, because those spin.
"""

from __future__ import annotations

import math
import pickle
import sys
import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from mpi4py import MPI

from prophunt_hpc.heartbeat import Stopped, beat, listening
from prophunt_hpc.parallel.polling import LOOK_EVERY, wait_until
from prophunt_hpc.parallel.shared_memory import unlink_mpich_segments
from prophunt_hpc.parallel.squads import take_part
from prophunt_hpc.parallel.team import SharedOut, Team
from prophunt_hpc.stopping import RESUME_ME
from prophunt_hpc.tasks import Context, Result, Task

_RESULT, _NEXT, _CANCEL = 1, 2, 3
# How long ranks get to answer after a stop, and at the end. One may be frozen, or its node dead.
_STOP_PATIENCE, _END_PATIENCE = 4.0, 60.0
# An abort waits so many seconds, since the launcher drops output that it still holds.
_LAST_WORDS = 1.0


class _NoAnswer(Exception):
    pass


@dataclass
class _Job:
    results: list[Any]
    free: deque[int]
    owed: int  # Results that other ranks have yet to send.
    stop_reason: str | None = None
    sends: list[MPI.Request] = field(default_factory=list)


class MpiTeam(Team):
    def __init__(self) -> None:
        world = MPI.COMM_WORLD
        world.Barrier()
        unlink_mpich_segments()
        self._world, self.rank, self.size = world, world.rank, world.size
        super().__init__()
        self._job = _Job([], deque(), 0)
        self._looked = 0.0
        self._cancelled = False
        self._give_up_at = math.inf

    def spread(
        self, function: Callable[[Context, Task], Result], context: Context, tasks: Sequence[Task]
    ) -> list[Result]:
        if len(tasks) < 2 or self.size < 2:
            return super().spread(function, context, tasks)
        self._or_stop(lambda: self._broadcast((function, context, tasks)))
        dealt = [len(self._first_tasks(rank, len(tasks))) for rank in range(self.size)]
        own = deque(self._first_tasks(0, len(tasks)))
        job = self._job = _Job(
            [None] * len(tasks), deque(range(sum(dealt), len(tasks))), sum(dealt[1:])
        )
        with listening(self._answer_soon):
            while own or job.free:
                index = (own or job.free).popleft()
                [job.results[index]] = super().spread(function, context, [tasks[index]])

            def all_in() -> bool:
                self._looked = 0.0
                beat()
                return not job.owed

            wait_until(all_in)
        self._or_stop(lambda: self._await(lambda: MPI.Request.Testall(job.sends)))
        return job.results

    def share_out(
        self,
        function: Callable[[Context, Task, Team], Result],
        context: Context,
        tasks: Sequence[Task],
    ) -> SharedOut[Result]:
        # With a task for each rank, every rank takes just one.
        parts = self.spread(take_part, (function, context, tasks), range(self.size))
        return SharedOut(parts[0][0], [share for _, share in parts])

    def dismiss(self, status: int) -> None:
        job = self._job
        job.free.clear()
        if time.monotonic() < self._give_up_at:
            patience = _STOP_PATIENCE if status == RESUME_ME else _END_PATIENCE
            self._give_up_at = time.monotonic() + patience
        try:
            self._await(lambda: time.monotonic() < self._give_up_at)
            if cancelling := job.owed > 0:
                job.sends += [
                    self._world.isend(None, rank, _CANCEL) for rank in range(1, self.size)
                ]
                self._await(self._answer)
            self._broadcast((None, status, cancelling))
            self._await(lambda: MPI.Request.Testall(job.sends))
            # MPI's own shutdown would wait for a frozen rank without end.
            self._await(self._world.Ibarrier().Test)
        except _NoAnswer:
            print(
                "prophunt-hpc: a rank does not answer, so all are ended",
                file=sys.stderr,
                flush=True,
            )
            self.abort(status)

    def abort(self, status: int) -> None:
        sys.stderr.flush()
        time.sleep(_LAST_WORDS)
        MPI.COMM_WORLD.Abort(status)

    def serve(self, stop_asked: Callable[[], bool]) -> int:
        def check() -> None:
            if self._due() and self._world.iprobe(0, _CANCEL):
                self._world.recv(source=0, tag=_CANCEL)
                self._cancelled = True
            if self._cancelled or stop_asked():
                raise Stopped

        while True:
            function, context, tasks = self._broadcast(None)
            if function is None:
                if tasks and not self._cancelled:
                    self._world.recv(source=0, tag=_CANCEL)
                wait_until(self._world.Ibarrier().Test)
                return int(context)
            with listening(check):
                self._work(function, context, tasks)

    def _first_tasks(self, rank: int, count: int) -> range:
        """With many tasks a rank holds one in reserve, and so never waits for an answer."""
        return range(rank, min(count, self.size * (2 if count >= 8 * self.size else 1)), self.size)

    def _work(self, function: Callable[[Any, Any], Any], context: Any, tasks: list[Any]) -> None:
        queue = deque(self._first_tasks(self.rank, len(tasks)))
        sends, answers_due = [], 0
        while queue or answers_due:
            if not queue:
                wait_until(lambda: self._world.iprobe(0, _NEXT))
                queue += self._world.recv(source=0, tag=_NEXT)
                answers_due -= 1
                continue
            index, began, result, stopped = queue.popleft(), time.monotonic(), None, False
            try:
                beat()
                result = function(context, tasks[index])
            except Stopped:
                stopped = True
            message = index, result, time.monotonic() - began, stopped
            sends.append(self._world.isend(message, 0, _RESULT))
            answers_due += 1
        wait_until(lambda: MPI.Request.Testall(sends))

    def _await(self, ready: Callable[[], object]) -> None:
        """For exchanges that cannot be left halfway. A stop gives them a little longer."""

        def done() -> bool:
            if ready():
                return True
            try:
                beat()
            except Stopped:
                self._give_up_at = min(self._give_up_at, time.monotonic() + _STOP_PATIENCE)
            if time.monotonic() > self._give_up_at:
                raise _NoAnswer
            return False

        wait_until(done)

    def _or_stop(self, exchange: Callable[[], object]) -> None:
        try:
            exchange()
        except _NoAnswer:
            beat()  # Raises the stop that the exchange outlasted.
            raise

    def _due(self) -> bool:
        now = time.monotonic()
        if due := now - self._looked > LOOK_EVERY:
            self._looked = now
        return due

    def _answer_soon(self) -> None:
        if self._due():
            self._answer()
        if self._job.stop_reason:
            raise Stopped(self._job.stop_reason)

    def _answer(self) -> bool:
        """Takes the results that have come, and says whether that was all of them."""
        job, status = self._job, MPI.Status()
        # A probe that finds nothing may itself bring a message in, so there is a second one.
        probe = self._world.improbe
        while message := probe(tag=_RESULT, status=status) or probe(tag=_RESULT, status=status):
            index, job.results[index], seconds, stopped = message.recv()
            self.busy_seconds[status.source] += seconds
            if stopped:
                job.stop_reason = f"a signal to rank {status.source}"
                job.free.clear()
            following = [job.free.popleft()] if job.free else []
            job.owed += len(following) - 1
            job.sends.append(self._world.isend(following, status.source, _NEXT))
        return not job.owed

    def _broadcast(self, value: Any) -> Any:
        data = bytearray(pickle.dumps(value, pickle.HIGHEST_PROTOCOL) if self.rank == 0 else b"")
        length = np.array([len(data)], dtype=np.int64)
        self._await(self._world.Ibcast(length).Test)
        data = data or bytearray(int(length[0]))
        self._await(self._world.Ibcast(data).Test)
        return value if self.rank == 0 else pickle.loads(data)
