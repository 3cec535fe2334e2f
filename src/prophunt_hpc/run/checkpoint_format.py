"""A run's state as the bytes of an HDF5 file. docs/formats.md has the layout.

The file's user block holds a SHA-256 of the rest, so damage is found before HDF5 parses anything.
"""

from __future__ import annotations

import hashlib
import io
import json
from dataclasses import asdict, astuple
from typing import Any

import h5py
import numpy as np

from prophunt_hpc.anneal.population import Population
from prophunt_hpc.anneal.problem import Candidate
from prophunt_hpc.anneal.scoring import Scoring
from prophunt_hpc.codes.css import Code
from prophunt_hpc.config.schema import parse_config
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.evaluate.tally import Tally
from prophunt_hpc.evaluate.tilted import Trial
from prophunt_hpc.run.state import Iteration, Progress, RunState
from prophunt_hpc.schedule.schedule import Schedule

FORMAT = "prophunt-run/1"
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
        file["tallies"] = json.dumps({name: vars(tally) for name, tally in state.tallies.items()})
        file["code/gates"] = np.array(code.gates, dtype=np.int32)
        file["code"].attrs.update(
            num_data=code.num_data,
            num_x_checks=len(code.x_checks),
            num_z_checks=len(code.z_checks),
            distance_bound=state.code_distance,
        )
        file["start"] = np.array(state.start._layers, dtype=np.uint32)
        file["best"] = np.array(state.best._layers, dtype=np.uint32)
        rows = np.frombuffer(b"".join(each.encoded[0] for each in state.history), dtype="<u4")
        narrow = rows.astype(np.min_scalar_type(rows.max(initial=0)))
        file["history/layers"] = narrow.reshape(-1, len(code.gates))
        file["history/stats"] = f"[{','.join(each.encoded[1] for each in state.history)}]"
        if state.population:
            _write_population(file.create_group("population"), state.population)
    body = buffer.getvalue()[_BLOCK:]
    return _seal(body) + body


def decode(data: bytes) -> RunState:
    if data[:_BLOCK] != _seal(data[_BLOCK:]):
        raise DamagedError("its checksum does not match")
    with h5py.File(io.BytesIO(data), "r") as file:
        if (found := file.attrs["format"]) != FORMAT:
            raise ProphuntError(f"it has the format {found}, from a newer prophunt-hpc; upgrade")
        code = _read_code(file["code"])
        stats = json.loads(file["history/stats"][()])
        schedules = _schedules(code, file["history/layers"])
        state = RunState(
            parse_config(json.loads(file["config"][()])),
            Schedule(code, tuple(file["start"][()].tolist())),
            int(file["code"].attrs["distance_bound"]),
            [Iteration(*pair) for pair in zip(schedules, stats, strict=True)],
            tallies={name: Tally(**t) for name, t in json.loads(file["tallies"][()]).items()},
            progress=Progress(**json.loads(file["progress"][()])),
        )
        if "population" in file:
            state.population = _read_population(file["population"], state)
    return state


def _seal(body: bytes) -> bytes:
    return (_MARK + hashlib.sha256(body).hexdigest().encode()).ljust(_BLOCK, b"\0")


def _schedules(code: Code, dataset: Any) -> list[Schedule]:
    return [Schedule(code, tuple(row)) for row in dataset[()].tolist()]


def _read_code(group: Any) -> Code:
    split = int(group.attrs["num_x_checks"])
    supports: list[list[int]] = [[] for _ in range(split + int(group.attrs["num_z_checks"]))]
    for check, qubit in group["gates"][()].tolist():
        supports[check].append(qubit)
    checks = tuple(map(tuple, supports))
    return Code(int(group.attrs["num_data"]), checks[:split], checks[split:])


def _write_population(group: Any, population: Population) -> None:
    members, scoring = population.members, population.scoring
    group["layers"] = np.array([member.schedule._layers for member in members], dtype=np.uint32)
    group["symmetries"] = np.concatenate(population.groups).astype(np.uint16)
    group["facts"] = json.dumps(
        {
            "members": [[m.group, m.score, m.trial and astuple(m.trial)] for m in members],
            "group_orders": [len(each) for each in population.groups],
            "scoring": [scoring.kind, scoring.cutoff, scoring.pool],
            "counters": [population.moves, population.race_seconds, population.race_failures],
        }
    )


def _read_population(group: Any, state: RunState) -> Population:
    facts = json.loads(group["facts"][()])
    kind, cutoff, pool = facts["scoring"]
    schedules = _schedules(state.code, group["layers"])
    members = tuple(
        Candidate(schedule, index, score, trial and Trial(*trial))
        for schedule, (index, score, trial) in zip(schedules, facts["members"], strict=True)
    )
    ends = np.cumsum(facts["group_orders"])[:-1]
    return Population(
        state.problem,
        Scoring(kind, cutoff, tuple((basis, tuple(qubits)) for basis, qubits in pool)),
        np.split(group["symmetries"][()].astype(np.int32), ends),
        members,
        *facts["counters"],
    )
