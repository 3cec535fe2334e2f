"""Finds low-error syndrome-measurement circuits for stabilizer and subsystem codes.

The names in `__all__` are the public API. Everything in the subpackages is private.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from prophunt_hpc.analysis.error_rate.rates import ErrorRate
    from prophunt_hpc.api.functions import load, optimize, read_schedule, write_schedule
    from prophunt_hpc.api.many_codes import optimize_many, results_table
    from prophunt_hpc.api.measures import circuit_distance, error_rate, threshold
    from prophunt_hpc.api.qldpc_strategy import PropHuntStrategy
    from prophunt_hpc.api.result import Result
    from prophunt_hpc.api.schedule import Schedule
    from prophunt_hpc.api.sinter_relay import JointRelayDecoder, RelayDecoder, sinter_decoders
    from prophunt_hpc.errors import DepthCapError, ProphuntError

__all__ = [
    "DepthCapError",
    "ErrorRate",
    "JointRelayDecoder",
    "PropHuntStrategy",
    "ProphuntError",
    "RelayDecoder",
    "Result",
    "Schedule",
    "circuit_distance",
    "error_rate",
    "load",
    "optimize",
    "optimize_many",
    "read_schedule",
    "results_table",
    "sinter_decoders",
    "threshold",
    "write_schedule",
]

# Names load on first use, so that the command line starts at once and workers stay small.
_HOMES = {
    "DepthCapError": "errors",
    "ErrorRate": "analysis.error_rate.rates",
    "PropHuntStrategy": "api.qldpc_strategy",
    "ProphuntError": "errors",
    "Result": "api.result",
    "Schedule": "api.schedule",
    "JointRelayDecoder": "api.sinter_relay",
    "RelayDecoder": "api.sinter_relay",
    "sinter_decoders": "api.sinter_relay",
    "circuit_distance": "api.measures",
    "optimize_many": "api.many_codes",
    "results_table": "api.many_codes",
    "error_rate": "api.measures",
    "threshold": "api.measures",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES.get(name, 'api.functions')}"), name)


def __dir__() -> list[str]:
    return __all__
