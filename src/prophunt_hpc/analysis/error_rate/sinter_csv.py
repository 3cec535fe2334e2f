"""Tallies as the CSV that `sinter plot` reads."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import Any

from prophunt_hpc.analysis.error_rate.points import Point
from prophunt_hpc.analysis.error_rate.tally import Tally
from prophunt_hpc.seeds import derive_seed


def sinter_csv(rows: Iterable[tuple[Point, Tally, dict[str, Any]]]) -> str:
    """One line for each point and basis, with the given metadata."""
    import sinter

    lines = [sinter.CSV_HEADER]
    for point, tally, labels in rows:
        facts = {"rounds": point.rounds, **labels, "decoder_settings": dict(point.decoder.settings)}
        facts |= point.experiments.facts()
        if point.postselection:
            facts["postselect"] = str(point.postselection)
        for part, basis in enumerate(point.bases):
            metadata, detail = facts | {"basis": basis or "unknown"}, tally.detail(part)
            counts = {f"L{index}": count for index, count in enumerate(detail.by_observable)}
            counts["unsolved"] = detail.unsolved
            stats = sinter.TaskStats(
                strong_id=f"{point.name}-{derive_seed(repr(metadata)):x}",
                decoder=point.decoder.name,
                json_metadata=metadata,
                shots=tally.shots,
                errors=tally.failures_in(part),
                discards=detail.discards,
                seconds=tally.seconds / point.num_parts,
                custom_counts=+Counter(counts),
            )
            lines.append(stats.to_csv_line())
    return "\n".join(lines) + "\n"
