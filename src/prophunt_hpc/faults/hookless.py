"""An error model with every hook on two qubits or more deleted.

No order of gates and no flag can do better than that, at the same period.
"""

from __future__ import annotations

import stim

from prophunt_hpc.faults.model import ErrorModel, Experiment, Site, left_on_data
from prophunt_hpc.heartbeat import beat
from prophunt_hpc.schedule.schedule import Schedule

_Symptom = frozenset[tuple[int, int]]  # Rounds, each with a stabilizer's place in its sector.


def without_hooks(
    flat: stim.DetectorErrorModel, schedule: Schedule, basis: str, experiment: Experiment
) -> stim.DetectorErrorModel:
    """Of that schedule's memory in this basis. What a fault does in the other sector stays."""
    code, coordinates = schedule.code, flat.get_detector_coordinates()
    sector_of = {f"D{each}": int(own[1]) for each, own in coordinates.items()}
    place_of = {f"D{each}": (int(own[2]), int(own[0])) for each, own in coordinates.items()}
    hooks = {
        each: _hooks(schedule, code.bases[each], experiment) for each in set(sector_of.values())
    }
    observed = code.bases.index(basis)

    def mended(line: str) -> str:
        head, _, targets = line.partition(" ")
        if not head.startswith("error"):
            return line
        beat()
        lit: dict[int, set[tuple[int, int]]] = {}
        for target in filter(sector_of.__contains__, targets.split()):
            lit.setdefault(sector_of[target], set()).symmetric_difference_update([place_of[target]])
        gone = {sector for sector, own in lit.items() if frozenset(own) in hooks[sector]}
        parts = (
            " ".join(each for each in part.split() if sector_of.get(each, observed) not in gone)
            for part in targets.split("^")
        )
        left = " ^ ".join(filter(None, parts))
        return f"{head} {left}" if left else ""

    declared = [f"logical_observable L{each}" for each in range(flat.num_observables)]
    return stim.DetectorErrorModel("\n".join([*map(mended, str(flat).splitlines()), *declared]))


def _hooks(schedule: Schedule, basis: str, experiment: Experiment) -> set[_Symptom]:
    """The symptoms that nothing but such hooks has."""
    model = ErrorModel(schedule, basis, experiment).native
    place = {each: at for at, each in enumerate(schedule.code.stabilizers_in(basis))}
    found, others = set[_Symptom](), set[_Symptom]()
    for fault in range(len(model)):
        beat()
        symptom = frozenset((round_, place[each]) for round_, each in model.detectors(fault))
        is_hook = all(_is_wide(schedule, site) for site, _, _ in model.causes(fault))
        (found if is_hook else others).add(symptom)
    return found - others


def _is_wide(schedule: Schedule, site: Site) -> bool:
    """Whether it leaves errors on two qubits or more, even when multiplied by its check."""
    code = schedule.code
    if (check := site[0][0] - code.num_data) < 0:
        return False
    left = dict(left_on_data(schedule, site))
    own = {qubit: code.frames[qubit].from_user(pauli) for qubit, pauli in code.operators[check]}
    return min(len(left), sum(left.get(qubit) != pauli for qubit, pauli in own.items())) > 1
