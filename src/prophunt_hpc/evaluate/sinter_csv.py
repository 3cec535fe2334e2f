"""Tallies as the CSV that `sinter plot` reads."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from prophunt_hpc.evaluate.sampling import Point
from prophunt_hpc.evaluate.tally import Tally
from prophunt_hpc.seeds import derive_seed


def sinter_csv(rows: Iterable[tuple[Point, Tally, dict[str, Any]]]) -> str:
    """One line for each point and basis, with the given metadata."""
    import sinter

    lines = [sinter.CSV_HEADER]
    for point, tally, metadata in rows:
        for basis, errors in (("X", tally.x_failures), ("Z", tally.z_failures)):
            facts = {"basis": basis, "rounds": point.experiment.rounds, **metadata}
            stats = sinter.TaskStats(
                strong_id=f"{point.name}-{basis}-{derive_seed(repr(metadata)):x}",
                decoder=point.decoder.name,
                json_metadata={**facts, "depth": point.schedule.depth},
                shots=tally.shots,
                errors=errors,
                seconds=tally.seconds / 2,
            )
            lines.append(stats.to_csv_line())
    return "\n".join(lines) + "\n"
