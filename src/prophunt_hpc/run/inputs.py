"""From a config to the state that a run begins or carries on with."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from prophunt_hpc.anneal.problem import Problem
from prophunt_hpc.codes.code import Code
from prophunt_hpc.config.changes import refused_change
from prophunt_hpc.config.code_section import build_code, reads_files, resolve_path
from prophunt_hpc.config.noise_section import FREE_IDLING
from prophunt_hpc.config.overrides import with_overrides
from prophunt_hpc.config.schema import MAX_ROUNDS, Config, parse_config
from prophunt_hpc.config.yaml_file import read_yaml
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.hunt import loandra
from prophunt_hpc.run.folder import Folder, require_apart, require_no_results
from prophunt_hpc.schedule.files import read_schedule
from prophunt_hpc.schedule.relayer import any_schedule
from prophunt_hpc.schedule.schedule import Schedule, for_code
from prophunt_hpc.seeds import derive_seed
from prophunt_hpc.store import checkpoint
from prophunt_hpc.store.state import RunState

_UNPOOLED = (
    "the start's ancillas outlive its period; the search gives each check one qubit, so it "
    "begins at a longer period"
)


@dataclass(frozen=True)
class ConfigFile:
    config: Config
    folder: Path  # What its paths are relative to.
    output: Path

    @staticmethod
    def read(path: Path, overrides: Sequence[str] = ()) -> ConfigFile:
        data = with_overrides(read_yaml(path), overrides)
        try:
            config = parse_config(data, may_import=True)
            if config.code is None and config.start == "coloration":
                raise ProphuntError("the key code is required, unless start names a file")
        except ProphuntError as error:
            raise ProphuntError(f"{path}: {error}") from None
        output = resolve_path(config.output or f"runs/{path.stem}", path.parent)
        if config.start != "coloration":
            require_apart(resolve_path(config.start, path.parent), output)
        return ConfigFile(config, path.parent, output)

    def start(self, stored: RunState | None = None, placeholder: bool = False) -> Schedule:
        """A `placeholder` stands in for a coloration, which takes long and cannot fail."""
        config, code = self.config, None
        if (
            stored
            and config.code
            and config.code == stored.config.code
            and not reads_files(config.code)
        ):
            code = stored.code  # This spares importing qldpc again.
        elif config.code:
            code = build_code(config.code, self.folder)
        if stored and code == stored.code and config.start == stored.config.start == "coloration":
            return stored.start
        if placeholder and code and config.start == "coloration":
            return Schedule(code, tuple(range(len(code.gates))))
        given = None
        if config.start != "coloration":
            given = read_schedule(resolve_path(config.start, self.folder))
        return starting_schedule(config, code, given)


def starting_schedule(config: Config, code: Code | None, given: Schedule | None) -> Schedule:
    if given is None:
        assert code
        return config.timed(any_schedule(code, derive_seed(config.seed, "start")))
    if given.pooled:
        warnings.warn(_UNPOOLED, stacklevel=4)
        given = replace(given, pooled=False)
    try:
        return config.timed(for_code(given, code) if code else given)
    except ProphuntError as error:
        raise ProphuntError(
            f"the start does not fit the code: {error}; leave the code out to use the start's own"
        ) from None


def require_tools(config: Config, code: Code) -> None:
    config.decoder_for(code).require_installed()
    if config.optimize.solver == "loandra" and "hunt" in config.optimize.stages:
        loandra.require_available()


def carry_on(stored: RunState, config: Config, start: Schedule, output: Path) -> RunState:
    """The stored run under a config that may differ only by larger budgets."""
    rounds = config.rounds or min(stored.code_distance, MAX_ROUNDS)
    change = "code differs" if start.code != stored.code else refused_change(stored.config, config)
    if not change and start != stored.start:
        change = "start differs"
    if not change and rounds != stored.rounds:
        change = f"rounds was {stored.rounds} and is now {rounds}"
    if change:
        raise ProphuntError(
            f"the output folder holds a run with another config: {change}; only budgets may grow. "
            f"Choose another output, or carry on with it as it is: prophunt-hpc resume {output}"
        )
    if config.optimize != stored.config.optimize:
        stored.progress = replace(stored.progress, optimized=False, converged=False, final_rounds=0)
    stored.config = replace(config, kept=stored.config.kept)
    if stored.population:
        stored.population = replace(stored.population, problem=stored.problem)
    return stored


@contextmanager
def opened_run(
    config: Config,
    start: Callable[[RunState | None], Schedule],
    output: Path | None,
    overwrite: bool,
) -> Iterator[tuple[RunState, Folder | None]]:
    """The stored run, or a new one. Bad input is found before anything is written."""
    new = None
    if output is None or overwrite or not checkpoint.exists(output):
        new = RunState.new(config, start(None))
        require_tools(config, new.code)
        if config.idles_free_unasked:
            warnings.warn(FREE_IDLING, stacklevel=4)
    if output is None:
        assert new
        yield new, None
        return
    with Folder.owned(output) as folder:
        if overwrite:
            folder.clear()
        if stored := folder.stored_run():
            yield carry_on(stored, config, start(stored), output), folder
        else:
            yield new or RunState.new(config, start(None)), folder


def checked_state(file: ConfigFile) -> RunState:
    """Raises what running this config would, and writes nothing."""
    config = file.config
    if checkpoint.exists(file.output):
        stored = checkpoint.load(file.output)
        state = carry_on(stored, config, file.start(stored), file.output)
    else:
        require_no_results(file.output)
        state = RunState.new(config, file.start(placeholder=True))
    require_tools(state.config, state.code)
    nearest = next(path for path in (file.output, *file.output.parents) if path.exists())
    if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
        raise ProphuntError(f"cannot write in {file.output}: {nearest} is not a writable folder")
    if cause := impossible_cap(state.problem):
        raise ProphuntError(cause)
    return state


def impossible_cap(problem: Problem) -> str | None:
    depth, period, code = problem.max_depth, problem.max_period, problem.code
    if depth and depth < code.least_depth:
        return f"max_depth {depth} is impossible: a check or qubit has {code.least_depth} gates"
    if period and period < problem.least_period:
        return (
            f"max_period {period} is impossible: with checks of {code.largest_weight} gates and "
            f"qubits of {code.largest_degree}, a round takes at least {problem.least_period} steps"
        )
    return None
