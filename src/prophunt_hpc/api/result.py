"""The outcome of an optimization."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import stim

from prophunt_hpc.analysis.error_rate.jobs import Limits
from prophunt_hpc.analysis.error_rate.rates import ErrorRate
from prophunt_hpc.api.comparisons import comparison_for, measured
from prophunt_hpc.api.schedule import Schedule
from prophunt_hpc.api.sources import Source, StoredRun, subject_of
from prophunt_hpc.codes.code import BASES, JOINT
from prophunt_hpc.runs.config.checks import one_of
from prophunt_hpc.runs.reporting import notebook_view
from prophunt_hpc.runs.subjects.memory import memory_of
from prophunt_hpc.runs.summary import summarize
from prophunt_hpc.schedules.memory_circuit import chosen_memory, memory_circuit


class Result(StoredRun):
    """`optimize` and `load` make it. Arguments left out take the run's own values.

    >>> import prophunt_hpc
    >>> result = prophunt_hpc.optimize([[1, 1, 1, 1]], [[1, 1, 1, 1]], stages=[])
    >>> result.summary["code"]["num_logical"], result.circuit("X", rounds=5).num_qubits
    (2, 6)
    """

    @property
    def schedule(self) -> Schedule:
        """The best schedule found."""
        return Schedule(self._state.best)

    @property
    def start(self) -> Schedule:
        return Schedule(self._state.start)

    @property
    def summary(self) -> dict[str, Any]:
        """What summary.json holds."""
        return summarize(self._state)

    def circuit(
        self,
        basis: str | None = None,
        *,
        rounds: int | None = None,
        p: float | None = None,
        idle: float | str | None = None,
        both_detectors: bool | None = None,
        gates: str | None = None,
    ) -> stim.Circuit:
        """The best schedule's memory experiment. `gates` is "cx" or "cz".

        `basis` is "X", "Z", or "XZ" for one memory with all the logical operators. The default is
        "Z", or "XZ" if the code's checks mix X and Z.
        """
        state = self._state
        asked = None if basis is None else one_of((*BASES, JOINT))(str(basis).upper(), "basis")
        basis = chosen_memory(memory_of(state.subject).code, asked)
        both = None if both_detectors is None else bool(both_detectors)
        config = comparison_for(
            state, rounds=rounds, noise={"p": p, "idle": idle}, both_detectors=both, gates=gates
        ).config
        noise = state.config.noise_at(config.noise.p, config.noise.idle)
        rounds = config.rounds or 1
        both = config.writes_both_detectors(state.best, rounds) if both is None else both
        return memory_circuit(state.best, basis, rounds, noise, both, config.gates)

    def evaluate(
        self,
        schedule: Source | None = None,
        *,
        rounds: int | None = None,
        p: float | None = None,
        idle: float | str | None = None,
        max_errors: int = Limits.max_errors,
        max_shots: int = Limits.max_shots,
        max_seconds: float = Limits.max_seconds,
        decoder: str | Mapping[str, Any] | None = None,
        estimate: bool = True,
        seed: int | None = None,
    ) -> ErrorRate:
        """The logical error rate of the best schedule, or of another, under the run's settings.

        The arguments are those of `error_rate`.
        """
        subject = self._state.best if schedule is None else subject_of(schedule)[0]
        budget = {"max_errors": max_errors, "max_shots": max_shots, "max_seconds": max_seconds}
        comparison = comparison_for(
            self._state,
            rounds=rounds,
            noise={"p": p, "idle": idle},
            decoder=decoder,
            seed=seed,
            evaluate=budget | {"estimate": estimate},
        )
        return measured(comparison, subject)

    def __repr__(self) -> str:
        return f"<Result: {self._state.best.shape}, from a start of {self._state.start.shape}>"

    def _repr_html_(self) -> str:
        return notebook_view(self._state)
