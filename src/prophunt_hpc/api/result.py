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
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.runs.compare.comparison import best_of_run
from prophunt_hpc.runs.compare.exports import exported_from_chip
from prophunt_hpc.runs.config.checks import one_of
from prophunt_hpc.runs.reporting import notebook_view
from prophunt_hpc.runs.subjects.chip_memory import ChipSubject, OnChip
from prophunt_hpc.runs.subjects.given_circuit import CircuitSubject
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
        memory_of(self._state.subject)
        return Schedule(self._state.best)

    @property
    def start(self) -> Schedule:
        return Schedule(memory_of(self._state.subject).start)

    @property
    def circuits(self) -> list[stim.Circuit]:
        """Every circuit that the run writes. Those improved in place are in the given order."""
        files = self._state.subject.files(self._state.config, self._state.best)
        return [stim.Circuit(text) for name, text in files.items() if name.endswith(".stim")]

    @property
    def result_order(self) -> list[list[int]]:
        """For each circuit that was improved in place, each result's number in the given one."""
        state = self._state
        if not isinstance(state.subject, CircuitSubject):
            raise ProphuntError("only a circuit that was improved in place has a result order")
        return state.subject.result_order(state.config, state.best)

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
        "Z", or "XZ" if the code's checks mix X and Z. A circuit that was improved in place takes
        no arguments.
        """
        state = self._state
        if isinstance(state.subject, CircuitSubject):
            given = basis, rounds, p, idle, both_detectors, gates
            if any(each is not None for each in given) or len(state.subject.names) > 1:
                raise ProphuntError("for circuits that were improved in place, use `circuits`")
            return self.circuits[0]
        asked = None if basis is None else one_of((*BASES, JOINT))(str(basis).upper(), "basis")
        both = None if both_detectors is None else bool(both_detectors)
        comparison = comparison_for(
            state, rounds=rounds, noise={"p": p, "idle": idle}, both_detectors=both, gates=gates
        )
        if isinstance(state.subject, ChipSubject):
            own = OnChip(state.subject, state.best)
            return stim.Circuit(exported_from_chip(own, "stim", asked, comparison.for_chip))
        config, basis = comparison.config, chosen_memory(memory_of(state.subject).code, asked)
        noise = state.config.noise_at(config.noise.p, config.noise.idle)
        rounds = config.rounds or 1
        both = config.writes_both_detectors(state.best, rounds) if both is None else both
        return memory_circuit(state.best, basis, rounds, noise, both, config.gate_set)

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
        subject, run = best_of_run(self._state)
        if schedule is not None:
            subject = subject_of(schedule, as_is=run is None)[0]
        if run is None and (p, idle) != (None, None):
            raise ProphuntError("a circuit that was improved in place keeps its noise")
        budget = {"max_errors": max_errors, "max_shots": max_shots, "max_seconds": max_seconds}
        comparison = comparison_for(
            run,
            rounds=rounds,
            noise={"p": p, "idle": idle},
            decoder=decoder,
            seed=seed,
            evaluate=budget | {"estimate": estimate},
        )
        return measured(comparison, subject)

    def __repr__(self) -> str:
        best, start = map(self._state.subject.shape, (self._state.best, self._state.start))
        return f"<Result: {best}, from a start of {start}>"

    def _repr_html_(self) -> str:
        return notebook_view(self._state)
