"""Which of a code's gates an earlier schedule fixes, and a whole schedule around them."""

from __future__ import annotations

import random
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from prophunt_hpc.codes.code import Code
from prophunt_hpc.codes.links import with_links
from prophunt_hpc.codes.paulis import Operator, Y
from prophunt_hpc.codes.symmetry import trivial_group
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.sat import ConflictBudget
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule
from prophunt_hpc.schedules.horizon import Horizon
from prophunt_hpc.schedules.numbering import Numbering
from prophunt_hpc.schedules.placing.layer_formula import LayerFormula

_CONFLICTS = 200_000
_NAMES_LISTED = 12


@dataclass(frozen=True)
class Keeping:
    code: Code  # It has the kept checks' flags.
    gates: tuple[tuple[int, int], ...]  # Each has its layer, counted from 0.
    numbering: Numbering | None


def keeping(old: AncillaSchedule, code: Code, numbering: Numbering | None) -> Keeping:
    """`chip` is that of the code's qubits, if they have numbers."""
    qubits = max(
        _ways_to_match(old, code, numbering), key=lambda way: len(_common(old.code, code, way))
    )
    common = _common(old.code, code, qubits)
    if not common:
        raise ProphuntError("it has no check in common with the code")
    layers: dict[int, int] = {}
    for check, was in common.items():
        gates = old.code.check_gates[was][: len(code.checks[check])]
        at = {qubits[old.code.gates[gate][1]]: old.layers[gate] for gate in gates}
        layers |= dict(
            zip(code.check_gates[check], map(at.__getitem__, code.checks[check]), strict=False)
        )
    if not code.links:
        links = _kept_links(old, common, len(code.checks))
        layers |= {len(code.gates) + place: layer for place, (_, layer) in enumerate(links)}
        code = with_links(code, [link for link, _ in links])
    if old.numbering and not numbering:
        numbers = {new: old.numbering.data[was] for was, new in qubits.items()}
        numbering = replace(old.numbering, data=tuple(map(numbers.get, range(code.num_data))))
        numbering = numbering.with_checks(common, len(code.checks))
    first = min(layers.values())
    return Keeping(
        code, tuple((gate, at - first) for gate, at in sorted(layers.items())), numbering
    )


def blame_kept_checks(code: Code, horizon: Horizon) -> AncillaSchedule:
    """A schedule in the horizon, or an error that names a few kept checks that leave none."""
    from pysat.solvers import Solver

    by_check = defaultdict(list)
    for gate, layer in horizon.device.kept:
        by_check[code.gates[gate][0]].append((gate, layer))
    formula = LayerFormula(code, horizon, trivial_group(code), random.Random(0), keeps=False)
    literals = {formula.keeps_gates(own): check for check, own in by_check.items()}
    with Solver(name="cadical195", bootstrap_with=formula.take_clauses()) as solver:
        answer = ConflictBudget(_CONFLICTS).solve(solver, list(literals))
        if answer:
            return formula.schedule(solver.get_model())
        blamed = list((answer is False and solver.get_core()) or literals)
        for literal in blamed[: _NAMES_LISTED if answer is False else 0]:
            others = [each for each in blamed if each != literal]
            if others and ConflictBudget(_CONFLICTS // 100).solve(solver, others) is False:
                blamed = others
    names = [code.check_name(check) for check in sorted(literals[each] for each in blamed)]
    listed = ", ".join(names[:_NAMES_LISTED]) + " and more" * (len(names) > _NAMES_LISTED)
    finding = "there is no valid schedule" if answer is False else "no valid schedule was found"
    raise ProphuntError(
        f"optimize.keep: with {listed} kept, {finding} on this device; take some of them out of "
        "the file"
    )


def _ways_to_match(
    old: AncillaSchedule, code: Code, numbering: Numbering | None
) -> list[dict[int, int]]:
    """Maps from its data qubits to the code's: by their own numbers, or by their places."""
    by_place = {qubit: qubit for qubit in range(min(old.num_data, code.num_data))}
    if not (old.numbering or numbering):
        return [by_place]
    named = numbering.data if numbering else range(code.num_data)
    place = {number: qubit for qubit, number in enumerate(named) if number is not None}
    own = old.numbering.data if old.numbering else range(old.num_data)
    by_number = {was: place[number] for was, number in enumerate(own) if number in place}
    return [by_number] if old.numbering and numbering else [by_place, by_number]


def _common(old: Code, code: Code, qubits: Mapping[int, int]) -> dict[int, int]:
    """For each of the code's checks that the old one has, its number there."""
    ways = [(old.operators, code.operators)]
    if old.types and code.types and not (old.is_plain_css and code.is_plain_css):
        # A circuit may hide its letters, so checks are also compared by their types alone.
        ways += [(_typed(old, swap), _typed(code, False)) for swap in (False, True)]
    return max((_equal_checks(*way, qubits) for way in ways), key=len)


def _typed(code: Code, swapped: bool) -> list[Operator]:
    kinds = (kind ^ (Y * swapped) for kind in code.types or ())
    return [tuple((q, kind) for q in own) for own, kind in zip(code.checks, kinds, strict=True)]


def _equal_checks(
    olds: Sequence[Operator], news: Sequence[Operator], qubits: Mapping[int, int]
) -> dict[int, int]:
    unused = defaultdict(list)
    for was, operator in enumerate(olds):
        unused[frozenset((qubits.get(qubit), pauli) for qubit, pauli in operator)].append(was)
    operators = enumerate(map(frozenset, news))
    return {check: unused[own].pop(0) for check, own in operators if own and unused[own]}


def _kept_links(
    old: AncillaSchedule, common: Mapping[int, int], num_checks: int
) -> list[tuple[tuple[int, int], int]]:
    """Those between kept checks, and from kept checks to flags, each with its layer."""
    code = old.code
    now = {was: check for check, was in common.items()}
    flags = {was: num_checks + was for was, support in enumerate(code.checks) if not support}
    layers = old.layers[len(code.gates) - len(code.links) :]
    kept = []
    for link, layer in zip(code.links, layers, strict=True):
        check, other = sorted(link, key=flags.__contains__)
        if check in now and other in now | flags:
            kept.append(((now[check], (now | flags)[other]), layer))
    return kept
