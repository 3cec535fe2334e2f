"""The studies by name, and their output files."""

from __future__ import annotations

from pathlib import Path

from prophunt_hpc.paper.studies import error_rates, hook_zne, solving
from prophunt_hpc.paper.studies.lab import Lab, Row
from prophunt_hpc.report.figures import rendered
from prophunt_hpc.report.tables import table_csv
from prophunt_hpc.textfiles import write_whole

STUDIES = {
    "predictors": error_rates.predictors,
    "codes": error_rates.codes,
    "starts": error_rates.starts,
    "maxsat": solving.maxsat,
    "scaling": solving.scaling,
    "idle": error_rates.idle,
    "zne": hook_zne.zne,
}


def run_study(name: str, lab: Lab) -> tuple[list[Row], list[Path]]:
    rows, figure = STUDIES[name](lab)
    files = [lab.folder / f"{name}-{lab.size}.{kind}" for kind in ("csv", "pdf", "png")]
    write_whole(files[0], table_csv(rows))
    for path in files[1:]:
        write_whole(path, rendered(figure, path.suffix[1:]))
    return rows, files
