"""The decoders, behind one function from packed detection events to packed predictions."""

from __future__ import annotations

import importlib.util
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import stim
from numpy.typing import NDArray

from prophunt_hpc.codes import gf2
from prophunt_hpc.codes.css import Code
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.heartbeat import beat

Packed = NDArray[np.uint8]  # One shot a row, eight bits a byte, lowest bit first.
Decode = Callable[[Packed], Packed]

# Plain "bplsd" is the PropHunt paper's decoder.
DEFAULT_SETTINGS: dict[str, dict[str, Any]] = {
    "matching": {},
    "bplsd": {"max_iter": 30, "bp_method": "ms", "ms_scaling_factor": 1.0, "order": 0},
    "bposd": {"max_iter": 5, "bp_method": "ms", "ms_scaling_factor": 0.5, "order": 10},
    "tesseract": {"det_beam": 10},
}
_TUNED_BPLSD = {"max_iter": 5, "ms_scaling_factor": 0.5, "order": 10}
_MOST_REMEMBERED = 50_000
_MATCHING_BYTES = 1 << 16  # Of events between heartbeats.


@dataclass(frozen=True)
class Decoder:
    name: str
    settings: tuple[tuple[str, Any], ...] = ()

    @staticmethod
    def choose(code: Code, name: str, **settings: Any) -> Decoder:
        if name == "auto":
            name, settings = ("matching", {}) if code.graphlike else ("bplsd", _TUNED_BPLSD)
        if name == "matching" and not code.graphlike:
            raise ProphuntError(
                "matching needs every qubit in at most two checks of each type; use decoder: auto"
            )
        return Decoder(name, tuple(sorted((DEFAULT_SETTINGS[name] | settings).items())))

    def require_installed(self) -> None:
        if self.name == "tesseract" and not importlib.util.find_spec("tesseract_decoder"):
            raise ProphuntError("this decoder needs: pip install 'prophunt-hpc[tesseract]'")

    def __str__(self) -> str:
        settings = ", ".join(f"{key}={value}" for key, value in self.settings)
        return f"{self.name} ({settings})" if settings else self.name


@dataclass(frozen=True)
class FaultMatrices:
    """A Stim error model as arrays, in Stim's order, which breaks the decoders' ties."""

    model: stim.DetectorErrorModel
    probabilities: NDArray[np.float64]
    events: Packed
    flips: Packed

    @staticmethod
    def of(circuit: stim.Circuit) -> FaultMatrices:
        model = circuit.detector_error_model(flatten_loops=True)
        # Parsing the text is several times faster than walking Stim's objects.
        errors = [line.split() for line in str(model).splitlines() if line.startswith("error")]
        packed = []
        for letter, count in (("D", model.num_detectors), ("L", model.num_observables)):
            entries = [
                (row, int(word[1:]))
                for row, words in enumerate(errors)
                for word in words[1:]
                if word[0] == letter
            ]
            rows, bits = np.array(entries, dtype=np.int64).reshape(-1, 2).T
            matrix = np.zeros((len(errors), (count + 7) // 8), dtype=np.uint8)
            np.bitwise_or.at(matrix, (rows, bits >> 3), (1 << (bits & 7)).astype(np.uint8))
            packed.append(matrix)
        return FaultMatrices(model, np.array([float(words[0][6:-1]) for words in errors]), *packed)


def compile_decoder(
    decoder: Decoder, circuit: stim.Circuit, faults: FaultMatrices | None = None
) -> Decode:
    width = (circuit.num_observables + 7) // 8
    if decoder.name == "matching" and circuit.num_detectors:
        return _matching(circuit, width)
    faults = faults or FaultMatrices.of(circuit)
    if not faults.events.any():
        return lambda events: np.zeros((len(events), width), dtype=np.uint8)
    settings = dict(decoder.settings)
    if decoder.name == "tesseract":
        decode_one = _tesseract(faults, settings)
    else:
        decode_one = _belief_propagation(decoder.name, faults, settings)
    return _remembering(decode_one, circuit.num_detectors, width)


def _matching(circuit: stim.Circuit, width: int) -> Decode:
    import pymatching

    model = circuit.detector_error_model(decompose_errors=True, ignore_decomposition_failures=True)
    matching = pymatching.Matching.from_detector_error_model(model)

    def decode(events: Packed) -> Packed:
        predictions = np.zeros((len(events), width), dtype=np.uint8)
        step = max(1, _MATCHING_BYTES // events.shape[1])
        for first in range(0, len(events), step):
            beat()
            predictions[first : first + step] = matching.decode_batch(
                events[first : first + step], bit_packed_shots=True, bit_packed_predictions=True
            )
        return predictions

    return decode


def _tesseract(faults: FaultMatrices, settings: dict[str, Any]) -> Decode:
    from tesseract_decoder import tesseract

    decode = tesseract.TesseractConfig(dem=faults.model, **settings).compile_decoder().decode
    return lambda lit: np.packbits(decode(lit.view(bool)), bitorder="little")


def _belief_propagation(name: str, faults: FaultMatrices, settings: dict[str, Any]) -> Decode:
    import ldpc
    import scipy.sparse

    columns, bytes_ = np.nonzero(faults.events)
    bits = np.unpackbits(faults.events[columns, bytes_][:, None], axis=1, bitorder="little")
    entry, bit = np.nonzero(bits)
    checks = scipy.sparse.csr_matrix(
        (np.ones(len(entry), dtype=np.uint8), (8 * bytes_[entry] + bit, columns[entry])),
        shape=(faults.model.num_detectors, len(faults.events)),
    )
    settings |= {"error_channel": faults.probabilities.tolist()}
    order = settings.pop("order")
    if name == "bplsd":
        decoder = ldpc.BpLsdDecoder(checks, lsd_method="lsd_cs", lsd_order=order, **settings)
    else:
        # ldpc corrupts its heap when the order exceeds the columns outside a basis.
        order = min(order, checks.shape[1] - len(gf2.row_reduce(checks.toarray())[1]))
        decoder = ldpc.BpOsdDecoder(checks, osd_method="osd_cs", osd_order=order, **settings)

    def decode(lit: Packed) -> Packed:
        flips: Packed = np.bitwise_xor.reduce(faults.flips[decoder.decode(lit).view(bool)])
        return flips

    return decode


def _remembering(decode_one: Decode, num_detectors: int, width: int) -> Decode:
    """At low noise most shots repeat an earlier one."""
    known: dict[bytes, bytes] = {}

    def answer(shot: bytes) -> bytes:
        beat()
        packed = np.frombuffer(shot, dtype=np.uint8)
        lit = np.unpackbits(packed, count=num_detectors, bitorder="little")
        prediction = decode_one(lit).tobytes()
        if len(known) < _MOST_REMEMBERED:
            known[shot] = prediction
        return prediction

    def decode(events: Packed) -> Packed:
        shots = np.ascontiguousarray(events).view(f"V{events.shape[1]}").ravel().tolist()
        answers = b"".join([known.get(shot) or answer(shot) for shot in shots])
        return np.frombuffer(answers, dtype=np.uint8).reshape(len(events), width)

    return decode
