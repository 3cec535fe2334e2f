"""A run's state as the bytes of an HDF5 file. docs/formats.md has the layout.

The file's user block holds a SHA-256 of the rest, so damage is found before HDF5 parses anything.
"""

from __future__ import annotations

import hashlib
import io
import json
from dataclasses import asdict, astuple, replace
from typing import Any

import h5py
import numpy as np

from prophunt_hpc.analysis.error_rate.counts import Counts
from prophunt_hpc.analysis.error_rate.spectrum import Level, Spectrum, Thinned
from prophunt_hpc.analysis.error_rate.tally import Detail, Tally
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.runs.config.schema import parse_config
from prophunt_hpc.runs.store import migration
from prophunt_hpc.runs.store.state import Iteration, Progress, RunState
from prophunt_hpc.runs.subjects.chip_memory import ChipSubject
from prophunt_hpc.runs.subjects.given_circuit import CircuitSubject
from prophunt_hpc.runs.subjects.memory import MemorySubject
from prophunt_hpc.runs.subjects.subject import Hdf5Group, Subject
from prophunt_hpc.search.family import Candidate, S
from prophunt_hpc.search.population import Population
from prophunt_hpc.search.raise_distance.covers import Cover
from prophunt_hpc.search.scoring import Scoring
from prophunt_hpc.search.tilted_sampling import Trial
from prophunt_hpc.textfiles import frozen

FORMAT = "prophunt-run/4"
_SUBJECTS: dict[str, type[Subject[Any]]] = {
    each.kind: each for each in (MemorySubject, CircuitSubject, ChipSubject)
}
_MEMBER_FACTS = ("group", "score", "trial", "strategy", "distance", "count")
_COUNTERS = ("moves", "trial_seconds", "trial_failures", "stalled", "rediscoveries", "trial_boost")
_BLOCK = 512
_MARK = b"prophunt-hpc sha256 "


class DamagedError(ProphuntError):
    pass


def encode(state: RunState) -> bytes:
    subject, buffer = state.subject, io.BytesIO()
    with h5py.File(buffer, "w", userblock_size=_BLOCK) as file:
        file.attrs.update(format=FORMAT, subject=subject.kind)
        file["config"] = json.dumps(state.config.as_data())
        file["progress"] = json.dumps(asdict(state.progress))
        file["baseline"], file["superseded"] = map(json.dumps, (state.baseline, state.superseded))
        counts = asdict(state.counts)
        file["tallies"], file["spectra"] = (json.dumps(counts[k]) for k in ("tallies", "spectra"))
        subject.write(file, state.best)
        history = file.create_group("history")
        subject.write_schedules(history, [each.schedule for each in state.history])
        history["stats"] = f"[{','.join(each.encoded_stats for each in state.history)}]"
        if state.population:
            _write_population(file.create_group("population"), state.population, subject)
    body = buffer.getvalue()[_BLOCK:]
    return _seal(body) + body


def decode(data: bytes) -> RunState:
    if data[:_BLOCK] != _seal(data[_BLOCK:]):
        raise DamagedError("its checksum does not match")
    with h5py.File(io.BytesIO(data), "r+") as file:
        found = file.attrs["format"]
        if found not in (FORMAT, *migration.FORMATS):
            raise ProphuntError(f"it has the format {found}, from a newer prophunt-hpc; upgrade")
        if found != FORMAT:
            migration.upgrade_layout(file)
        subject, best = _SUBJECTS[file.attrs["subject"]].read(file)
        stats = json.loads(file["history/stats"][()])
        schedules = subject.read_schedules(file["history"])
        config, progress = (json.loads(file[name][()]) for name in ("config", "progress"))
        state = RunState(
            parse_config(config),
            subject,
            best,
            [Iteration(*pair) for pair in zip(schedules, stats, strict=True)],
            counts=_read_counts(file),
            progress=Progress(**progress),
            baseline=json.loads(file["baseline"][()]),
            superseded=json.loads(file["superseded"][()]),
        )
        if "population" in file:
            state.population = _read_population(file["population"], state)
        if found != FORMAT:
            migration.upgrade_counts(state, file)
    return state


def _seal(body: bytes) -> bytes:
    return (_MARK + hashlib.sha256(body).hexdigest().encode()).ljust(_BLOCK, b"\0")


def _read_counts(file: Any) -> Counts:
    def spectrum(data: dict[str, Any]) -> Spectrum:
        levels = tuple(Level(*level) for level in data["levels"])
        thinned = tuple(Thinned(*row) for row in data.get("thinned", ()))
        exact = tuple(data.get("exact", ()))
        return replace(Spectrum(**data), levels=levels, thinned=thinned, exact=exact)

    def tally(data: dict[str, Any]) -> Tally:
        details = (
            replace(Detail(**each), by_observable=tuple(each["by_observable"]))
            for each in data.get("details", ())
        )
        return replace(Tally(**data), details=tuple(details))

    spectra = json.loads(file["spectra"][()])
    return Counts(
        {name: tally(data) for name, data in json.loads(file["tallies"][()]).items()},
        {name: tuple(map(spectrum, parts)) for name, parts in spectra.items()},
    )


def _write_population(group: Hdf5Group, population: Population[S], subject: Subject[S]) -> None:
    def facts_of(member: Candidate[S]) -> list[Any]:
        facts = (getattr(member, name) for name in _MEMBER_FACTS)
        return [astuple(fact) if isinstance(fact, Trial) else fact for fact in facts]

    subject.write_schedules(group, [member.schedule for member in population.members])
    group["symmetries"] = np.concatenate(population.groups).astype(np.uint32)
    group["facts"] = json.dumps(
        {
            "members": [facts_of(member) for member in population.members],
            "group_orders": [len(each) for each in population.groups],
            "scoring": astuple(population.scoring),
            "covers": population.covers,
            "counters": [getattr(population, name) for name in _COUNTERS],
        }
    )


def _read_population(group: Hdf5Group, state: RunState) -> Population[Any]:
    def member(schedule: S, facts: list[Any]) -> Candidate[S]:
        named = dict(zip(_MEMBER_FACTS, facts, strict=True))
        named["trial"] = named["trial"] and Trial(*named["trial"])
        return Candidate(schedule, **named)

    facts, schedules = json.loads(group["facts"][()]), state.subject.read_schedules(group)
    ends = np.cumsum(facts["group_orders"])[:-1]
    return Population(
        state.family,
        Scoring(*facts["scoring"]),
        np.split(group["symmetries"][()].astype(np.int32), ends),
        tuple(member(*each) for each in zip(schedules, facts["members"], strict=True)),
        **dict(zip(_COUNTERS, facts["counters"], strict=True)),
        covers=tuple(Cover(*frozen(cover)) for cover in facts["covers"]),
    )
