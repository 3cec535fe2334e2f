"""The outcome of an optimization."""

from __future__ import annotations

from typing import Any

import stim

from prophunt_hpc.codes.css import BASES
from prophunt_hpc.config.schema import parse_config
from prophunt_hpc.config.values import one_of
from prophunt_hpc.evaluate.sampling import Limits, Point, measure
from prophunt_hpc.evaluate.tally import ErrorRate, error_rate
from prophunt_hpc.faults.circuit import memory_circuit
from prophunt_hpc.faults.model import Experiment
from prophunt_hpc.parallel.team import Team
from prophunt_hpc.run.state import RunState
from prophunt_hpc.run.summary import summarize
from prophunt_hpc.schedule.schedule import Schedule


class Result:
    """Made by `optimize` and `load`. Arguments left out take the run's own values."""

    def __init__(self, state: RunState) -> None:
        self._state = state

    @property
    def schedule(self) -> Schedule:
        """The best schedule found."""
        return self._state.best

    @property
    def start(self) -> Schedule:
        return self._state.start

    @property
    def summary(self) -> dict[str, Any]:
        """What summary.json holds."""
        return summarize(self._state)

    def circuit(
        self,
        basis: str = "Z",
        *,
        rounds: int | None = None,
        p: float | None = None,
        idle: float | str | None = None,
        both_detectors: bool = False,
    ) -> stim.Circuit:
        """The best schedule's memory experiment in the X or Z basis."""
        basis = one_of(tuple(BASES))(str(basis).upper(), "basis")
        experiment = self._experiment(rounds, p, idle)
        return memory_circuit(
            self.schedule, basis, experiment.rounds, experiment.noise, both_detectors
        )

    def evaluate(
        self,
        schedule: Schedule | None = None,
        *,
        rounds: int | None = None,
        p: float | None = None,
        idle: float | str | None = None,
        max_errors: int = Limits.max_errors,
        max_shots: int = Limits.max_shots,
        max_seconds: float = Limits.max_seconds,
    ) -> ErrorRate:
        """The logical error rate of the best schedule, or of another, by Monte Carlo."""
        budget = {"max_errors": max_errors, "max_shots": max_shots, "max_seconds": max_seconds}
        evaluation = parse_config({"evaluate": budget}).evaluation
        assert evaluation
        schedule, config = schedule or self.schedule, self._state.config
        point = Point(
            schedule, self._experiment(rounds, p, idle), config.decoder_for(schedule._code)
        )
        [tally] = measure([point], evaluation.limits(), config.seed, 1, Team().spread)
        return error_rate(tally, point.experiment.rounds)

    def __repr__(self) -> str:
        return f"<Result: depth {self.schedule.depth}, from a start of depth {self.start.depth}>"

    def _experiment(
        self, rounds: int | None, p: float | None, idle: float | str | None
    ) -> Experiment:
        given = parse_config({"rounds": rounds, "noise": {"p": p, "idle": idle}, "evaluate": False})
        noise = self._state.config.noise.at(p, None if idle is None else given.noise.idle)
        return Experiment(given.rounds or self._state.rounds, noise)
