import json

import pytest
from helpers import n_z, random_code, random_schedule, steane, stim_faults, surface, toric

import prophunt_hpc
from prophunt_hpc.distance.bounds import distance_bounds
from prophunt_hpc.faults.circuit import memory_circuit
from prophunt_hpc.faults.model import Experiment
from prophunt_hpc.faults.noise import Noise
from prophunt_hpc.parallel.team import Team

NOISE = Noise.of(1e-3)


def breadth_first_distance(faults):
    """Grows all sums of faults that clear the first lit detector, until one is logical."""
    masks = [(sum(1 << d for d in lit), sum(1 << o for o in flips)) for lit, flips in faults]
    reached, weight = {mask for mask in masks if mask[1]}, 1
    while not any(flips and not lit for lit, flips in reached):
        reached = {(a ^ c, b ^ d) for a, b in reached for c, d in masks if c & a & -a}
        weight += 1
    return weight


@pytest.mark.parametrize("seed", range(16))
def test_bounds_meet_at_the_true_distance_with_a_real_witness(seed):
    code = [steane(), surface(3), toric(4), surface(5)][seed % 4] if seed < 8 else random_code(seed)
    schedule, rounds = random_schedule(code, seed), 1 + seed % 3
    bounds = distance_bounds(schedule, Experiment(rounds, NOISE), 60, 2, Team().spread)
    for basis in "XZ":
        faults, own = (
            stim_faults(memory_circuit(schedule, basis, rounds, NOISE)),
            bounds[basis.lower()],
        )
        assert own["lower"] == own["upper"] == len(own["witness"]) == breadth_first_distance(faults)
        lit, flipped = set(), set()
        for fault in own["witness"]:
            assert (tuple(fault["detectors"]), tuple(fault["observables"])) in faults
            lit ^= set(fault["detectors"])
            flipped ^= set(fault["observables"])
        assert flipped and not lit


def test_with_no_time_a_bound_is_not_called_exact():
    bounds = distance_bounds(
        random_schedule(steane(), 0), Experiment(3, NOISE), 0, 1, Team().spread
    )
    assert (bounds["lower"], bounds["exact"]) == (1, False) and bounds["upper"] >= 2


def test_the_command_gives_gates_and_faults(cli, tmp_path):
    prophunt_hpc.write_schedule(n_z(9), tmp_path / "nz.json")
    printed = cli("distance", tmp_path / "nz.json")
    assert "over 9 rounds: 9 (exact)" in printed and printed.count("at the CNOT of") == 18
    assert json.loads(cli("distance", tmp_path / "nz.json", "--json"))["z"]["lower"] == 9
