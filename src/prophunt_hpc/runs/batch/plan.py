"""What a batch runs, and the file that lets it be resumed from its folder."""

from __future__ import annotations

import contextlib
import itertools
import json
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import astuple, dataclass, replace
from pathlib import Path
from typing import Any

from prophunt_hpc.codes.collections import entry_names
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.runs.config.code_section import check_code, resolve_path
from prophunt_hpc.runs.config.schema import parse_config
from prophunt_hpc.runs.inputs import ConfigFile
from prophunt_hpc.runs.store.migration import upgraded_config
from prophunt_hpc.textfiles import parse_json, read_text, write_whole

FORMAT, NAME = "prophunt-batch/2", "batch.json"
THRESHOLD_FILE = "threshold.json"
_RESERVED = (NAME, THRESHOLD_FILE, "table.csv", "table.tex", "report.html", "figures", "run.lock")
_LONGEST_NAME = 100  # This is in bytes, of which a folder's name may have 255.


@dataclass(frozen=True)
class Entry:
    """One code. With a list of budgets, it has a run for each."""

    name: str
    code: Mapping[str, Any] | None  # This is as in a config. With none, the start gives the code.
    fault: str | None = None  # This says why there is no such code.
    circuit: str | None = None  # This file is improved in place.
    chip: str | None = None  # The code goes on the chip in this file.

    @property
    def source(self) -> tuple[Any, ...]:
        return self.code, self.circuit, self.chip


@dataclass(frozen=True)
class Batch:
    file: ConfigFile
    entries: tuple[Entry, ...]

    @staticmethod
    def of(file: ConfigFile) -> Batch:
        config = file.config
        if not (config.codes or config.circuits or config.chips):
            return Batch(file, (Entry("", config.code),))
        found = [each for source in config.codes or () for each in _entries(source, file.folder)]
        for source in config.circuits or ():
            found += _files(source, file.folder, "circuit", None)
        for source in config.chips or ():
            found += _files(source, file.folder, "chip", config.code)
        known: tuple[Entry, ...] = ()
        with contextlib.suppress(ProphuntError):
            known = Batch.stored(file.output).entries
        return Batch(file, tuple(_with_distinct_names(found, known)))

    @staticmethod
    def stored(output: Path) -> Batch:
        path = output / NAME
        try:
            data = parse_json(read_text(path))
            if data["format"] not in (FORMAT, "prophunt-batch/1"):
                raise ProphuntError(f"it has the format {data['format']}; upgrade prophunt-hpc")
            config = data["config"] if data["format"] == FORMAT else upgraded_config(data["config"])
            file = ConfigFile(parse_config(config), output / data["folder"], output)
            return Batch(file, tuple(Entry(*each) for each in data["entries"]))
        except (ProphuntError, KeyError, TypeError) as error:
            raise ProphuntError(f"{path}: {error}; run the batch's config again") from None

    def save(self) -> None:
        file = self.file
        data = {
            "format": FORMAT,
            "config": file.config.as_data(),
            "folder": os.path.relpath(file.folder.resolve(), file.output.resolve()),
            "entries": [astuple(each) for each in self.entries],
        }
        write_whole(file.output / NAME, json.dumps(data) + "\n")

    def runs_of(self, entry: Entry) -> dict[str, ConfigFile]:
        """Its runs by their folders within the output, smallest budget first."""
        file, budgets = self.file, self.file.config.optimize.max_qubits
        names = {entry.name: budgets}
        if isinstance(budgets, tuple):
            names = {f"{entry.name}/qubits-{each}".lstrip("/"): each for each in budgets}
        runs = {}
        for name, budget in names.items():
            settings = replace(file.config.optimize, max_qubits=budget)
            code = dict(entry.code) if entry.code else None
            circuit = (entry.circuit,) if entry.circuit else None
            config = replace(file.config, code=code, circuit=circuit, optimize=settings)
            config = replace(
                config, chip=entry.chip, chips=None, codes=None, circuits=None, output=None
            )
            runs[name] = ConfigFile(config, file.folder, file.output / name)
        return runs


def is_batch(folder: Path) -> bool:
    return (folder / NAME).is_file()


def _entries(source: str | Mapping[str, Any], folder: Path) -> Iterator[Entry]:
    if not isinstance(source, str):
        spec = {key: value for key, value in source.items() if key != "name"}
        name = str(source.get("name") or _name_for(spec))
        try:
            yield Entry(name, check_code(spec, "code"))
        except ProphuntError as error:
            yield Entry(name, None, str(error))
        return
    files = _matching_files(source, folder)
    if not files:
        yield Entry(Path(source).stem, None, f"no file matches {source}")
    for name in files:
        inside = entry_names(resolve_path(name, folder))
        yield from (Entry(each, {"file": name, "entry": each}) for each in inside)
        if not inside:
            yield Entry(_name_within(name, source), {"file": name})


def _files(source: str, folder: Path, key: str, code: Mapping[str, Any] | None) -> list[Entry]:
    files = _matching_files(source, folder)
    found = [Entry(_name_within(name, source), code, **{key: name}) for name in files]
    return found or [Entry(Path(source).stem, None, f"no file matches {source}")]


def _matching_files(source: str, folder: Path) -> list[str]:
    matched = [source]
    if not (path := resolve_path(source, folder)).exists():
        base = Path(path.anchor) if resolve_path(source, Path()).is_absolute() else folder
        found = sorted(base.glob(str(path.relative_to(base))))
        matched = [str(each.relative_to(folder) if base == folder else each) for each in found]
    return [name for name in matched if not resolve_path(name, folder).is_dir()]


def _name_within(file: str, pattern: str) -> str:
    """The file's stem, after any folders that the pattern's wildcards stand for."""
    fixed = itertools.takewhile(lambda part: not set(part) & set("*?["), Path(pattern).parts[:-1])
    varying = Path(file).parts[len(list(fixed)) : -1] if file != pattern else ()
    return "-".join([*varying, Path(file.removesuffix(".gz")).stem])


def _name_for(spec: Mapping[str, Any]) -> str:
    for key in ("entry", "file", "hx", "stabilizers", "gauge"):
        if isinstance(spec.get(key), str):
            return Path(spec[key]).stem
    return f"{spec.get('family', 'code')}{spec.get('distance', '')}"


def _with_distinct_names(entries: list[Entry], known: Sequence[Entry]) -> Iterator[Entry]:
    """Each name is a folder's, so it must be plain, and differ by more than case.

    A code keeps the folder that it has in the stored batch, whichever others come or go.
    """
    unclaimed, names = list(known), dict[int, str]()
    for place, entry in enumerate(entries):
        stem, source = _plain(entry.name), entry.source
        same = (each for each in unclaimed if each.source == source and stem in each.name)
        if any(source) and (earlier := next(same, None)):
            names[place] = earlier.name
            unclaimed.remove(earlier)
    taken = {*_RESERVED, *(name.lower() for name in names.values())}
    for place, entry in enumerate(entries):
        if place not in names:
            stem = _plain(entry.name)
            options = itertools.chain([stem], (f"{stem}-{copy}" for copy in itertools.count(2)))
            names[place] = next(name for name in options if name.lower() not in taken)
            taken.add(names[place].lower())
        yield replace(entry, name=names[place])


def _plain(name: str) -> str:
    plain = re.sub(r"[^\w.+-]+", "-", name).strip("-.")
    return plain.encode()[:_LONGEST_NAME].decode(errors="ignore") or "code"
