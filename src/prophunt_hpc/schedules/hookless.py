"""An error model with every hook on two qubits or more deleted.

No order of gates and no flag can do better than that, at the same period.
"""

from __future__ import annotations

from collections.abc import Hashable

import stim

from prophunt_hpc.heartbeat import beat
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule
from prophunt_hpc.schedules.error_model import Conditions, ErrorModel, Site, left_on_data

# Detectors, as a round and a stabilizer's place in its sector, and observables by name.
_Symptom = frozenset[Hashable]


def without_hooks(
    flat: stim.DetectorErrorModel, schedule: AncillaSchedule, basis: str, conditions: Conditions
) -> stim.DetectorErrorModel:
    """That schedule's memory without its hooks. What a fault does in the other sector stays."""
    code, coordinates = schedule.code, flat.get_detector_coordinates()
    sector_of = {f"D{each}": int(own[1]) for each, own in coordinates.items()}
    place_of = {f"D{each}": (int(own[2]), int(own[0])) for each, own in coordinates.items()}
    observed = code.bases.index(basis)
    hooks = {
        each: _hooks(schedule, code.bases[each], conditions, each == observed)
        for each in {observed, *sector_of.values()}
    }

    def mended(line: str) -> str:
        head, _, targets = line.partition(" ")
        if not head.startswith("error"):
            return line
        beat()
        symptoms: dict[int, set[Hashable]] = {sector: set() for sector in hooks}
        for target in (each for each in targets.split() if each != "^"):
            symptoms[sector_of.get(target, observed)] ^= {place_of.get(target, target)}
        gone = {sector for sector, own in symptoms.items() if frozenset(own) in hooks[sector]}
        parts = (
            " ".join(each for each in part.split() if sector_of.get(each, observed) not in gone)
            for part in targets.split("^")
        )
        left = " ^ ".join(filter(None, parts))
        return f"{head} {left}" if left else ""

    declared = [f"logical_observable L{each}" for each in range(flat.num_observables)]
    return stim.DetectorErrorModel("\n".join([*map(mended, str(flat).splitlines()), *declared]))


def _hooks(
    schedule: AncillaSchedule, basis: str, conditions: Conditions, observed: bool
) -> set[_Symptom]:
    """The symptoms that nothing but such hooks has."""
    code, model = schedule.code, ErrorModel(schedule, basis, conditions)
    place = {each: at for at, each in enumerate(code.stabilizers_in(basis))}
    found, others = set[_Symptom](), set[_Symptom]()
    for fault in range(len(model)):
        beat()
        lit: _Symptom = frozenset((at, place[each]) for at, each in model.native.detectors(fault))
        sites = [site for site, _, _ in model.native.causes(fault)]
        if all(_is_wide(schedule, site) for site in sites):
            found.add(lit | {f"L{each}" for each in model.observables_of(sites[0]) if observed})
        elif not observed:
            others.add(lit)
    return found - others


def _is_wide(schedule: AncillaSchedule, site: Site) -> bool:
    """Whether it leaves errors on two qubits or more, even when multiplied by its check."""
    code = schedule.code
    if (check := site[0][0] - code.num_data) < 0:
        return False
    left = dict(left_on_data(schedule, site))
    own = {qubit: code.frames[qubit].from_user(pauli) for qubit, pauli in code.operators[check]}
    return min(len(left), sum(left.get(qubit) != pauli for qubit, pauli in own.items())) > 1
