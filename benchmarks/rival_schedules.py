"""Our schedules beside published ones. Each search gets only the rival's code, shuffled.

The folder has each rival as a schedule file, with the name that MATCHES gives it.
"""

from typing import NamedTuple

from matches import (
    COUNT,
    SEED,
    counted_gain,
    decoder_of,
    evaluated,
    play_all,
    searched,
    short,
)
from published import shuffled_code

from prophunt_hpc.schedules.schedule_files import read_schedule


class Match(NamedTuple):
    file: str
    rival: str
    rounds: int
    p: float
    seconds: int
    noise: str = "uniform"
    max_qubits: int | None = None


MATCHES = {
    "bb72": Match("bb72.ibm.json", "IBM", 6, 4e-3, 120),
    "bb72-180": Match("bb72.ibm.json", "IBM", 6, 4e-3, 120, max_qubits=180),
    "color19": Match("color19.trioptimal.json", "Tri-optimal", 5, 2e-3, 30),
    "mirror36": Match("mirror36.khesinlu.json", "Khesin and Lu", 4, 3e-3, 90),
    "lp39-uniform": Match("lp39.prophunt.json", "PropHunt", 3, 2e-3, 30),
    "lp39-prophunt": Match("lp39.prophunt.json", "PropHunt", 3, 1e-3, 60, "prophunt"),
}


def play(name, match, rivals, scratch):
    rival = read_schedule(rivals / match.file)
    budget = {"max_qubits": match.max_qubits} if match.max_qubits else {}
    # Depth is free under the paper's noise, so ours may be no deeper than its own.
    budget |= {"max_depth": rival.depth} if match.noise == "prophunt" else {}
    config = {
        "code": shuffled_code(rival.code, SEED),
        "rounds": match.rounds,
        "noise": {"model": match.noise, "p": match.p},
    }
    summary = searched(scratch, config, match.seconds, **budget)
    theirs, ours = evaluated(rivals / match.file, scratch / "out", **COUNT)
    qubits = summary["best"]["qubits"], rival.code.num_data + len(rival.code.checks)
    return {
        "code": match.file.split(".")[0],
        "rival": match.rival,
        "qubits": "the same" if len(set(qubits)) == 1 else "{}, against {}".format(*qubits),
        "noise": match.noise,
        "p": short(match.p),
        "rounds": match.rounds,
        "decoder": decoder_of([theirs, ours]),
        "seconds": match.seconds,
        "gain": counted_gain([theirs], [ours]),
    }


if __name__ == "__main__":
    play_all("rival_schedules", MATCHES, play, __doc__)
