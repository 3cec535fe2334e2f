"""The studies of MaxSAT's cost. They use `solver: loandra` if it is there, else RC2."""

from __future__ import annotations

import statistics
import time
from itertools import groupby

from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.heartbeat import abandoned_after
from prophunt_hpc.native import _core
from prophunt_hpc.paper.studies.lab import PAPER_CODES, Lab, Outcome, Row
from prophunt_hpc.report.figures import new_figure
from prophunt_hpc.runs.subjects.memory import memory_of
from prophunt_hpc.schedules.error_model import ErrorModel
from prophunt_hpc.search.hunt import loandra
from prophunt_hpc.search.hunt.iteration import Hunt
from prophunt_hpc.search.hunt.maxsat import Formula
from prophunt_hpc.search.hunt.solvers import Solver

_GLOBAL = -1  # This stands in the place of a subgraph's number.


def maxsat(lab: Lab) -> Outcome:
    """The whole Z-memory model of a coloration circuit against its subgraphs."""
    solver = _solver(lab, 7200 if lab.full else 5)
    tasks, labels = [], []
    for name in ("lp39", "surface7", "rqt60"):
        state = lab.optimized(name)
        hunt = Hunt(
            state.start, memory_of(state.subject).family(state.config).conditions, solver, lab.seed
        )
        for index in range(_GLOBAL, 200 if lab.full else 15):
            tasks.append((hunt, index))
            labels.append((name, "global" if index == _GLOBAL else "subgraph"))
    solved = zip(labels, lab.team.spread(_solve, None, tasks), strict=True)
    rows = [
        {
            "code": name,
            "formulation": kind,
            "solver": _name(solver),
            **_medians([result for _, result in group]),
        }
        for (name, kind), group in groupby(solved, lambda pair: pair[0])
    ]
    figure, panels = new_figure(9, 3.2, columns=3)
    for axes, key in zip(panels, ("variables", "hard_clauses", "seconds"), strict=True):
        for offset, kind in ((-0.2, "global"), (0.2, "subgraph")):
            own = [row for row in rows if row["formulation"] == kind]
            hatches = ["//" if row["unfinished"] else "" for row in own]
            xs = [index + offset for index in range(len(own))]
            axes.bar(xs, [row[key] for row in own], 0.4, label=kind, log=True, hatch=hatches)
        axes.set_xticks(range(len(own)), [row["code"] for row in own])
        axes.set_ylabel(key.replace("_", " "))
    figure.legend(
        *panels[0].get_legend_handles_labels(),
        loc="outside upper center",
        ncols=2,
        title=f"{_name(solver)}; hatched: stopped at the time limit",
        frameon=False,
    )
    return rows, figure


def scaling(lab: Lab) -> Outcome:
    """Model size and solve time against the weight of the error found, along a hunt."""
    solver = _solver(lab, 360 if lab.full else 1)
    rows = []
    for name in PAPER_CODES if lab.full else ("surface3", "surface5", "surface7", "rqt60"):
        state = lab.optimized(name)
        circuits = [state.start, *(each.schedule for each in state.history)][
            : None if lab.full else 3
        ]
        hunts = [
            Hunt(each, memory_of(state.subject).family(state.config).conditions, solver, lab.seed)
            for each in circuits
        ]
        tasks = [(hunt, index) for hunt in hunts for index in range(1000 if lab.full else 14)]
        results = sorted(
            lab.team.spread(_solve, None, tasks), key=lambda row: row["weight"] or 10**6
        )
        for _, group in groupby(results, lambda row: row["weight"]):
            rows.append({"code": name, **_medians(list(group))})
    figure, panels = new_figure(8, 3.4, columns=2)
    for name, group in groupby(rows, lambda row: row["code"]):
        own = [row for row in group if row["weight"]]
        xs = [row["weight"] for row in own]
        panels[0].semilogy(xs, [row["variables"] for row in own], "o-", label=name)
        bars = [[0] * len(own), [row["max_seconds"] - row["seconds"] for row in own]]
        panels[1].errorbar(xs, [row["seconds"] for row in own], bars, marker="o", capsize=2)
    panels[0].set(xlabel="weight of the logical error", ylabel="variables (median)")
    panels[1].set(xlabel="weight of the logical error", yscale="log")
    panels[1].set_ylabel(f"{_name(solver)} seconds (median to maximum)")
    panels[0].legend(frameon=False)
    return rows, figure


def _name(solver: Solver) -> str:
    return loandra.true_name() if solver.name == "loandra" else "RC2"


def _solver(lab: Lab, seconds: float) -> Solver:
    try:
        loandra.require_available()
        solver = Solver("loandra", seconds=seconds)
    except ProphuntError:
        solver = Solver("rc2", conflicts=10**15, seconds=seconds)
    lab.tell(f"solving with {_name(solver)}, for at most {seconds:g} s each")
    return solver


def _solve(_: None, task: tuple[Hunt, int]) -> Row:
    hunt, index = task
    if index == _GLOBAL:
        problem = ErrorModel(
            hunt.schedule, hunt.schedule.code.bases[-1], hunt.conditions
        ).native.problem()
    else:
        problem = hunt.subgraph(index)[2]
    formula, faults = Formula.of(problem), None
    hunt.solver.solve(_core.FaultList([[0], [0]], [0, 1]))  # This starts the solver, off the clock.
    began = time.perf_counter()
    with abandoned_after(hunt.solver.seconds):
        faults = hunt.solver.solve(problem).faults
    return {
        "weight": faults and len(faults),
        "variables": formula.num_variables,
        "hard_clauses": len(formula.hard),
        "soft_clauses": formula.num_faults,
        "seconds": time.perf_counter() - began,
    }


def _medians(results: list[Row]) -> Row:
    weights = [row["weight"] for row in results if row["weight"]]
    keys = ("variables", "hard_clauses", "soft_clauses", "seconds")
    return {
        "weight": min(weights, default=None),
        "solves": len(results),
        "unfinished": len(results) - len(weights),
        **{key: statistics.median_high(row[key] for row in results) for key in keys},
        "max_seconds": max(row["seconds"] for row in results),
    }
