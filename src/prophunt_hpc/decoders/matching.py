"""PyMatching, and the graph that it is given."""

from __future__ import annotations

import re
from collections import defaultdict

import numpy as np
import stim

from prophunt_hpc.circuits.stim_experiment import (
    Answers,
    Decode,
    Packed,
    StimExperiment,
    sparse_faults,
)
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.heartbeat import beat
from prophunt_hpc.textfiles import reason

_BEAT_BYTES = 1 << 16  # So many bytes of events are decoded between heartbeats.
_HALF_EDGES = re.compile(r"^(error\S*) D(\d+)((?: L\d+)*) \^ D(\d+)((?: L\d+)*)$", re.MULTILINE)
_EDGE = re.compile(r"D(\d+) D(\d+)")


def compile_matching(experiment: StimExperiment, correlated: bool = False) -> Decode:
    import pymatching

    options = {"enable_correlations": True} if correlated else {}
    model = experiment.decomposed().flattened()
    model = _likeliest_first(_with_edges_whole(model))
    try:
        matching = pymatching.Matching.from_detector_error_model(model, **options)
    except ValueError as error:
        raise ProphuntError(f"matching cannot take this circuit: {reason(error)}") from None

    def decode(events: Packed) -> Answers:
        predictions = np.zeros((len(events), experiment.flip_bytes), dtype=np.uint8)
        step = max(1, _BEAT_BYTES // events.shape[1])
        for first in range(0, len(events), step):
            beat()
            predictions[first : first + step] = matching.decode_batch(
                events[first : first + step],
                bit_packed_shots=True,
                bit_packed_predictions=True,
                **options,
            )
        return Answers(predictions)

    return decode


def _with_edges_whole(flat: stim.DetectorErrorModel) -> stim.DetectorErrorModel:
    """Stim may split a fault that is an edge already into two that end at the boundary.

    That suits only a Y error at a corner, whose halves lie in the X and the Z graph.
    """
    import scipy.sparse
    from scipy.sparse.csgraph import connected_components

    text = str(flat)
    if not _HALF_EDGES.search(text):
        return flat
    ends = np.array(_EDGE.findall(text), int).reshape(-1, 2).T
    graph = scipy.sparse.coo_matrix((np.ones(ends.shape[1]), ends), (flat.num_detectors,) * 2)
    graph_of = connected_components(graph, directed=False)[1]
    all_edges = np.diff(sparse_faults(flat).detectors()[1]).max() <= 2

    def rejoined(split: re.Match[str]) -> str:
        head, first, first_flips, second, second_flips = split.groups()
        if first == second or not (all_edges or graph_of[int(first)] == graph_of[int(second)]):
            return split.group()
        flips = sorted(set(first_flips.split()) ^ set(second_flips.split()))
        return " ".join([head, f"D{first}", f"D{second}", *flips])

    return stim.DetectorErrorModel(_HALF_EDGES.sub(rejoined, text))


def _likeliest_first(flat: stim.DetectorErrorModel) -> stim.DetectorErrorModel:
    """PyMatching gives parallel edges the observables of the first. Only distance 2 has any."""
    if not sparse_faults(flat).ambiguous():
        return flat
    errors = [line for line in flat if line.type == "error"]
    sums: defaultdict[frozenset[stim.DemTarget], float] = defaultdict(float)
    for error in errors:
        for piece in error.target_groups():
            sums[frozenset(piece)] += error.args_copy()[0]
    errors.sort(key=lambda error: -min(sums[frozenset(piece)] for piece in error.target_groups()))
    ordered = stim.DetectorErrorModel()
    for line in [*errors, *(line for line in flat if line.type != "error")]:
        ordered.append(line)
    return ordered
