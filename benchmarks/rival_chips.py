"""Our memories on chips beside the best rival on each, over 12 rounds of SI1000.

The folder has a folder for each match, with chip.json, and the rival's circuit_x.stim and
circuit_z.stim, which may be gzipped. Its code.txt has the intact code as Pauli strings. Without
that, a surface code is placed. The search gets the chip with its qubits numbered anew.
"""

import json
import random
from typing import NamedTuple

from laid_noise import circuit_in, with_noise
from matches import SEED, counted_alike, counted_gain, decoder_of, play_all, searched, short

ROUNDS = 12


class Match(NamedTuple):
    chip: str
    rival: str
    p: float
    seconds: int


MATCHES = {
    "square5-dead": Match("Square, d = 5, 5 parts dead", "LUCI", 2e-3, 30),
    "square7-dead": Match("Square, d = 7, 3 parts dead", "Snakes and Ladders", 2.5e-3, 60),
    "square7-broken": Match("Square, d = 7, 9 parts dead", "LUCI", 2.5e-3, 60),
    "hex7-broken": Match("Hexagonal, d = 7, 7 parts dead", "ACID", 2.5e-3, 60),
    "square7": Match("Square, d = 7, whole", "Standard", 2.5e-3, 60),
    "willow": Match("Willow", "Standard, in its best place", 1e-3, 120),
    "heavyhex5": Match("Heavy-hex, d = 5", "Fold and unfold", 1e-3, 90),
    "color-midout": Match("Colour code, 43 qubits", "Mid-out", 1e-3, 60),
    "morphing72": Match("bb72, degree 5", "Morphing", 1e-3, 120),
    "morphing144": Match("bb144, degree 5", "Morphing", 2.5e-3, 240),
}


def shuffled(chip, code_file):
    """The chip and a config's `code`, with qubits and checks in a random order."""
    rng, size = random.Random(SEED), len(chip["qubits"])
    old_ids = rng.sample(range(size), size)
    new_id = {old: new for new, old in enumerate(old_ids)}
    qubits = [each | {"id": new_id[each["id"]]} for each in chip["qubits"]]
    couplers = [each | {"qubits": [new_id[q] for q in each["qubits"]]} for each in chip["couplers"]]
    chip = {"qubits": sorted(qubits, key=lambda each: each["id"]), "couplers": couplers}
    if not code_file.exists():
        return chip, {"family": "surface"}
    checks = ["".join(row[old] for old in old_ids) for row in code_file.read_text().split()]
    return chip, {"stabilizers": rng.sample(checks, len(checks))}


def noisy_memories(folder, chip, p, stem):
    rates = {frozenset([each["id"]]): each for each in chip["qubits"]}
    rates |= {frozenset(each["qubits"]): each for each in chip["couplers"]}
    for basis in "xz":
        path = stem.with_suffix(f".{basis}.stim")
        with_noise(circuit_in(folder / f"circuit_{basis}.stim"), "si1000", p, rates).to_file(path)
        yield path


def play(name, match, rivals, scratch):
    given = json.loads((rivals / name / "chip.json").read_text())
    chip, code = shuffled(given, rivals / name / "code.txt")
    (scratch / "chip.json").write_text(json.dumps(chip))
    config = {
        "chip": "chip.json",
        "code": code,
        "rounds": ROUNDS,
        "noise": {"model": "si1000", "p": match.p},
    }
    summary = searched(scratch, config, match.seconds)
    rows = counted_alike(
        *noisy_memories(rivals / name, given, match.p, scratch / "rival"),
        *noisy_memories(scratch / "out", chip, match.p, scratch / "ours"),
    )
    return {
        "chip": match.chip,
        "rival": match.rival,
        "p": short(match.p),
        "decoder": decoder_of(rows),
        "seconds": match.seconds,
        "our cycle": summary["best"]["cycle"],
        "gain": counted_gain(rows[:2], rows[2:]),
    }


if __name__ == "__main__":
    play_all("rival_chips", MATCHES, play, __doc__)
