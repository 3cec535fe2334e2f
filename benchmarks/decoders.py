"""Our decoders beside others, on the same shots.

decoders.py          plain Relay-BP on each instruction set, on one kind of detector
decoders.py joint    joint Relay-BP beside Tesseract, on both kinds
"""

import sys
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from common import show, timed
from published import ibm

import prophunt_hpc
from prophunt_hpc.circuits.stim_experiment import StimExperiment, failed
from prophunt_hpc.codes.named_codes import color
from prophunt_hpc.decoders.choice import DEFAULT_SETTINGS, Decoder
from prophunt_hpc.decoders.compiled import compile_decoder
from prophunt_hpc.decoders.relay import compile_relay
from prophunt_hpc.native import _core
from prophunt_hpc.noise.models import Noise
from prophunt_hpc.paper.studies.lab import paper_code
from prophunt_hpc.schedules.memory_circuit import memory_circuit

PEER_SECONDS = 6  # The slow decoders get through only the first shots in this time.
PEERS = {
    "BP-LSD": ("bplsd", {"max_iter": 5, "ms_scaling_factor": 0.5, "order": 10}),
    "BP-OSD": ("bposd", {}),
    "Tesseract": ("tesseract", {}),
}


def annealed(code):
    options = {"stages": ["anneal"], "generations": 1, "steps": 3000, "distance_seconds": 0}
    matrices = code.matrix("X"), code.matrix("Z")
    return prophunt_hpc.optimize(*matrices, noise={"model": "uniform"}, **options)._state.best


def compare(name, schedule, rounds, p, count):
    experiment = StimExperiment(memory_circuit(schedule, "Z", rounds, Noise.of(p, model="uniform")))
    events, flips = experiment.sampler(0)(count)
    rows = []

    def add(decoder, wrong, seconds):
        row = {"code": name, "decoder": decoder, "shots": len(wrong), "failures": int(wrong.sum())}
        row["Relay-BP's on those"] = int(relay_wrong[: len(wrong)].sum())
        row["us a shot"] = round(1e6 * seconds / len(wrong), 1)
        rows.append(row | {"times the first": row["us a shot"] / (rows or [row])[0]["us a shot"]})

    for instruction_set in _core.instruction_sets():
        decode = compile_relay(
            experiment.faults, **DEFAULT_SETTINGS["relay"], instruction_set=instruction_set
        )
        began = time.process_time()
        relay_wrong = failed(decode, (events, flips))
        add(f"Relay-BP, {instruction_set}", relay_wrong, time.process_time() - began)
    for label, (peer, settings) in PEERS.items():
        decode = compile_decoder(Decoder.choose(False, peer, **settings), experiment)
        began, wrong = time.process_time(), []
        while len(wrong) < count and time.process_time() - began < PEER_SECONDS:
            batch = slice(len(wrong), len(wrong) + 1 + len(wrong) // 8)
            wrong += failed(decode, (events[batch], flips[batch])).tolist()
        add(label, np.array(wrong), time.process_time() - began)
    return rows


def beside_tesseract(name, schedule, rounds, p, count):
    """Both skip the shots that repeat an earlier one."""
    noise = Noise.of(p, model="uniform")
    experiment = StimExperiment(memory_circuit(schedule, "Z", rounds, noise, both_detectors=True))
    shots, rows = experiment.sampler(0)(count), []
    for decoder in ("joint_relay", "relay", "tesseract"):
        decode = compile_decoder(Decoder.choose(False, decoder), experiment)
        wrong, seconds = timed(failed, decode, shots)
        row = {"code": name, "decoder": decoder, "shots": count, "failures": int(wrong.sum())}
        rows.append(row | {"us a shot": round(1e6 * seconds / count, 1)})
    return [row | {"times the first": row["us a shot"] / rows[0]["us a shot"]} for row in rows]


if __name__ == "__main__" and sys.argv[1:] == ["joint"]:
    cases = [
        ("lp39", annealed(paper_code("lp39")), 3, 1.5e-3, 40_000),
        ("color19", annealed(color(5)), 3, 2e-3, 40_000),
    ]
    with ProcessPoolExecutor(2) as pool:
        for rows in pool.map(beside_tesseract, *zip(*cases, strict=True)):
            show(rows)
elif __name__ == "__main__":
    show(compare("bb72", ibm("bb72"), 6, 3e-3, 10_000))
    show(compare("bb144", ibm("bb144"), 6, 4e-3, 3000))
    show(compare("lp39", annealed(paper_code("lp39")), 3, 1e-3, 100_000))
    show(compare("color19", annealed(color(5)), 5, 1e-3, 100_000))
