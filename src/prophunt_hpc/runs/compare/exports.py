"""A schedule in other tools' formats."""

from __future__ import annotations

import stim

from prophunt_hpc.circuits.qasm import as_qasm
from prophunt_hpc.codes.code import JOINT
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.runs.config.schema import Config
from prophunt_hpc.runs.subjects.chip_memory import OnChip
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule
from prophunt_hpc.schedules.error_model import Conditions
from prophunt_hpc.schedules.memory_circuit import chosen_memory, memory, memory_circuit
from prophunt_hpc.schedules.schedule_files import schedule_text
from prophunt_hpc.search.hunt.iteration import Hunt
from prophunt_hpc.search.hunt.maxsat import Formula
from prophunt_hpc.search.hunt.solvers import Solver

_SUBGRAPH_TRIES = 100


def exported(
    schedule: AncillaSchedule, kind: str, basis: str | None, conditions: Conditions, config: Config
) -> str:
    basis = chosen_memory(schedule.code, basis)
    if kind == "json":
        return schedule_text(schedule)
    if kind == "wcnf":
        return _subgraph_wcnf(Hunt(schedule, conditions, Solver(), config.seed), basis)
    form = config.writes_both_detectors(schedule, conditions.rounds), config.gate_set
    arguments = schedule, basis, conditions.rounds, conditions.noise, *form
    if kind == "stim":
        return memory(*arguments).text()
    if kind == "qasm":
        return as_qasm(memory_circuit(*arguments))
    return _model_text(memory_circuit(*arguments), schedule.code.graphlike)


def exported_from_chip(own: OnChip, kind: str, basis: str | None, config: Config) -> str:
    if kind == "json":
        return own.schedule.text()
    if kind not in ("stim", "qasm", "dem") or basis == JOINT:
        raise ProphuntError("a chip's run has an X and a Z memory, as stim, qasm, dem or json")
    both = own.subject.writes_both_detectors(config, own.schedule)
    circuit = own.subject.memories(config, own.schedule).circuit(basis or "Z", both)
    if kind == "dem":
        return _model_text(circuit.to_stim(), own.subject.patches[0].graphlike)
    return circuit.text() if kind == "stim" else as_qasm(circuit.to_stim())


def _model_text(circuit: stim.Circuit, as_edges: bool) -> str:
    model = circuit.detector_error_model(
        decompose_errors=as_edges,
        ignore_decomposition_failures=True,
        approximate_disjoint_errors=True,
    )
    return f"{model}\n"


def _subgraph_wcnf(hunt: Hunt, basis: str) -> str:
    bases = hunt.schedule.code.bases
    first = bases.index(basis) if basis in bases else 0
    for index in range(first, len(bases) * _SUBGRAPH_TRIES, len(bases)):
        _, subgraph, problem = hunt.subgraph(index)
        if subgraph.ambiguous:
            note = f"c Variables 1 to {len(problem)} are the faults of an ambiguous subgraph.\n"
            return note + Formula.of(problem).wcnf()
    raise ProphuntError(f"none of {_SUBGRAPH_TRIES} subgraphs of the {basis} memory was ambiguous")
