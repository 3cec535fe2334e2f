"""Lets qldpc's memory experiments use our schedules."""

from __future__ import annotations

import warnings
from collections import defaultdict
from typing import Any

import numpy as np
import stim
from qldpc import circuits

from prophunt_hpc.api.functions import optimize
from prophunt_hpc.api.sources import Source, schedule_of
from prophunt_hpc.codes.code import Code
from prophunt_hpc.codes.named_codes import from_qldpc
from prophunt_hpc.codes.paulis import LETTERS, from_symplectic
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule, for_code, gates_by_layer
from prophunt_hpc.schedules.periods import in_lockstep


class PropHuntStrategy(circuits.SyndromeMeasurementStrategy):
    """Uses `schedule`, or else optimizes each code once, in lockstep, with these `options`."""

    def __init__(self, schedule: Source | None = None, **options: Any) -> None:
        if schedule is not None and options:
            raise ProphuntError("give a schedule or options for finding one, not both")
        self._schedule = None if schedule is None else schedule_of(schedule)
        if options.get("overlap") or (self._schedule and self._schedule.period):
            warnings.warn(
                "qldpc repeats whole rounds, so they will run in lockstep; optimize for that with "
                "overlap=False",
                stacklevel=2,
            )
        self._options: dict[str, Any] = options | {"overlap": False}
        self._found: dict[Code, AncillaSchedule] = {}

    def get_circuit(self, code: Any, qubit_ids: Any = None) -> tuple[stim.Circuit, Any]:
        """One round in qldpc's convention: every ancilla is prepared and measured in X.

        qldpc repeats whole rounds, so these never overlap.
        """
        own = from_qldpc(code)
        if own not in self._found:
            schedule = self._schedule or schedule_of(optimize(code, **self._options))
            try:
                self._found[own] = in_lockstep(for_code(schedule, own))
            except ProphuntError as error:
                raise ProphuntError(f"the schedule does not fit the code: {error}") from None
        ids = circuits.QubitIDs.validated(qubit_ids or circuits.QubitIDs.from_code(code), code)
        circuit = stim.Circuit()
        circuit.append("RX", ids.check)
        circuit.append("TICK")
        schedule, rows = self._found[own], _rows_of(own, code)
        if schedule.code.links:
            raise ProphuntError("qldpc has one ancilla a check, so no room for a schedule's flags")
        for layer in gates_by_layer(schedule):
            for gate in layer:
                (check, qubit), letter = own.gates[gate], LETTERS[own.gate_paulis[gate]]
                circuit.append(f"C{letter}", [ids.check[rows[check]], ids.data[qubit]])
            circuit.append("TICK")
        circuit.append("MX", ids.check)
        circuit.append("TICK")
        record = {ancilla: [index] for index, ancilla in enumerate(ids.check)}
        return circuit, circuits.MeasurementRecord(record)


def _rows_of(own: Code, code: Any) -> list[int]:
    """Each check's row in qldpc's matrix, where X and Z checks may come in any order."""
    rows = defaultdict(list)
    for row, operator in enumerate(from_symplectic(np.array(code.matrix, np.uint8))):
        rows[operator].append(row)
    return [rows[operator].pop(0) for operator in own.operators]
