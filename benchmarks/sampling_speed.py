"""One rank's Monte Carlo beside sinter with one worker, on the same circuits and decoder."""

from __future__ import annotations

import time

import sinter
from common import show
from ldpc.sinter_decoders.sinter_lsd_decoder import SinterLsdDecoder

from prophunt_hpc.analysis.error_rate.jobs import Limits
from prophunt_hpc.analysis.error_rate.points import Point
from prophunt_hpc.analysis.error_rate.sampling import measure
from prophunt_hpc.decoders.choice import Decoder
from prophunt_hpc.noise.models import Noise
from prophunt_hpc.paper.studies.lab import n_z_schedule, paper_code
from prophunt_hpc.parallel.team import Team
from prophunt_hpc.schedules.error_model import Conditions
from prophunt_hpc.schedules.memories import Memories
from prophunt_hpc.schedules.memory_circuit import memory_circuit
from prophunt_hpc.schedules.placing.coloration import coloration


def main() -> None:
    peers = {
        "bplsd": SinterLsdDecoder(max_iter=30, bp_method="ms", ms_scaling_factor=1.0, lsd_order=0)
    }
    cases = [
        ("surface5", n_z_schedule(5), 5, 1e-3, "matching", 4_000_000),
        ("surface9", n_z_schedule(9), 9, 3e-3, "matching", 200_000),
        ("lp39", coloration(paper_code("lp39"), 1), 3, 1e-3, "bplsd", 50_000),
    ]
    rows = []
    for name, schedule, rounds, p, decoder, shots in cases:
        point = Point(
            Memories(schedule, Conditions(rounds, Noise.of(p))),
            Decoder.choose(schedule.code.graphlike, decoder),
        )
        began = time.monotonic()
        tally = measure([point], Limits(10**9, shots, 1e6, estimate=False), 0, Team()).tally(point)
        ours, began = time.monotonic() - began, time.monotonic()
        stats = sinter.collect(
            num_workers=1,
            tasks=[
                sinter.Task(circuit=memory_circuit(schedule, b, rounds, Noise.of(p))) for b in "XZ"
            ],
            decoders=[decoder if decoder in peers else "pymatching"],
            custom_decoders=peers,
            max_shots=shots,
        )
        theirs = time.monotonic() - began
        row = {
            "code": name,
            "decoder": decoder,
            "shots": 2 * shots,
            "ours s": ours,
            "sinter s": theirs,
        }
        row["sinter s, less start-up"] = sum(each.seconds for each in stats)
        row["failures, ours / sinter"] = f"{tally.failures} / {sum(each.errors for each in stats)}"
        rows.append(row | {"speed-up": theirs / ours})
    show(rows)


if __name__ == "__main__":
    main()
