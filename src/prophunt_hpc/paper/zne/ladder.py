"""Picks from a run's circuits a ladder of measured noise scale factors, and exports it."""

from __future__ import annotations

import contextlib
import json
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from prophunt_hpc.analysis.error_rate.jobs import Limits
from prophunt_hpc.analysis.error_rate.sampling import measure
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.paper.zne.extrapolation import Fit, split_shots
from prophunt_hpc.parallel.team import Team
from prophunt_hpc.report.tables import table_csv
from prophunt_hpc.runs.store.run_points import named_circuits, point_of
from prophunt_hpc.runs.store.state import RunState
from prophunt_hpc.runs.subjects.memory import memory_of
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule
from prophunt_hpc.schedules.memory_circuit import memory
from prophunt_hpc.schedules.schedule_files import schedule_text
from prophunt_hpc.seeds import derive_seed
from prophunt_hpc.textfiles import read_text, set_aside, write_whole

FORMAT = "prophunt-ladder/1"
LADDER, VALUES = "ladder.json", "values.csv"
_MOST_CANDIDATES = 16
_LARGEST_SCALE = 8.0
_LEAST_FAILURES = 20


@dataclass(frozen=True)
class Rung:
    name: str
    schedule: AncillaSchedule
    rate: float
    failures: int


def build_ladder(state: RunState, rungs: int, basis: str, seconds: float, team: Team) -> list[Rung]:
    """Quietest first. The chosen rungs are measured afresh, so that choosing leaves no bias."""
    memory_of(state.subject).family(state.config).decoder.require_installed()
    distinct: dict[AncillaSchedule, str] = {}
    for name, schedule in named_circuits(state, iterations=True).items():
        distinct.setdefault(schedule, name)
    candidates = [(name, schedule) for schedule, name in distinct.items()]
    # Early iterations change the error rate the most.
    early, late = candidates[: _MOST_CANDIDATES // 2], candidates[_MOST_CANDIDATES // 2 :]
    candidates = early + late[:: max(1, math.ceil(len(late) / len(early)))]
    survey = _measured(
        state,
        candidates,
        basis,
        Limits(1000, max_seconds=seconds / 2, estimate=False),
        "survey",
        team,
    )
    chosen = [(rung.name, rung.schedule) for rung in _choose(survey, rungs)]
    ladder = _measured(
        state,
        chosen,
        basis,
        Limits(10_000, max_seconds=seconds / 2, estimate=False),
        "ladder",
        team,
    )
    if ladder[0].failures < _LEAST_FAILURES:
        raise _too_rare()
    return ladder


def keep_measured_values(folder: Path) -> Path | None:
    """Moves a ladder whose values were filled in to a subfolder, and returns that."""
    if not (folder / VALUES).exists():
        return None
    with contextlib.suppress(ProphuntError):
        _, *lines = read_text(folder / VALUES).splitlines() or [""]
        if all(re.fullmatch(r"\d+,\d+,,", line) for line in lines):
            return None
    return set_aside(folder, [VALUES, LADDER, *(path.name for path in folder.glob("rung*"))])


def export_ladder(
    state: RunState, ladder: Sequence[Rung], basis: str, fit: Fit, shots: int, folder: Path
) -> list[dict[str, Any]]:
    scales = [rung.rate / ladder[0].rate for rung in ladder]
    config, rows = state.config, []
    for index, (rung, count) in enumerate(
        zip(ladder, split_shots(fit, scales, shots), strict=True)
    ):
        write_whole(folder / f"rung{index}.json", schedule_text(rung.schedule))
        for each in memory_of(state.subject).code.bases:
            form = config.writes_both_detectors(rung.schedule, state.rounds), config.gate_set
            circuit = memory(rung.schedule, each, state.rounds, config.noise_at(), *form).text()
            write_whole(folder / f"rung{index}_{each.lower()}.stim", circuit)
        row = {"rung": index, "circuit": rung.name, "depth": rung.schedule.depth, "ler": rung.rate}
        row |= {"period": rung.schedule.period} if rung.schedule.period else {}
        sigma = scales[index] / math.sqrt(rung.failures)
        rows.append(row | {"scale": scales[index], "scale_sigma": sigma, "shots": count})
    blank = [
        {"rung": row["rung"], "shots": row["shots"], "value": "", "stderr": ""} for row in rows
    ]
    write_whole(folder / VALUES, table_csv(blank))
    point = point_of(state, state.best)
    content = {"format": FORMAT, "basis": basis, "rounds": state.rounds, "rungs": rows}
    content |= {"noise": point.noise_name, "decoder": str(point.decoder)}
    write_whole(folder / LADDER, json.dumps(content, indent=1) + "\n")
    return rows


def _measured(
    state: RunState,
    circuits: Sequence[tuple[str, AncillaSchedule]],
    basis: str,
    limits: Limits,
    purpose: str,
    team: Team,
) -> list[Rung]:
    seed = derive_seed(state.config.seed, purpose)
    points = [point_of(state, schedule) for _, schedule in circuits]
    rungs = []
    counts = measure(points, limits, seed, team)
    for circuit, tally in zip(circuits, map(counts.tally, points), strict=True):
        failures = {"X": tally.x_failures, "Z": tally.z_failures}.get(basis, tally.failures)
        rungs.append(Rung(*circuit, failures / max(tally.shots, 1) / state.rounds, failures))
    return sorted(rungs, key=lambda rung: rung.rate)


def _too_rare() -> ProphuntError:
    return ProphuntError(
        "too few logical failures were seen to measure scale factors; allow a longer "
        "--time-limit, or use a run at a higher p"
    )


def _choose(survey: list[Rung], rungs: int) -> list[Rung]:
    """As near as can be to even steps in scale, among rates that can be told apart."""
    if survey[0].failures < _LEAST_FAILURES:
        raise _too_rare()

    def apart(a: Rung, b: Rung) -> bool:
        return abs(math.log(a.rate / b.rate)) > 2 * math.sqrt(1 / a.failures + 1 / b.failures)

    chosen = survey[:1]
    top = min(survey[-1].rate, _LARGEST_SCALE * survey[0].rate)
    for step in range(rungs - 1, 0, -1):
        wanted = survey[0].rate + (top - survey[0].rate) * step / (rungs - 1)
        free = [rung for rung in survey if rung.failures and all(apart(rung, o) for o in chosen)]
        chosen += sorted(free, key=lambda rung: abs(rung.rate - wanted))[:1]
    if len(chosen) < 2:
        raise ProphuntError(
            "the run has no two circuits whose error rates can be told apart; more hunt "
            "iterations with fewer samples each give a finer ladder"
        )
    return chosen
