"""The pool of a code's lightest logical operators. It depends on the code alone."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from prophunt_hpc.codes.automorphisms import Permutation
from prophunt_hpc.codes.code import Code
from prophunt_hpc.codes.light_logicals import as_operator, data_faults, on_data_faults
from prophunt_hpc.codes.paulis import Operator
from prophunt_hpc.codes.symmetry import Group, automorphisms, tied
from prophunt_hpc.heartbeat import beat
from prophunt_hpc.native import _core

# These limit all of a basis's operators together. Heavier ones rank no better, and slow every move.
_MOST_QUBITS, _QUBITS_A_GATE = 300_000, 350
_USUAL_DEGREE = 10  # Above it, an operator meets more checks, with more hooks, in more ways.
_SLACK = 4  # A small code's operators may be so much heavier than the lightest.
_WORK_A_QUBIT, _MOST_WORK = 2_000_000, 500_000_000
_MOST_GATES_FOR_SYMMETRY = 10_000  # Above it, finding symmetries takes many seconds.
_GENERATORS = 4


@functools.lru_cache(maxsize=1)
def light_operators(code: Code) -> list[Operator]:
    """Sampled, and then completed by symmetry. They are in the qubits' frames."""
    small = len(code.gates) <= _MOST_GATES_FOR_SYMMETRY
    symmetries = automorphisms(code, None, np.inf)[:_GENERATORS] if small else []
    pool = []
    for basis in code.bases:
        room = min(_MOST_QUBITS, _QUBITS_A_GATE * len(code.gates))
        room = int(room / max(1, code.largest_degree / _USUAL_DEGREE) ** 3)
        faults = data_faults(code, basis)
        on_faults = [np.array(on_data_faults(code, basis, each)) for each in symmetries]
        work = min(_WORK_A_QUBIT * len(faults), _MOST_WORK)
        # A large code's samples are far from its lightest, and few are within a few qubits.
        sampled = faults.sample_logicals(max(_SLACK, code.num_data // 50), room // 10, work, 0)
        for weight, same in groupby(sampled, len):
            operators = _with_images(np.array(list(same)), on_faults, room // weight + 1)
            pool += [as_operator(code, basis, each) for each in operators.tolist()]
            if (room := room - operators.size) <= 0:
                break
    return list(dict.fromkeys(pool))


def tied_operators(base: Code, code: Code, group: Group) -> _core.LightOperators:
    """For a code that has the data qubits and the checks of `base`, and perhaps flags."""
    return _tied_operators(base, code, group.astype(np.int32).tobytes(), len(group))


@functools.lru_cache(maxsize=16)
def _tied_operators(base: Code, code: Code, elements: bytes, order: int) -> _core.LightOperators:
    group = np.frombuffer(elements, np.int32).reshape(order, -1)
    return _core.LightOperators(code.tanner, tied(code, group)[0], light_operators(base))


def _with_images(
    operators: NDArray[np.int64], symmetries: Sequence[Permutation], most: int
) -> NDArray[np.int64]:
    """Whole orbits, one after another, since part of an orbit would make the score lopsided."""
    seen: set[tuple[int, ...]] = set()
    found: list[tuple[int, ...]] = []
    for operator in operators:
        beat()
        frontier = np.sort(operator)[None, :]
        while len(frontier) and len(found) < 2 * most:
            new = [row for row in dict.fromkeys(map(tuple, frontier.tolist())) if row not in seen]
            seen.update(new)
            found += new
            images = [np.sort(symmetry[np.array(new)]) for symmetry in symmetries if new]
            frontier = np.concatenate(images) if images else frontier[:0]
        if len(found) >= most:
            break
    return np.array(found)
