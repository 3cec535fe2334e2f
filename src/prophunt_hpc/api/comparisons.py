"""How the API's keywords and a run's own settings become a comparison, and that a rate."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import Any

from prophunt_hpc.analysis.error_rate.counts import Counts
from prophunt_hpc.analysis.error_rate.rates import SATURATION_WARNING, ErrorRate
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.parallel.team import Team
from prophunt_hpc.runs.compare.comparison import Compared, Comparison
from prophunt_hpc.runs.store.state import RunState


def comparison_for(run: RunState | None, **keys: Any) -> Comparison:
    """Keys that are None keep the run's values. `noise` adds to the run's."""
    given = {key: value for key, value in keys.items() if value is not None}

    def override(lent: dict[str, Any]) -> dict[str, Any]:
        merged = lent | given
        if isinstance(noise := given.get("noise"), Mapping):
            merged["noise"] = lent.get("noise", {}) | {
                k: v for k, v in noise.items() if v is not None
            }
        return merged

    return Comparison.of(run, override, "decoder" in given or bool(run and run.config.may_import))


def measured(comparison: Comparison, subject: Compared) -> ErrorRate:
    [(point, _)], counts = comparison.points("", subject), Counts()
    comparison.evaluate([point], counts, Team())
    if not (rate := counts.rate(point)):
        raise ProphuntError("no shot was decoded in time; allow a larger max_seconds")
    if rate.saturated:
        warnings.warn(SATURATION_WARNING, stacklevel=3)
    return rate
