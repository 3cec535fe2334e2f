"""Optimizing, loading and saving from Python, in this process and without MPI."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import stim

from prophunt_hpc.api.result import Result
from prophunt_hpc.api.schedule import Schedule
from prophunt_hpc.api.sources import PathLike, Source, as_path, schedule_of
from prophunt_hpc.chips.chip_files import chip_from
from prophunt_hpc.circuits.circuit import Circuit
from prophunt_hpc.codes.checked import css_code
from prophunt_hpc.codes.code import Code
from prophunt_hpc.codes.named_codes import from_qldpc
from prophunt_hpc.errors import DepthCapError, ProphuntError
from prophunt_hpc.parallel.team import Team
from prophunt_hpc.runs.beginning import (
    Beginning,
    beginning,
    chip_beginning,
    circuit_beginning,
    code_for_chip,
)
from prophunt_hpc.runs.config.calibration import FROM_START
from prophunt_hpc.runs.config.code_section import build_code, check_code, distance_in_file
from prophunt_hpc.runs.config.schema import parse_config
from prophunt_hpc.runs.folder import require_apart, require_no_run_file
from prophunt_hpc.runs.inputs import opened_run, read_start
from prophunt_hpc.runs.progress_bar import progress_display
from prophunt_hpc.runs.reporting import write_report
from prophunt_hpc.runs.stages.loop import require_caps_met, run_stages
from prophunt_hpc.runs.store import checkpoint
from prophunt_hpc.runs.store.state import RunState
from prophunt_hpc.schedules import schedule_files as files
from prophunt_hpc.textfiles import read_text, write_whole

CircuitSource: TypeAlias = stim.Circuit | PathLike
GIVEN_START = "(given from Python; run.h5 holds it)"


def optimize(
    code: Any = None,
    hz: Any = None,
    *,
    hx: Any = None,
    circuit: CircuitSource | Sequence[CircuitSource] | None = None,
    chip: Any = None,
    dead: Sequence[int | tuple[int, int]] = (),
    start: Source | None = None,
    rounds: int | None = None,
    noise: Mapping[str, Any] | None = None,
    decoder: str | Mapping[str, Any] = "auto",
    stages: Sequence[str] = ("hunt", "anneal"),
    objective: str = "error_rate",
    overlap: bool | None = None,
    max_depth: int | None = None,
    max_period: int | None = None,
    max_qubits: int | None = None,
    fixed_ancillas: bool = False,
    max_parallel_gates: int | None = None,
    keep: Source | None = None,
    resets: bool | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    samples: int | None = None,
    solver: str | None = None,
    solver_conflicts: int | None = None,
    solver_time_limit: float | None = None,
    generations: int | None = None,
    chains: int | None = None,
    steps: int | None = None,
    evaluate: bool | Mapping[str, Any] = False,
    distance_seconds: float | None = None,
    both_detectors: bool | None = None,
    gates: str | None = None,
    seed: int = 1,
    output: PathLike | None = None,
    overwrite: bool = False,
    verbose: bool = False,
    progress: bool | None = None,
    **unknown: None,
) -> Result:
    """Finds a schedule, as `optimize(hx, hz)` or `optimize(code)`, or improves `circuit=...`.

    Args:
        code: A qldpc code, a file with the whole code, or a mapping like a config's `code`.
        hx, hz: The check matrices: arrays, SciPy sparse matrices, lists or paths.
        circuit: A Stim circuit or its path, to improve in place. A list is improved as one.
        chip: A chip's file, a Qiskit backend or a list of couplers. The code is then on its qubits,
            or is {"family": "surface"} or {"family": "color"}, which is placed for you.
        dead: More of the chip's qubits and couplers to leave alone.
        start: A Result, a Schedule, a Stim circuit or a path. By default, a coloration circuit.
        rounds: The memory has so many. By default that is the code's distance.
        noise: Such as {"model": "uniform", "p": 1e-3}.
        decoder: A name, or a mapping with its settings. The result is tuned to it.
        stages: Any of "hunt" and "anneal".
        objective: "error_rate" or "distance".
        overlap: Whether rounds may overlap. By default, as the noise model has it.
        max_depth, max_period: Caps on the result. If one is not met, DepthCapError is raised.
        max_qubits: Data and ancillas together. The search may then pool ancillas and add flags.
        fixed_ancillas: Each ancilla and flag keeps one qubit.
        max_parallel_gates: Two-qubit gates in one step.
        keep: Like `start`. The checks that it shares with the code keep their steps.
        resets: On a chip, whether each measured qubit is reset. By default the search decides.
        time_limit: Seconds for the stages together. With none, the seed fixes the result.
        iterations, samples, solver, solver_conflicts, solver_time_limit: These steer the hunt.
        generations, chains, steps: These set the work of annealing.
        evaluate: True, or a mapping like a config's `evaluate`, to measure the start and the best.
        distance_seconds: Time for their distance bounds.
        both_detectors, gates: The form of the circuits.
        seed: All random choices follow from it.
        output: A folder, where the run is checkpointed and from which it resumes.
        overwrite: Replace the run in that folder.
        verbose: Print a line for each iteration.
        progress: Show a progress bar. By default, in a notebook or on a terminal.

    After Ctrl-C, the KeyboardInterrupt's `result` has the best schedule so far.

    >>> result = optimize([[1, 1, 1, 1]], [[1, 1, 1, 1]], stages=["anneal"], generations=1)
    >>> result.schedule.period <= result.start.period
    True
    >>> result.circuit("Z").num_observables
    2
    """
    settings = {
        "stages": stages,
        "objective": objective,
        "overlap": overlap,
        "max_depth": max_depth,
        "max_period": max_period,
        "max_qubits": max_qubits,
        "fixed_ancillas": fixed_ancillas,
        "max_parallel_gates": max_parallel_gates,
        "keep": keep if keep is None or isinstance(keep, str | os.PathLike) else GIVEN_START,
        "resets": resets,
        "time_limit": time_limit,
        "iterations": iterations,
        "samples": samples,
        "solver": solver,
        "solver_conflicts": solver_conflicts,
        "solver_time_limit": solver_time_limit,
        "generations": generations,
        "chains": chains,
        "steps": steps,
    }
    path = None if output is None else as_path(output)
    start_path = as_path(start) if isinstance(start, str | os.PathLike) else None
    circuits = _circuit_texts(circuit)
    keys = {
        "circuit": list(circuits) or None,
        "chip": chip if chip is None or isinstance(chip, str | os.PathLike) else GIVEN_START,
        "dead": dead,
        "start": None if start is None else start_path or GIVEN_START,
        "rounds": rounds,
        "noise": noise,
        "decoder": decoder,
        "optimize": settings | unknown,
        "evaluate": evaluate,
        "distance_seconds": distance_seconds,
        "both_detectors": both_detectors,
        "gates": gates,
        "seed": seed,
        "output": path,
    }
    config = parse_config(keys, may_import=True)
    if all(each is None for each in (code, hx, hz, start, circuit)):
        raise ProphuntError("give hx and hz, a qldpc code, a start or a circuit")
    if circuits and any(each is not None for each in (code, hx, hz)):
        raise ProphuntError("give either a code or a circuit")
    for name in circuits if path else ():
        require_apart(Path(name), as_path(output))
    if start_path and path:
        require_apart(start_path, path)
    if isinstance(config.optimize.max_qubits, tuple):
        raise ProphuntError("max_qubits takes one number here; `optimize_many` takes a list")
    given: Any = start
    if start_path:
        given = read_start(start_path, config)
    elif start is not None and not (
        isinstance(start, stim.Circuit) and config.noise.calibration == FROM_START
    ):
        given = schedule_of(start)
    placed = chip is not None and isinstance(code, Mapping) and code.get("family")
    built = None if placed else _as_code(code, hx, hz)
    kept = None if keep is None else schedule_of(keep)
    stated = None
    if built and hz is None and isinstance(code, str | os.PathLike | Mapping):
        stated = distance_in_file(check_code(code, "code"), Path(), built)

    def begin(stored: RunState | None) -> Beginning:
        own = config.for_stored_run(stored.config) if stored else config
        if chip is not None:
            on_chip = built or code_for_chip(check_code(code, "code"), Path())
            return chip_beginning(own, chip_from(chip), on_chip, stored)
        if circuits:
            return circuit_beginning(own, circuits)
        return beginning(own, built, given, kept, stated)

    with opened_run(begin, path, overwrite) as (state, folder):
        try:
            with progress_display(False if verbose and not progress else progress, verbose) as tell:
                run_stages(state, Team(), folder, tell)
            if folder:
                write_report(state, folder.path)
            require_caps_met(state)
        except (DepthCapError, KeyboardInterrupt) as error:
            error.result = Result(state)  # type: ignore[union-attr]
            error.add_note("The best schedule so far is in `sys.last_value.result`.")
            raise
    return Result(state)


def load(folder: PathLike) -> Result:
    """A run from its output folder, finished or not. It imports no decoder's module.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     result = optimize([[1, 1, 1, 1]], [[1, 1, 1, 1]], stages=[], output=folder)
    ...     load(folder).schedule == result.schedule
    True
    """
    return Result(checkpoint.load(as_path(folder)))


def read_schedule(source: Source) -> Schedule:
    """A schedule from a schedule file, a run or its folder, or a Stim circuit or its file.

    >>> circuit = stim.Circuit.generated("surface_code:rotated_memory_z", distance=3, rounds=2)
    >>> read_schedule(circuit).depth
    4
    """
    return Schedule(schedule_of(source))


def write_schedule(schedule: Source, path: PathLike) -> None:
    """Writes a schedule file, from anything that `read_schedule` takes.

    >>> import tempfile
    >>> circuit = stim.Circuit.generated("surface_code:rotated_memory_z", distance=3, rounds=2)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_schedule(circuit, f"{folder}/schedule.json")
    ...     read_schedule(f"{folder}/schedule.json").num_data
    9
    """
    require_no_run_file(as_path(path))
    write_whole(as_path(path), files.schedule_text(schedule_of(schedule)))


def _circuit_texts(given: Any) -> dict[str, str]:
    """By their paths, or by their numbers if they have none."""
    sources = given if isinstance(given, list | tuple) else [given] * (given is not None)
    texts = {}
    for number, source in enumerate(sources, start=1):
        if isinstance(source, stim.Circuit):
            texts[f"circuit_{number}"] = Circuit.from_stim(source).text()
        else:
            path = as_path(source, "a Stim circuit or its path")
            texts[str(path)] = read_text(path)
    return texts


def _as_code(code: Any, hx: Any, hz: Any) -> Code | None:
    if hx is not None and code is not None:
        raise ProphuntError("give either a code, or hx and hz")
    hx = code if hz is not None and hx is None else hx
    paths = [isinstance(each, str | os.PathLike) for each in (hx, hz)]
    if any(paths):
        sources = [each.tolist() if hasattr(each, "tolist") else each for each in (hx, hz)]
        return build_code(check_code(dict(zip(("hx", "hz"), sources, strict=True)), "code"), Path())
    if hz is not None:
        return css_code(hx, hz)
    if hx is not None or hasattr(code, "shape") or isinstance(code, list | tuple):
        raise ProphuntError("give both matrices, as optimize(hx, hz); hz may be [] for no Z checks")
    if isinstance(code, str | os.PathLike | Mapping):
        return build_code(check_code(code, "code"), Path())
    return None if code is None else from_qldpc(code)
