"""The score of any circuit's rewrites, against Stim's error model."""

import math
import random

import pytest
import stim
from helpers import random_schedule, steane, stim_faults
from random_circuits import generated

from prophunt_hpc.decoders.choice import Decoder
from prophunt_hpc.native import _core
from prophunt_hpc.noise.models import Noise
from prophunt_hpc.schedules.memory_circuit import memory_circuit
from prophunt_hpc.schedules.rewrites.given_noise import ModelNoise
from prophunt_hpc.schedules.rewrites.given_rounds import GivenCircuits
from prophunt_hpc.schedules.rewrites.rewritten import Rewritten
from prophunt_hpc.search.hunt.solvers import Solver
from prophunt_hpc.search.in_place.gate_order_family import AS_GIVEN, GateOrderFamily
from prophunt_hpc.search.in_place.rooms import settled_in_a_room, with_kind
from prophunt_hpc.search.scoring import Scoring


def family_of(circuit, lockstep=False):
    noise = ModelNoise(Noise.of(1e-3, model="uniform"))
    as_given = Rewritten(GivenCircuits((str(circuit),), False), noise, 1e-3, lockstep)
    return GateOrderFamily(as_given, Decoder.named("relay"))


def steane_memory(rounds, both=False):
    return memory_circuit(
        random_schedule(steane(), 0), "Z", rounds, Noise.of(0, model="uniform"), both
    )


@pytest.mark.parametrize("lockstep", [False, True])
def test_the_score_of_pairs_equals_the_sum_over_stims_faults(lockstep):
    """With one round there is nothing to flow through, so every fault is scored."""
    circuit = stim.Circuit("""
        R 0 1 2\nTICK\nCX 0 2\nTICK\nCX 1 2\nTICK\nM 0 1 2
        DETECTOR rec[-1]\nDETECTOR rec[-1] rec[-2] rec[-3]\nOBSERVABLE_INCLUDE(0) rec[-3]
    """)
    family = family_of(circuit, lockstep)
    steps = family.as_given.given.read.given_steps
    faults = stim_faults(family.rewritten(steps).circuit(0))
    pairs = [(p, faults.get((lit, ()), 0)) for (lit, flips), p in faults.items() if flips]
    expected = sum(min(p, q) + p * q for p, q in pairs) + faults.get(((), (0,)), 0)
    assert family.score(Scoring("sets", 2), steps) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(
    ("circuit", "scoring"),
    [
        (steane_memory(4), Scoring("sets", 3)),
        (generated("color_code:memory_xyz", 3, 6), Scoring("sets", 3)),
        (generated("surface_code:rotated_memory_x", 5, 4), Scoring("paths", 6)),
    ],
)
@pytest.mark.parametrize("lockstep", [False, True])
def test_the_score_after_random_moves_equals_a_recount(circuit, scoring, lockstep):
    family, rng = family_of(circuit, lockstep), random.Random(0)
    number = family.model.kinds[0]
    kind, steps = family.kinds[number], family.as_given.given.read.given_steps
    room, own = settled_in_a_room(kind.rules, kind.given_steps, lockstep, False, rng)
    annealer = family._annealer(scoring, with_kind(steps, kind, own, False), (number, room))
    seen = set()
    for seed, heat in enumerate((10, 0.1, 0.01)):
        annealer.cool(heat, heat, 100, math.inf, math.inf, seed)
        recount = family._annealer(scoring, tuple(annealer.current), (number, room))
        assert annealer.current_score == pytest.approx(recount.best_score, rel=1e-6)
        seen.add(tuple(annealer.current))
    assert len(seen) > 1


def test_a_basis_with_neither_detectors_nor_observables_is_scored_as_if_it_had_them():
    own, both = (family_of(steane_memory(5, each)) for each in (False, True))
    sets = Scoring("sets", 3)
    assert own.score(sets, AS_GIVEN) == pytest.approx(both.score(sets, AS_GIVEN))
    assert 0.1 < own._unobserved_score(sets, AS_GIVEN) / own.score(sets, AS_GIVEN) < 0.9


def test_the_hunt_removes_the_hooks_that_halve_a_surface_codes_distance():
    from helpers import surface

    schedule = random_schedule(surface(3), 2)
    family = family_of(memory_circuit(schedule, "Z", 3, Noise.of(0, model="uniform"), True))
    steps, distances = AS_GIVEN, []
    for iteration in range(6):
        hunt = family.hunt(steps, Solver(), iteration, math.inf)
        steps, stats = hunt.applied([hunt.sample(index) for index in range(60)])
        distances.append(stats["distance_bound"])
    assert distances[0] == 2 and 3 in distances


def test_rules_that_do_not_fit_the_steps_are_refused():
    with pytest.raises(ValueError, match="does not fit"):
        _core.OrderRules([[([], 1, 1), ([], 1, 1)]], [], 2).settle([2], 10, 0)
