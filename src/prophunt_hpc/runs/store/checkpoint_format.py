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

from prophunt_hpc.search.ancilla.ancilla_family import Candidate
from prophunt_hpc.search.ancilla.ancilla_scores import Scoring
from prophunt_hpc.codes.code import Code
from prophunt_hpc.codes.links import Link, added_links, with_links
from prophunt_hpc.runs.config.schema import parse_config
from prophunt_hpc.search.raise_distance.covers import Cover
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.analysis.error_rate.counts import Counts
from prophunt_hpc.analysis.error_rate.spectrum import Level, Spectrum, Thinned
from prophunt_hpc.analysis.error_rate.tally import Detail, Tally
from prophunt_hpc.analysis.error_rate.tilted import Trial
from prophunt_hpc.schedules.numbering import numbering_from_data
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule
from prophunt_hpc.search.population import Population
from prophunt_hpc.runs.store import migration
from prophunt_hpc.runs.store.state import Iteration, Progress, RunState

FORMAT = "prophunt-run/4"
_MEMBER_FACTS = ("group", "score", "trial", "strategy", "distance", "count", "quick_trial")
_CODE_FACTS = ("letters", "links", "products", "protected", "negative")
_COUNTERS = (
    "moves",
    "trial_seconds",
    "trial_failures",
    "stalled",
    "rediscoveries",
    "quick_seconds",
    "quick_failures",
)
_BLOCK = 512
_MARK = b"prophunt-hpc sha256 "


class DamagedError(ProphuntError):
    pass


def encode(state: RunState) -> bytes:
    code, buffer = state.code, io.BytesIO()
    with h5py.File(buffer, "w", userblock_size=_BLOCK) as file:
        file.attrs["format"] = FORMAT
        file["config"] = json.dumps(state.config.as_data())
        file["progress"] = json.dumps(asdict(state.progress))
        file["baseline"], file["superseded"] = map(json.dumps, (state.baseline, state.superseded))
        counts = asdict(state.counts)
        file["tallies"], file["spectra"] = (json.dumps(counts[k]) for k in ("tallies", "spectra"))
        file["code/gates"] = np.array(code.gates, dtype=np.int32)
        others = {name: getattr(code, name) for name in _CODE_FACTS}
        file["code/facts"] = json.dumps(others)
        file["code"].attrs.update(num_data=code.num_data, distance_bound=state.code_distance)
        file["code"].attrs["stated_distance"] = state.stated_distance or 0
        file["code/kept_gates"] = np.array(state.kept_gates, dtype=np.uint32).reshape(-1, 2)
        file["code/chip"] = json.dumps(state.start.numbering and state.start.numbering.as_data())
        for name, schedule in (("start", state.start), ("best", state.best)):
            file[name] = np.array(schedule.layers, dtype=np.uint32)
            file[name].attrs.update(period=schedule.period or 0, pooled=schedule.pooled)
        file["best_links"] = np.array(state.best.code.links, dtype=np.uint32).reshape(-1, 2)
        history = file.create_group("history")
        _write_schedules(history, code, [each.schedule for each in state.history])
        history["stats"] = f"[{','.join(each.encoded_stats for each in state.history)}]"
        if state.population:
            _write_population(file.create_group("population"), state.population)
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
        code = _read_code(file["code"])
        stats = json.loads(file["history/stats"][()])
        schedules = _schedules(code, file["history"])
        config, progress = (json.loads(file[name][()]) for name in ("config", "progress"))
        state = RunState(
            parse_config(config),
            AncillaSchedule(
                code,
                tuple(file["start"][()].tolist()),
                int(file["start"].attrs["period"]) or None,
                bool(file["start"].attrs["pooled"]),
                numbering_from_data(json.loads(file["code/chip"][()]), code.num_data),
            ),
            int(file["code"].attrs["distance_bound"]),
            [Iteration(*pair) for pair in zip(schedules, stats, strict=True)],
            counts=_read_counts(file),
            progress=Progress(**progress),
            stated_distance=int(file["code"].attrs["stated_distance"]) or None,
            kept_gates=_frozen(file["code/kept_gates"][()].tolist()),
            baseline=json.loads(file["baseline"][()]),
            superseded=json.loads(file["superseded"][()]),
        )
        if "population" in file:
            facts = json.loads(file["population/facts"][()])
            state.population = _read_population(file["population"], facts, state)
        if found != FORMAT:
            migration.upgrade_counts(state, file)
    return state


def _seal(body: bytes) -> bytes:
    return (_MARK + hashlib.sha256(body).hexdigest().encode()).ljust(_BLOCK, b"\0")


def _write_schedules(group: Any, base: Code, schedules: list[AncillaSchedule]) -> None:
    """Links that the search added have their own rows: a schedule, two ancillas, a layer."""
    size = len(base.gates)
    rows = np.frombuffer(b"".join(each.packed_layers[: 4 * size] for each in schedules), np.uint32)
    group["layers"] = rows.astype(np.min_scalar_type(rows.max(initial=0))).reshape(-1, size)
    group["periods"] = np.array([each.period or 0 for each in schedules], dtype=np.uint32)
    group["pooled"] = np.array([each.pooled for each in schedules], dtype=bool)
    links = [
        (index, *link, layer)
        for index, each in enumerate(schedules)
        for link, layer in zip(added_links(each.code, base), each.layers[size:], strict=True)
    ]
    group["links"] = np.array(links, dtype=np.uint32).reshape(-1, 4)


def _schedules(base: Code, group: Any) -> list[AncillaSchedule]:
    rows = group["layers"][()].tolist()
    links: list[list[Link]] = [[] for _ in rows]
    for index, check, other, layer in group["links"][()].tolist():
        links[index].append((check, other))
        rows[index].append(layer)
    periods, pooled = (group[name][()].tolist() for name in ("periods", "pooled"))
    return [
        AncillaSchedule(with_links(base, own), tuple(row), period or None, bool(pools))
        for own, row, period, pools in zip(links, rows, periods, pooled, strict=True)
    ]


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


def _read_code(group: Any) -> Code:
    facts = {name: _frozen(value) for name, value in json.loads(group["facts"][()]).items()}
    num_data = int(group.attrs["num_data"])
    supports: list[list[int]] = [[] for _ in facts["letters"]]
    for check, target in group["gates"][()].tolist():
        supports[check] += [target] if target < num_data else []
    return Code(num_data, _frozen(supports), **facts)


def _frozen(value: Any) -> Any:
    """JSON has lists for tuples."""
    return tuple(map(_frozen, value)) if isinstance(value, list) else value


def _write_population(group: Any, population: Population) -> None:
    members, scoring = population.members, population.scoring
    _write_schedules(group, population.problem.code, [member.schedule for member in members])
    group["symmetries"] = np.concatenate(population.groups).astype(np.uint32)
    group["facts"] = json.dumps(
        {
            "members": [_member_facts(member) for member in members],
            "group_orders": [len(each) for each in population.groups],
            "scoring": [scoring.kind, scoring.cutoff],
            "covers": population.covers,
            "counters": [getattr(population, name) for name in _COUNTERS],
        }
    )


def _member_facts(member: Candidate) -> list[Any]:
    facts = (getattr(member, name) for name in _MEMBER_FACTS)
    return [astuple(fact) if isinstance(fact, Trial) else fact for fact in facts]


def _member(schedule: AncillaSchedule, facts: list[Any]) -> Candidate:
    """Older checkpoints have fewer facts."""
    named = dict(zip(_MEMBER_FACTS, facts, strict=False))
    for name in ("trial", "quick_trial"):
        named[name] = Trial(*named[name]) if named.get(name) else None
    return Candidate(schedule, **named)


def _read_population(group: Any, facts: dict[str, Any], state: RunState) -> Population:
    schedules = _schedules(state.code, group)
    members = tuple(_member(*each) for each in zip(schedules, facts["members"], strict=True))
    ends = np.cumsum(facts["group_orders"])[:-1]
    return Population(
        state.problem,
        Scoring(*facts["scoring"]),
        np.split(group["symmetries"][()].astype(np.int32), ends),
        members,
        **dict(zip(_COUNTERS, facts["counters"], strict=False)),
        covers=tuple(Cover(*_frozen(cover)) for cover in facts["covers"]),
    )
