"""Our distance bounds beside Stim's searches, which give upper bounds only."""

from __future__ import annotations

import argparse
import multiprocessing
import time
from pathlib import Path

import stim
from common import show
from published import ibm, n_z

from prophunt_hpc.analysis.distance.bounds import bounds_in_words, distance_bounds
from prophunt_hpc.codes.light_logicals import distance_bound
from prophunt_hpc.noise.models import Noise
from prophunt_hpc.parallel.team import Team
from prophunt_hpc.schedules.error_model import Conditions
from prophunt_hpc.schedules.memories import Memories
from prophunt_hpc.schedules.memory_circuit import memory_circuit
from prophunt_hpc.schedules.periods import overlapped
from prophunt_hpc.schedules.schedule_files import read_schedule


def stim_search(circuits: list[stim.Circuit], most_lit: int) -> int | str:
    try:
        if not most_lit:
            return min(len(circuit.shortest_graphlike_error()) for circuit in circuits)
        return min(
            len(
                circuit.search_for_undetectable_logical_errors(
                    dont_explore_detection_event_sets_with_size_above=most_lit,
                    dont_explore_edges_with_degree_above=most_lit,
                    dont_explore_edges_increasing_symptom_degree=False,
                    canonicalize_circuit_errors=True,
                )
            )
            for circuit in circuits
        )
    except ValueError:
        return "none found"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("schedules", nargs="*", type=Path, help="default: N-Z and IBM's")
    parser.add_argument("--seconds", type=float, default=20, help="for each search")
    options = parser.parse_args()
    schedules = {path.stem: overlapped(read_schedule(path), 2) for path in options.schedules}
    rows = []
    for name, schedule in (
        schedules or {"surface9": n_z(9), **{name: ibm(name) for name in ("bb72", "bb90", "bb144")}}
    ).items():
        experiment = Conditions(distance_bound(schedule.code), Noise.of(1e-3, model="uniform"))
        began = time.monotonic()
        bounds = distance_bounds(Memories(schedule, experiment), options.seconds, Team())
        row = {
            "circuit": name,
            "ours": f"{bounds_in_words(bounds)}, {time.monotonic() - began:.2g} s",
        }
        circuits = [memory_circuit(schedule, b, experiment.rounds, experiment.noise) for b in "XZ"]
        for label, most_lit in (("Stim, graphlike", 0), ("Stim, 4 lit", 4), ("Stim, 6 lit", 6)):
            # Stim's searches cannot be interrupted, so they get a process of their own.
            with multiprocessing.Pool(1) as pool:
                began = time.monotonic()
                try:
                    found = pool.apply_async(stim_search, (circuits, most_lit)).get(options.seconds)
                except multiprocessing.TimeoutError:
                    found = "unfinished"
                row[label] = f"{found}, {time.monotonic() - began:.2g} s"
        rows.append(row)
    show(rows)


if __name__ == "__main__":
    main()
