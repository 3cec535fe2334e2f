"""A code and its ancilla schedules as parts of an HDF5 file. docs/formats.md has the layout."""

from __future__ import annotations

import json

import numpy as np

from prophunt_hpc.codes.code import Code
from prophunt_hpc.codes.links import Link, added_links, with_links
from prophunt_hpc.runs.subjects.subject import Hdf5Group
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule
from prophunt_hpc.schedules.numbering import numbering_from_data
from prophunt_hpc.textfiles import frozen

Pairs = tuple[tuple[int, int], ...]
_CODE_FACTS = ("letters", "links", "products", "protected", "negative")


def write_start_and_best(file: Hdf5Group, start: AncillaSchedule, best: AncillaSchedule) -> None:
    code = start.code
    file["code/gates"] = np.array(code.gates, dtype=np.int32)
    file["code/facts"] = json.dumps({name: getattr(code, name) for name in _CODE_FACTS})
    file["code"].attrs["num_data"] = code.num_data
    file["code/chip"] = json.dumps(start.numbering and start.numbering.as_data())
    for name, schedule in (("start", start), ("best", best)):
        file[name] = np.array(schedule.layers, dtype=np.uint32)
        file[name].attrs.update(period=schedule.period or 0, pooled=schedule.pooled)
    file["best_links"] = np.array(best.code.links, dtype=np.uint32).reshape(-1, 2)


def read_start_and_best(file: Hdf5Group) -> tuple[AncillaSchedule, AncillaSchedule]:
    code = _read_code(file["code"])
    numbering = numbering_from_data(json.loads(file["code/chip"][()]), code.num_data)

    def schedule(own_code: Code, layers: Hdf5Group) -> AncillaSchedule:
        period, pooled = int(layers.attrs["period"]) or None, bool(layers.attrs["pooled"])
        return AncillaSchedule(own_code, tuple(layers[()].tolist()), period, pooled, numbering)

    added = frozen(file["best_links"][()].tolist())[len(code.links) :]
    return schedule(code, file["start"]), schedule(with_links(code, added), file["best"])


def write_limits(file: Hdf5Group, distance: int, kept_gates: Pairs, stated: int | None) -> None:
    file["code"].attrs.update(distance_bound=distance, stated_distance=stated or 0)
    file["code/kept_gates"] = np.array(kept_gates, dtype=np.uint32).reshape(-1, 2)


def read_limits(file: Hdf5Group) -> tuple[int, Pairs, int | None]:
    facts, kept_gates = file["code"].attrs, frozen(file["code/kept_gates"][()].tolist())
    return int(facts["distance_bound"]), kept_gates, int(facts["stated_distance"]) or None


def write_schedules(group: Hdf5Group, base: Code, schedules: list[AncillaSchedule]) -> None:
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


def read_schedules(group: Hdf5Group, base: Code) -> list[AncillaSchedule]:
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


def _read_code(group: Hdf5Group) -> Code:
    facts = {name: frozen(value) for name, value in json.loads(group["facts"][()]).items()}
    num_data = int(group.attrs["num_data"])
    supports: list[list[int]] = [[] for _ in facts["letters"]]
    for check, target in group["gates"][()].tolist():
        supports[check] += [target] if target < num_data else []
    return Code(num_data, frozen(supports), **facts)
