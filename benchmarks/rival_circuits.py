"""Other tools' Stim circuits, improved in place, beside themselves.

The folder has each circuit, with the name that MATCHES gives it. It may be gzipped.
"""

from typing import NamedTuple

from laid_noise import circuit_in, with_noise
from matches import counted_alike, counted_gain, decoder_of, play_all, searched, short


class Match(NamedTuple):
    circuit: str
    source: str
    noise: str
    p: float
    seconds: int


MATCHES = {
    "memory-bb72": Match("Z memory of bb72", "qldpc", "uniform", 2e-3, 60),
    "surgery-bb72": Match("Logical measurement on bb72", "qldpc", "uniform", 2e-3, 60),
    "surgery-toric": Match("The same on a toric code", "qldpc", "uniform", 2e-3, 30),
    "cnot-spoiled": Match("Lattice-surgery CNOT, shuffled", "tqec", "uniform", 1e-3, 30),
    "superdense-spoiled": Match(
        "Superdense colour code, shuffled", "Chromobius", "uniform", 2e-3, 30
    ),
    "transversal5": Match("Transversal CNOT", "Tesseract", "si1000", 1.5e-3, 30),
    "color-xyz": Match("Colour code", "Stim", "si1000", 2e-3, 30),
}


def play(name, match, rivals, scratch):
    circuit_in(rivals / f"{name}.stim").to_file(scratch / "given.stim")
    config = {
        "circuit": "given.stim",
        "noise": {"model": match.noise, "p": match.p},
    }
    searched(scratch, config, match.seconds)
    files = [scratch / "given.stim", scratch / "out" / "circuit.stim"]
    for file in files:
        with_noise(circuit_in(file), match.noise, match.p).to_file(file)
    given, ours = counted_alike(*files)
    return {
        "circuit": match.circuit,
        "from": match.source,
        "noise": match.noise,
        "p": short(match.p),
        "decoder": decoder_of([given, ours]),
        "seconds": match.seconds,
        "gain": counted_gain([given], [ours]),
    }


if __name__ == "__main__":
    play_all("rival_circuits", MATCHES, play, __doc__)
