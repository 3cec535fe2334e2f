"""Relay-BP against a plain NumPy version, and as other tools see it."""

import functools

import numpy as np
import pytest
import sinter
import stim
from helpers import bb72, random_overlapping, steane

import prophunt_hpc
from prophunt_hpc.circuits.stim_experiment import StimExperiment, as_matrix, failed
from prophunt_hpc.decoders.relay import (
    FLOODING_BELIEFS,
    FLOODING_LEGS,
    PLAIN_BELIEFS,
    PLAIN_LEGS,
    compile_joint_relay,
    compile_relay,
)
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.native import _core
from prophunt_hpc.noise.models import Noise
from prophunt_hpc.schedules.memory_circuit import memory_circuit

WORD = 2**64 - 1
TUNINGS = {False: PLAIN_LEGS | PLAIN_BELIEFS, True: FLOODING_LEGS | FLOODING_BELIEFS}


def experiment_on(code, rounds, p):
    noise = Noise.of(p, model="uniform")
    return StimExperiment(memory_circuit(random_overlapping(code, 1), "Z", rounds, noise))


def key(index):
    x = (index + 1) * 0x9E3779B97F4A7C15 & WORD
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 & WORD
    x = (x ^ x >> 27) * 0x94D049BB133111EB & WORD
    return (x ^ x >> 31) & 0xFFFF | 1


def plain_relay(faults, syndromes, legs, solutions, flooding):
    """The algorithm in floats, all shots side by side. Only the memory strengths are borrowed."""
    tuning = TUNINGS[flooding]
    checks = as_matrix(faults.detectors(), faults.num_detectors).toarray().astype(int)
    observables = as_matrix(faults.observables(), faults.num_observables).toarray().astype(int)
    priors = np.log(1 / faults.probabilities() - 1)
    fault_keys = np.array([key(2 * fault) for fault in range(len(faults))])
    marginals = np.tile(priors, (len(syndromes), 1))
    found = [[] for _ in syndromes]
    for leg in range(legs + 1):
        span = tuning["most_memory"] - tuning["least_memory"]
        memory = tuning["least_memory"] + span * (fault_keys * key(2 * leg + 1) % 65536) / 65536
        memory = memory if leg else tuning["first_memory"]
        messages = [np.zeros((len(syndromes), row.sum())) for row in checks]
        running = np.ones(len(syndromes), bool)
        for iteration in range(tuning["leg_iterations" if leg else "first_iterations"]):
            if not running.any():
                break
            beliefs = (1 - memory) * priors + memory * marginals
            earlier = marginals if iteration else np.tile(priors, (len(syndromes), 1))
            for row, message in zip(checks, messages, strict=True):
                beliefs[:, row == 1] += message
            for row, message, lit in zip(checks, messages, syndromes.T, strict=True):
                others_say = beliefs[:, row == 1] - message
                incoming = earlier[:, row == 1] - message if flooding else others_say
                sizes = np.sort(abs(incoming), axis=1)
                others = np.where(abs(incoming) == sizes[:, :1], sizes[:, 1:2], sizes[:, :1])
                odd = (lit + (incoming < 0).sum(axis=1))[:, None] + (incoming < 0)
                message[:] = tuning["scaling"] * np.minimum(others, 24) * (1 - 2 * (odd % 2))
                beliefs[:, row == 1] = others_say + message
            marginals[running] = beliefs[running]
            solved = running & ((beliefs < 0) @ checks.T % 2 == syndromes).all(axis=1)
            for shot in np.flatnonzero(solved):
                struck = beliefs[shot] < 0
                found[shot].append((priors @ struck, tuple(observables @ struck % 2)))
            running &= ~solved

    def answer(candidates):
        first = candidates[: tuning.get("agreeing", solutions)]
        kept = first if len({flips for _, flips in first}) == 1 else candidates[:solutions]
        return min(kept, key=lambda each: each[0])[1] if kept else None

    return [answer(candidates) for candidates in found]


@pytest.mark.parametrize(
    ("code", "rounds", "flooding"),
    [
        (steane(), 2, False),
        pytest.param(bb72(), 1, False, marks=pytest.mark.statistical),
        (steane(), 2, True),
    ],
)
def test_answers_agree_with_a_plain_numpy_version(code, rounds, flooding):
    experiment = experiment_on(code, rounds, 4e-3)
    events, flips = experiment.sampler(0)(400)
    faults = experiment.faults.merged()

    def bits(packed, count):
        return np.unpackbits(packed, axis=1, count=count, bitorder="little")

    plain = plain_relay(faults, bits(events, faults.num_detectors), 10, 5, flooding)
    ours = bits(
        compile_relay(faults, 10, 5, flooding=flooding)(events).flips, faults.num_observables
    )
    pairs = [(tuple(a), b) for a, b in zip(ours, plain, strict=True) if b is not None]
    # Rounding to 16 bits may tip a hard shot either way.
    assert len(pairs) > 390 and sum(a != b for a, b in pairs) <= 8
    assert flips.any(axis=1).sum() > 30


@pytest.mark.parametrize("flooding", [False, True])
def test_a_seed_gives_the_same_answers_on_every_path_and_in_any_batch(flooding):
    experiment = experiment_on(bb72(), 2, 6e-3)
    events, _ = experiment.sampler(0)(150)
    relay = functools.partial(compile_relay, experiment.faults, 20, 4, flooding=flooding)
    expected = relay(7, "portable")(events).flips
    for name in _core.instruction_sets():
        decode = relay(7, name)
        assert np.array_equal(decode(events).flips, expected)
        assert np.array_equal(decode(events[:100:-1]).flips, expected[:100:-1])
    assert not np.array_equal(relay(8)(events).flips, expected)


def test_every_single_fault_is_corrected():
    circuit = stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=5, rounds=3, after_clifford_depolarization=1e-3
    )
    experiment = StimExperiment(circuit)
    shots = experiment.blank_shots(len(experiment.faults))
    singles = np.arange(len(experiment.faults), dtype=np.int32)[:, None]
    _core.FaultSampler(experiment.faults).apply(singles, *shots)
    assert not failed(compile_relay(experiment.faults, 100, 8), shots).any()
    assert not failed(compile_joint_relay(experiment.faults, 16), shots).any()


def test_sinter_can_use_it():
    experiment = experiment_on(steane(), 2, 4e-3)
    events, _ = experiment.sampler(0)(500)
    decoders = prophunt_hpc.sinter_decoders()
    assert isinstance(decoders["relay"], sinter.Decoder)
    answers = sinter.predict_observables_bit_packed(
        dem=experiment.model, dets_bit_packed=events, decoder="relay", custom_decoders=decoders
    )
    assert np.array_equal(answers, compile_relay(experiment.faults, 100, 8)(events).flips)
    compiled = decoders["relay"].compile_decoder_for_dem(dem=experiment.model)
    assert np.array_equal(
        compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events), answers
    )
    with pytest.raises(ValueError, match="does not fit"):
        compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events[:, :1])
    with pytest.raises(ProphuntError, match="solutions must be"):
        prophunt_hpc.RelayDecoder(solutions=0)
