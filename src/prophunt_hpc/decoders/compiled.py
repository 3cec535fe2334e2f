"""Sets any decoder up for one experiment."""

from __future__ import annotations

import functools
from collections.abc import Callable

from prophunt_hpc.circuits.stim_experiment import Answers, Decode, StimExperiment
from prophunt_hpc.decoders import peers
from prophunt_hpc.decoders.choice import Decoder
from prophunt_hpc.decoders.likely_faults import compile_around_likely_faults
from prophunt_hpc.decoders.matching import compile_matching
from prophunt_hpc.decoders.plugins import compile_plugin
from prophunt_hpc.decoders.relay import compile_joint_relay, compile_relay

_RELAYS: dict[str, Callable[..., Decode]] = {
    "relay": compile_relay,
    "joint_relay": compile_joint_relay,
}


def compile_decoder(decoder: Decoder, experiment: StimExperiment) -> Decode:
    if decoder.kind == "plug-in" and experiment.event_bytes:
        return compile_plugin(decoder.plugin(), experiment)
    compile_ = functools.partial(_compile_own, decoder)
    return compile_around_likely_faults(experiment, compile_, edges=decoder.kind == "matching")


def _compile_own(decoder: Decoder, experiment: StimExperiment) -> Decode:
    settings = {key: value for key, value in decoder.settings if key != "detectors"}
    if not len(experiment.faults.detectors()[0]):
        return lambda events: Answers(experiment.blank_shots(len(events))[1])
    if decoder.kind == "matching":
        return compile_matching(experiment, **settings)
    if relay := _RELAYS.get(decoder.kind):
        return relay(experiment.faults, **settings)
    if decoder.kind == "tesseract":
        return peers.compile_tesseract(experiment, **settings)
    return peers.compile_belief_propagation(experiment, decoder.name, **settings)
