"""Many codes or qubit budgets at once, and a table of any runs."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

from prophunt_hpc.api.sources import PathLike, StoredRun, as_path
from prophunt_hpc.codes.checked import css_code
from prophunt_hpc.codes.code import code_name
from prophunt_hpc.codes.named_codes import from_qldpc
from prophunt_hpc.codes.paulis import in_letters
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.parallel.team import Team
from prophunt_hpc.runs.batch.batch_table import (
    Row,
    require_room_for_table,
    row_of,
    rows_in,
    write_table,
)
from prophunt_hpc.runs.batch.plan import Batch
from prophunt_hpc.runs.batch.running import run_batch
from prophunt_hpc.runs.config.schema import OptimizeConfig, parse_config
from prophunt_hpc.runs.inputs import ConfigFile
from prophunt_hpc.runs.subjects.memory import MemorySubject


def optimize_many(
    codes: Sequence[Any] | Mapping[str, Any] | PathLike,
    output: PathLike,
    *,
    overwrite: bool = False,
    verbose: bool = False,
    **keys: Any,
) -> list[dict[str, Any]]:
    """Optimizes and measures each code, in `output`/NAME, and returns the rows of the table.

    Args:
        codes: A list, or a dict by name. Each is a file, a pattern, a mapping like a config's
            `code`, a qldpc code, or a pair (hx, hz).
        output: The batch's folder, from which it resumes. It gets the table and a report.
        overwrite: Replace the runs in that folder.
        verbose: Print a line as each run ends.
        keys: Those of `optimize`, with any start or `keep` as a path. `max_qubits` may be a list,
            for a run under each budget. `evaluate` is true by default.

    >>> import tempfile
    >>> codes = {"four": ([[1, 1, 1, 1]], [[1, 1, 1, 1]])}
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     rows = optimize_many(codes, output=folder, stages=[], evaluate=False)
    >>> [(row["name"], row["n"], row["k"]) for row in rows]
    [('four', 4, 2)]
    """
    if isinstance(codes, str | os.PathLike):
        codes = [codes]
    named = codes.items() if isinstance(codes, Mapping) else ((None, each) for each in codes)
    settings = {each.name: keys.pop(each.name, None) for each in fields(OptimizeConfig)}
    sources = [_source(None if name is None else str(name), code) for name, code in named]
    config = parse_config(keys | {"codes": sources, "optimize": settings}, may_import=True)
    batch = Batch.of(ConfigFile(config, Path(), as_path(output)))
    return run_batch(batch, Team(), overwrite, verbose=verbose).rows


def results_table(
    runs: Iterable[StoredRun | PathLike] | Mapping[str, StoredRun | PathLike] | PathLike,
    output: PathLike | None = None,
) -> list[dict[str, Any]]:
    """A row for each run, as `table.csv` has them.

    Args:
        runs: Results, runs' folders or batches' folders, in a list or in a dict by name.
        output: A folder for table.csv, table.tex and report.html.

    >>> import prophunt_hpc
    >>> result = prophunt_hpc.optimize([[1, 1, 1, 1]], [[1, 1, 1, 1]], stages=[])
    >>> results_table({"four": result})[0]["qubits"]
    6
    """
    if isinstance(runs, str | os.PathLike):
        runs = [runs]
    rows: list[Row] = []
    for name, run in runs.items() if isinstance(runs, Mapping) else ((None, each) for each in runs):
        if isinstance(run, StoredRun):
            subject = run._state.subject
            label = code_name(subject.code) if isinstance(subject, MemorySubject) else subject.kind
            own = [row_of(label, run._state)]
        else:
            own = list(rows_in([as_path(run, "a Result or a folder")]))
        rows += [own[0] | {"name": str(name)}] if name is not None and len(own) == 1 else own
    if not rows:
        raise ProphuntError("give at least one run")
    if output is not None:
        require_room_for_table(as_path(output))
        write_table(rows, as_path(output))
    return rows


def _source(name: str | None, code: Any) -> str | dict[str, Any]:
    """The code as an item of a config's `codes`."""
    if isinstance(code, str | os.PathLike):
        return {"name": name, "file": os.fspath(code)} if name else os.fspath(code)
    if isinstance(code, Mapping):
        return {"name": name, **code}
    built = css_code(*code) if isinstance(code, tuple) and len(code) == 2 else from_qldpc(code)
    operators = [in_letters(each) for each in built.operators if each]
    spec = {"gauge" if built.has_gauge else "stabilizers": operators, "num_data": built.num_data}
    return spec | {"name": name or code_name(built)}
