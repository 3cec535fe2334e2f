"""From a config to the state that a run begins or carries on with."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import stim

from prophunt_hpc.chips.chip_files import read_chip
from prophunt_hpc.circuits.stim_text import parse_circuit
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.runs.beginning import (
    Beginning,
    beginning,
    check_inputs,
    chip_beginning,
    circuit_beginning,
    code_for_chip,
    memory_subject,
)
from prophunt_hpc.runs.config.calibration import FROM_START
from prophunt_hpc.runs.config.code_section import (
    build_code,
    distance_in_file,
    reads_files,
    resolve_path,
)
from prophunt_hpc.runs.config.overrides import with_overrides
from prophunt_hpc.runs.config.resuming import refused_change
from prophunt_hpc.runs.config.schema import Config, parse_config
from prophunt_hpc.runs.config.yaml_file import read_yaml
from prophunt_hpc.runs.folder import Folder, require_apart, require_no_results
from prophunt_hpc.runs.store import checkpoint
from prophunt_hpc.runs.store.state import RunState
from prophunt_hpc.runs.subjects.memory import MemorySubject
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule
from prophunt_hpc.schedules.schedule_files import read_schedule
from prophunt_hpc.search.hunt import loandra
from prophunt_hpc.textfiles import read_text


@dataclass(frozen=True)
class ConfigFile:
    config: Config
    folder: Path  # Its paths are relative to this.
    output: Path

    @staticmethod
    def read(path: Path, overrides: Sequence[str] = ()) -> ConfigFile:
        return ConfigFile.of(with_overrides(read_yaml(path), overrides), path.parent, path)

    @staticmethod
    def of(data: Any, folder: Path, path: Path | None = None) -> ConfigFile:
        """Errors name the `path`, if the config came from a file."""
        noise = data.get("noise") if isinstance(data, dict) else None
        if isinstance(noise, dict) and isinstance(name := noise.get("calibration"), str):
            noise["calibration"] = name if name == FROM_START else resolve_path(name, folder)
        try:
            config = parse_config(data, may_import=True)
            if (
                not (config.code or config.codes or config.in_place)
                and config.start == "coloration"
            ):
                raise ProphuntError(
                    "the key code is required, unless start or circuit names a file"
                )
        except ProphuntError as error:
            raise ProphuntError(f"{path}: {error}" if path else str(error)) from None
        output = resolve_path(config.output or f"runs/{path and path.stem}", folder)
        for name in {config.start, config.optimize.keep, *(config.circuit or ())} - {
            "coloration",
            None,
        }:
            require_apart(resolve_path(str(name), folder), output)
        return ConfigFile(config, folder, output)

    def beginning(self, stored: RunState | None = None, placeholder: bool = False) -> Beginning:
        """A `placeholder` stands in for a coloration, which takes long and cannot fail."""
        config = self.config.for_stored_run(stored.config) if stored else self.config
        if config.circuit:
            paths = [resolve_path(name, self.folder) for name in config.circuit]
            return circuit_beginning(config, {str(path): read_text(path) for path in paths})
        if config.chip and config.code:
            chip = read_chip(resolve_path(config.chip, self.folder))
            return chip_beginning(config, chip, code_for_chip(config.code, self.folder), stored)
        known = stored.subject if stored and isinstance(stored.subject, MemorySubject) else None
        code, keep = None, config.optimize.keep
        if stored and known and config.code and config.code == stored.config.code:
            # This spares importing qldpc again.
            code = None if reads_files(config.code) or keep else known.code
        if config.code and not code:
            code = build_code(config.code, self.folder)
        plain = config.start == "coloration" and not keep
        if (
            plain
            and stored
            and known
            and code == known.code
            and stored.config.start == "coloration"
        ):
            return Beginning(config, known)
        stated = distance_in_file(config.code, self.folder, code) if config.code and code else None
        if plain and placeholder and code:
            check_inputs(config, code, config.device(code))
            one_by_one = AncillaSchedule(code, tuple(range(len(code.gates))))
            return Beginning(config, memory_subject(one_by_one, (), stated))
        given = None
        if config.start != "coloration":
            given = read_start(resolve_path(config.start, self.folder), config)
        kept = read_schedule(resolve_path(keep, self.folder)) if keep else None
        return beginning(config, code, given, kept, stated)


def read_start(path: Path, config: Config) -> AncillaSchedule | stim.Circuit:
    if config.noise.calibration == FROM_START and path.is_file() and path.suffix != ".json":
        return parse_circuit(read_text(path), f"{path} is no Stim circuit")
    return read_schedule(path)


def require_tools(state: RunState) -> None:
    config = state.config
    state.family.decoder.require_installed()
    if config.optimize.solver == "loandra" and "hunt" in config.optimize.stages:
        loandra.require_available()


def carry_on(stored: RunState, wanted: Beginning, output: Path) -> RunState:
    """The stored run under a config that may differ only by larger budgets."""
    config, rounds = wanted.config, stored.subject.rounds(wanted.config)
    change = stored.subject.difference(wanted.subject)
    # A start that differs may only follow from a key that does, which is the better thing to name.
    if change in (None, "start differs"):
        change = refused_change(stored.config, config) or change
    if not change and rounds != stored.rounds:
        change = f"rounds was {stored.rounds} and is now {rounds}"
    if change:
        raise ProphuntError(
            f"the output folder holds a run with another config: {change}; only budgets may grow. "
            f"Choose another output, or carry on with it as it is: prophunt-hpc resume {output}"
        )
    if config.optimize != stored.config.optimize:
        stored.progress = replace(stored.progress, optimized=False, converged=False, final_waves=0)
    stored.config = config
    if stored.population:
        stored.population = replace(stored.population, family=stored.family)
    return stored


@contextmanager
def opened_run(
    begin: Callable[[RunState | None], Beginning],
    output: Path | None,
    overwrite: bool,
) -> Iterator[tuple[RunState, Folder | None]]:
    """The stored run, or a new one. Bad input is found before anything is written."""
    new = None
    if output is None or overwrite or not checkpoint.exists(output):
        new = begin(None).state()
        require_tools(new)
    if output is None:
        assert new
        yield new, None
        return
    with Folder.owned(output) as folder:
        if overwrite:
            folder.clear()
        if stored := folder.stored_run():
            yield carry_on(stored, begin(stored), output), folder
        else:
            new = new or begin(None).state()
            folder.make_room(new.subject.file_names, overwrite)
            yield new, folder


def checked_state(file: ConfigFile) -> RunState:
    """Raises what running this config would, and writes nothing."""
    if checkpoint.exists(file.output):
        stored = checkpoint.load(file.output)
        state = carry_on(stored, file.beginning(stored), file.output)
    else:
        require_no_results(file.output)
        state = file.beginning(placeholder=True).state()
    require_tools(state)
    nearest = next(path for path in (file.output, *file.output.parents) if path.exists())
    if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
        raise ProphuntError(f"cannot write in {file.output}: {nearest} is not a writable folder")
    if cause := state.family.impossible_cap():
        raise ProphuntError(cause)
    return state
