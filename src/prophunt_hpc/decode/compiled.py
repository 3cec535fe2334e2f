"""Sets any decoder up for one experiment."""

from __future__ import annotations

from prophunt_hpc.decode import peers
from prophunt_hpc.decode.choice import Decoder
from prophunt_hpc.decode.experiments import Decode, StimExperiment
from prophunt_hpc.decode.plugins import compile_plugin
from prophunt_hpc.decode.relay import compile_relay


def compile_decoder(decoder: Decoder, experiment: StimExperiment) -> Decode:
    settings = {key: value for key, value in decoder.settings if key != "detectors"}
    if decoder.kind == "matching" and experiment.event_bytes:
        return peers.compile_matching(experiment, **settings)
    if not len(experiment.faults.detectors()[0]):
        return lambda events: experiment.blank_shots(len(events))[1]
    if decoder.kind == "plug-in":
        return compile_plugin(decoder.plugin(), experiment)
    if decoder.kind == "relay":
        return compile_relay(experiment.faults, **settings)
    if decoder.kind == "tesseract":
        return peers.compile_tesseract(experiment, **settings)
    return peers.compile_belief_propagation(experiment, decoder.name, **settings)
