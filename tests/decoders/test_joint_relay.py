"""Relay-BP on X and Z together, against brute force and against plain Relay-BP."""

import itertools
from collections import defaultdict

import numpy as np
import pytest
import sinter
import stim
from helpers import bb72, random_overlapping, steane, stim_faults

import prophunt_hpc
from prophunt_hpc.circuits.stim_experiment import StimExperiment, as_matrix, failed
from prophunt_hpc.decoders.relay import compile_joint_relay, compile_relay
from prophunt_hpc.native import _core
from prophunt_hpc.noise.models import Noise
from prophunt_hpc.schedules.memory_circuit import memory_circuit


def with_both_detectors(code, rounds, p):
    noise = Noise.of(p, model="uniform")
    return StimExperiment(memory_circuit(random_overlapping(code, 1), "Z", rounds, noise, True))


def code_capacity(stabilizers, logicals, p):
    def measured(paulis):
        return "MPP " + " ".join(
            "*".join(f"{letter}{q}" for q, letter in enumerate(each) if letter != "I")
            for each in paulis
        )

    count, qubits = len(stabilizers), " ".join(map(str, range(len(stabilizers[0]))))
    ends = [
        f"OBSERVABLE_INCLUDE({k}) " + " ".join(f"{letter}{q}" for q, letter in enumerate(each))
        for k, each in enumerate(logicals)
    ]
    detectors = [f"DETECTOR rec[-{i}] rec[-{i + count}]" for i in range(1, count + 1)]
    body = [measured(stabilizers), *ends]
    lines = [*body, f"DEPOLARIZE1({p}) {qubits}", *body, *detectors]
    return StimExperiment(stim.Circuit("\n".join(lines)))


FIVE = ["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"], ["XXXXX", "ZZZZZ"]
STEANE = (
    [
        row.replace("1", b).replace("0", "I")
        for b in "XZ"
        for row in ("1010101", "0110011", "0001111")
    ],
    ["XXXXXXX", "ZZZZZZZ"],
)


def test_sectors_are_the_two_kinds_of_detector():
    experiment = with_both_detectors(bb72(), 3, 1e-3)
    kinds = [place[1] for place in experiment.source.get_detector_coordinates().values()]
    assert len(set(zip(kinds, _core.sectors_of(experiment.faults), strict=True))) == 2


@pytest.mark.parametrize(
    "experiment", [with_both_detectors(steane(), 3, 1e-3), code_capacity(*FIVE, 0.01)]
)
def test_parts_and_their_pairs_are_the_models_faults(experiment):
    def columns(faults):
        sides = (faults.detectors(), faults.num_detectors), (faults.observables(), 2)
        return np.vstack([as_matrix(*side).toarray() for side in sides]).T

    model = _core.FaultParts(experiment.faults)
    parts, pairs = columns(model.parts), model.pairs().reshape(-1, 2)
    rebuilt = np.vstack([parts, parts[pairs[:, 0]] ^ parts[pairs[:, 1]]])
    assert sorted(rebuilt.tolist()) == sorted(columns(experiment.faults.merged()).tolist())
    assert len(pairs) >= 2


@pytest.mark.parametrize("code", [FIVE, STEANE])
def test_it_is_nearly_the_best_decoder_there_is(code):
    experiment = code_capacity(*code, 0.03)
    chances = {(0, 0): 1.0}
    for (lit, flips), p in stim_faults(experiment.source).items():
        masks, after = [sum(1 << i for i in each) for each in (lit, flips)], defaultdict(float)
        for (events, flipped), chance in chances.items():
            after[events, flipped] += chance * (1 - p)
            after[events ^ masks[0], flipped ^ masks[1]] += chance * p
        chances = after
    syndromes = np.arange(2 ** len(code[0]), dtype=np.uint8)
    answers = compile_joint_relay(experiment.faults, 64)(syndromes[:, None]).flips[:, 0]
    table = np.array([chances[key] for key in itertools.product(syndromes.tolist(), range(4))])
    table = table.reshape(-1, 4)
    assert 1 - table[syndromes, answers].sum() < 1.02 * (1 - table.max(axis=1).sum())


@pytest.mark.statistical
def test_it_beats_plain_relay():
    experiment = with_both_detectors(bb72(), 2, 3e-3)
    shots = experiment.sampler(0)(1500)
    plain = failed(compile_relay(experiment.faults, 8, 1), shots).sum()
    assert failed(compile_joint_relay(experiment.faults, 64), shots).sum() < 0.95 * plain


def test_it_gives_the_same_answers_on_every_path_and_in_any_batch():
    experiment = with_both_detectors(bb72(), 2, 3e-3)
    events, _ = experiment.sampler(0)(100)
    expected = compile_joint_relay(experiment.faults, 8)(events).flips
    for name in _core.instruction_sets():
        decode = compile_joint_relay(experiment.faults, 8, instruction_set=name)
        assert np.array_equal(decode(events[40::-1]).flips, expected[40::-1])


def test_a_shot_that_no_relay_solves_is_marked_and_still_answered():
    # One faint chain, far longer than belief spreads in a relay's iterations.
    chain = ["D0 L0", *(f"D{i} D{i + 1}" for i in range(999))]
    model = stim.DetectorErrorModel("\n".join(f"error(1e-3) {each}" for each in chain))
    events = np.packbits(np.eye(1000, dtype=np.uint8)[[0, 998]], axis=1, bitorder="little")
    answers = compile_joint_relay(StimExperiment(model).faults, 2)(events)
    assert answers.flips.tolist() == [[1], [1]] and answers.unsolved.tolist() == [False, True]


def test_sinter_can_use_it():
    experiment = with_both_detectors(steane(), 2, 4e-3)
    events, _ = experiment.sampler(0)(200)
    answers = sinter.predict_observables_bit_packed(
        dem=experiment.model,
        dets_bit_packed=events,
        decoder="joint_relay",
        custom_decoders=prophunt_hpc.sinter_decoders(),
    )
    assert np.array_equal(answers, compile_joint_relay(experiment.faults, 256)(events).flips)
