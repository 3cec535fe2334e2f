"""Stim's word that a rewritten circuit does what the given one does, and where its results went."""

from __future__ import annotations

import functools
import operator
import random
from dataclasses import replace

import numpy as np
import stim
from numpy.typing import NDArray

from prophunt_hpc.circuits.circuit import Circuit
from prophunt_hpc.heartbeat import beat
from prophunt_hpc.schedules.rewrites.rewritten import Rewritten
from prophunt_hpc.schedules.rewrites.unrolling import result_wires_of

# Stim checks a flow's sign by simulating the whole circuit, so random products stand for all.
_SIGN_TESTS = 30


def require_same_flows(rewritten: Rewritten, index: int) -> None:
    """It is checked with long loops cut short, and those passes repeat in the whole circuit."""
    ours = rewritten.written(index)
    circuit = ours.short.to_stim().without_noise()
    place = {result: at for at, result in enumerate(ours.result_order)}
    num_detectors, flows, products = _flows_of(replace(rewritten, gate_steps=None), index)

    def moved(flow: stim.Flow) -> stim.Flow:
        results = [place[each] for each in flow.measurements_copy()]
        return stim.Flow(input=flow.input_copy(), output=flow.output_copy(), measurements=results)

    beat()
    same = circuit.num_detectors == num_detectors
    same = same and circuit.has_all_flows([moved(each) for each in flows], unsigned=True)
    beat()
    if not (same and circuit.has_all_flows([moved(each) for each in products])):
        raise AssertionError(
            "a rewritten circuit lacks a flow of the given one; please report this"
        )
    circuit.detector_error_model()


@functools.lru_cache(maxsize=4)
def _flows_of(as_given: Rewritten, index: int) -> tuple[int, list[stim.Flow], list[stim.Flow]]:
    """Its number of detectors, its flows, and random products of those.

    Flows that hold up to sign multiply, so one wrong sign spoils half of all the products.
    """
    circuit, rng = as_given.written(index).short.to_stim().without_noise(), random.Random(0)
    flows, products = circuit.flow_generators(), []
    for _ in range(_SIGN_TESTS):
        beat()
        if chosen := [flow for flow in flows if rng.getrandbits(1)]:
            products.append(functools.reduce(operator.mul, chosen))
    return circuit.num_detectors, flows, products


def result_map(given: stim.Circuit, ours: Circuit) -> NDArray[np.int64]:
    """The given number of each of our results. A qubit's own results keep their order."""
    theirs, own = (
        np.argsort(result_wires_of(each), kind="stable")
        for each in (Circuit.from_stim(given), ours)
    )
    numbers = np.empty(len(own), np.int64)
    numbers[own] = theirs
    return numbers
