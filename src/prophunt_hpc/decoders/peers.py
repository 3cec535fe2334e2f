"""The decoders that other libraries provide: ldpc and Tesseract."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from prophunt_hpc.circuits.stim_experiment import Answers, Decode, Packed, StimExperiment, as_matrix
from prophunt_hpc.heartbeat import beat
from prophunt_hpc.native import _core

_MOST_REMEMBERED_BYTES = 1 << 23
_DecodeOne = Callable[[Packed], Packed]


def compile_tesseract(experiment: StimExperiment, **settings: Any) -> Decode:
    from tesseract_decoder import tesseract

    # Its search finds the likelier of two faults that look alike, so they need no merging.
    decode = tesseract.TesseractConfig(dem=experiment.model, **settings).compile_decoder().decode
    return _remembering(
        lambda lit: np.packbits(decode(lit.view(bool)), bitorder="little"), experiment
    )


def compile_belief_propagation(
    experiment: StimExperiment, name: str, order: int, **settings: Any
) -> Decode:
    import ldpc

    faults = experiment.faults.merged()
    checks = as_matrix(faults.detectors(), faults.num_detectors).tocsr()
    observables = as_matrix(faults.observables(), faults.num_observables).toarray()
    flips = np.packbits(observables.T, axis=1, bitorder="little")
    settings["error_channel"] = faults.probabilities().tolist()
    if name == "bposd":
        # ldpc corrupts its heap when the order exceeds the columns outside a basis.
        order = min(order, max(0, len(faults) - faults.num_detectors))
        solve = ldpc.BpOsdDecoder(checks, osd_method="osd_cs", osd_order=order, **settings).decode
    elif order == 0:
        solve = ldpc.BpLsdDecoder(checks, lsd_method="lsd_cs", lsd_order=0, **settings).decode
    else:
        propagation = ldpc.BpDecoder(checks, input_vector_type="syndrome", **settings)
        solve = _with_own_clusters(propagation, _core.ClusterSolver(faults, order))

    def decode(lit: Packed) -> Packed:
        answer: Packed = np.bitwise_xor.reduce(flips[solve(lit).astype(bool)])
        return answer

    return _remembering(decode, experiment)


def _with_own_clusters(propagation: Any, clusters: _core.ClusterSolver) -> _DecodeOne:
    """ldpc 2.4 writes past the end of a cluster that is smaller than the order."""

    def solve(lit: Packed) -> Packed:
        present: Packed = propagation.decode(lit)
        if lit.any() and not propagation.converge:
            present = np.zeros_like(present)
            present[clusters.solve(lit, np.ascontiguousarray(propagation.log_prob_ratios))] = 1
        return present

    return solve


def _remembering(decode_one: _DecodeOne, experiment: StimExperiment) -> Decode:
    """At low noise most shots repeat an earlier one."""
    known: dict[bytes, bytes] = {}
    num_detectors = experiment.source.num_detectors
    most = _MOST_REMEMBERED_BYTES // (experiment.event_bytes + 128)

    def answer(shot: bytes) -> bytes:
        beat()
        packed = np.frombuffer(shot, dtype=np.uint8)
        lit = np.unpackbits(packed, count=num_detectors, bitorder="little")
        prediction = decode_one(lit).tobytes()
        if len(known) < most:
            known[shot] = prediction
        return prediction

    def decode(events: Packed) -> Answers:
        shots = np.ascontiguousarray(events).view(f"V{events.shape[1]}").ravel().tolist()
        answers = b"".join([known.get(shot) or answer(shot) for shot in shots])
        return Answers(np.frombuffer(answers, np.uint8).reshape(len(events), experiment.flip_bytes))

    return decode
