"""Tallies as the CSV that `sinter plot` reads."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from prophunt_hpc.codes.css import BASES, code_name
from prophunt_hpc.evaluate.points import AnyPoint, Point
from prophunt_hpc.evaluate.tally import Tally
from prophunt_hpc.faults.timeline import period_of
from prophunt_hpc.seeds import derive_seed


def sinter_csv(rows: Iterable[tuple[AnyPoint, Tally, dict[str, Any]]]) -> str:
    """One line for each point and basis, with the given metadata."""
    import sinter

    lines = [sinter.CSV_HEADER]
    for point, tally, labels in rows:
        facts = {"rounds": point.rounds, **labels, "decoder_settings": dict(point.decoder.settings)}
        parts: list[dict[str, Any]] = [{}]
        if isinstance(point, Point):
            schedule, noise = point.schedule, point.experiment.noise
            facts |= {"code": code_name(schedule.code), "noise": asdict(noise)}
            facts |= {"depth": schedule.depth, "period": period_of(schedule, noise)}
            parts = [{"basis": basis} for basis in BASES]
        for part, errors in zip(parts, (tally.x_failures, tally.z_failures), strict=False):
            stats = sinter.TaskStats(
                strong_id=f"{point.name}-{derive_seed(repr(facts | part)):x}",
                decoder=point.decoder.name,
                json_metadata=facts | part,
                shots=tally.shots,
                errors=errors,
                seconds=tally.seconds / len(parts),
            )
            lines.append(stats.to_csv_line())
    return "\n".join(lines) + "\n"
