"""Grids are told from their couplers, and the codes that are placed on them are true codes."""

import itertools

import pytest
from random_chips import GRIDS, grid_chip

from prophunt_hpc import ProphuntError
from prophunt_hpc.chips.chip import Chip
from prophunt_hpc.chips.grids import grid_of
from prophunt_hpc.chips.placing_codes import placed_patches
from prophunt_hpc.schedules.contraction.mid_cycle import anticommuting


def qubits_of(patch):
    return {qubit for check in patch.checks for qubit in check.qubits}


@pytest.mark.parametrize(("kind", "distance"), [*itertools.product(GRIDS, [4]), ("square", 60)])
def test_a_grid_is_told_from_its_couplers_alone(kind, distance):
    chip = Chip.of_couplers(each.qubits for each in grid_chip(kind, distance).couplers)
    grid = grid_of(chip)
    assert grid.kind == kind
    places, near = grid.places, chip.designed_neighbours
    sides = [abs(places[q] - places[other]) for q in places for other in near[q] if other in places]
    assert sides == pytest.approx([1] * len(sides))


@pytest.mark.parametrize(("kind", "family"), [*itertools.product(GRIDS, ("surface", "color"))])
def test_a_placed_code_has_one_logical_qubit(kind, family):
    for patch in placed_patches(grid_chip(kind, 5), family, None, 6):
        assert not any(anticommuting(patch.checks, (*patch.checks, *patch.logicals)))
        assert anticommuting(patch.logicals) == [[1], [0]]
        assert len(patch.checks) == len(qubits_of(patch)) - 1


def test_a_patch_keeps_away_from_dead_qubits():
    chip = grid_chip("square", 7)
    dead = [each.id for each in chip.qubits if each.at[0] <= 6]
    [patch] = placed_patches(chip.with_dead(dead), "surface", 3, 1)
    assert patch.distance == 3 and qubits_of(patch).isdisjoint(dead) and min(qubits_of(patch)) >= 0


def test_what_cannot_be_placed_says_why():
    with pytest.raises(ProphuntError, match="no surface code of distance 9 fits on its square"):
        placed_patches(grid_chip("square", 3), "surface", 9, 1)
    with pytest.raises(ProphuntError, match="give the code's stabilizers"):
        placed_patches(Chip.of_couplers([(0, 1), (1, 2)]), "surface", None, 1)
