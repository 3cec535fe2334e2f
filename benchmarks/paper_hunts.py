"""Wall time for the paper's method on its eight codes: 2 ranks, start-up and report included."""

import tempfile
from pathlib import Path

from common import run_product, show

from prophunt_hpc.paper.studies.lab import PAPER_CODES

if __name__ == "__main__":
    rows = []
    for name, code in PAPER_CODES.items():
        config = {"code": code, "optimize": {"stages": ["hunt"], "iterations": 25, "samples": 500}}
        with tempfile.TemporaryDirectory() as folder:
            run = run_product(Path(folder), config | {"evaluate": False}, 2)
        stages = {stage: run["seconds"][stage] for stage in ("hunt", "final", "distance")}
        rows.append(
            {"code": name, "wall s": run["wall"], **stages, "subgraphs": run["subgraphs_solved"]}
        )
    show(rows)
    print(f"{sum(row['wall s'] for row in rows):.0f} s in all")
