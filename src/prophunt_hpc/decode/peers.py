"""The decoders that other libraries provide: PyMatching, ldpc and Tesseract."""

from __future__ import annotations

from typing import Any

import numpy as np
import stim

from prophunt_hpc.decode.experiments import Decode, Packed, StimExperiment, as_matrix
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.heartbeat import beat
from prophunt_hpc.native import _core
from prophunt_hpc.textfiles import reason

_MOST_REMEMBERED_BYTES = 1 << 23
_MATCHING_BYTES = 1 << 16  # Of events between heartbeats.


def compile_matching(experiment: StimExperiment, correlated: bool = False) -> Decode:
    import pymatching

    options = {"enable_correlations": True} if correlated else {}
    model = _likeliest_first(experiment.decomposed())
    try:
        matching = pymatching.Matching.from_detector_error_model(model, **options)
    except ValueError as error:
        raise ProphuntError(f"matching cannot take this circuit: {reason(error)}") from None

    def decode(events: Packed) -> Packed:
        predictions = np.zeros((len(events), experiment.flip_bytes), dtype=np.uint8)
        step = max(1, _MATCHING_BYTES // events.shape[1])
        for first in range(0, len(events), step):
            beat()
            predictions[first : first + step] = matching.decode_batch(
                events[first : first + step],
                bit_packed_shots=True,
                bit_packed_predictions=True,
                **options,
            )
        return predictions

    return decode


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


def _with_own_clusters(propagation: Any, clusters: _core.ClusterSolver) -> Decode:
    """ldpc 2.4 writes past the end of a cluster that is smaller than the order."""

    def solve(lit: Packed) -> Packed:
        struck: Packed = propagation.decode(lit)
        if lit.any() and not propagation.converge:
            struck = np.zeros_like(struck)
            struck[clusters.solve(lit, np.ascontiguousarray(propagation.log_prob_ratios))] = 1
        return struck

    return solve


def _likeliest_first(model: stim.DetectorErrorModel) -> stim.DetectorErrorModel:
    """PyMatching gives parallel edges the observables of the first. Only distance 2 has any."""
    flat = model.flattened()
    faults = _core.SparseFaults.parse(str(flat), flat.num_detectors, flat.num_observables)
    if not faults.ambiguous():
        return model
    lines = str(flat).splitlines()
    errors = [line for line in lines if line.startswith("error")]
    errors.sort(key=lambda line: -float(line[line.rindex("(") + 1 : line.rindex(")")]))
    others = [line for line in lines if not line.startswith("error")]
    return stim.DetectorErrorModel("\n".join(errors + others))


def _remembering(decode_one: Decode, experiment: StimExperiment) -> Decode:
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

    def decode(events: Packed) -> Packed:
        shots = np.ascontiguousarray(events).view(f"V{events.shape[1]}").ravel().tolist()
        answers = b"".join([known.get(shot) or answer(shot) for shot in shots])
        return np.frombuffer(answers, dtype=np.uint8).reshape(len(events), experiment.flip_bytes)

    return decode
