"""Error rates, distances and thresholds of any schedule or circuit, from Python."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from prophunt_hpc.analysis.error_rate.jobs import Limits
from prophunt_hpc.analysis.error_rate.postselection import Postselection
from prophunt_hpc.analysis.error_rate.rates import ErrorRate
from prophunt_hpc.api.comparisons import comparison_for, measured
from prophunt_hpc.api.sources import PathLike, Source, as_path, subject_of
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.parallel.team import Team
from prophunt_hpc.report.threshold_report import picture_kind, write_threshold_plot
from prophunt_hpc.runs.compare.scaled_sizes import threshold_study
from prophunt_hpc.runs.config.checks import seconds


def error_rate(
    source: Source,
    *,
    as_is: bool = False,
    rounds: int | None = None,
    noise: Mapping[str, float | str] | None = None,
    decoder: str | Mapping[str, Any] | None = None,
    max_errors: int = Limits.max_errors,
    max_shots: int = Limits.max_shots,
    max_seconds: float = Limits.max_seconds,
    estimate: bool = True,
    seed: int | None = None,
    postselect: int | str | Iterable[int | str] | None = None,
) -> ErrorRate:
    """The logical error rate by Monte Carlo, with an estimate where failures are too rare to count.

    Args:
        source: A Result, a Schedule, a Stim circuit or error model, or a path to any of them.
            A run lends its rounds, noise and decoder.
        as_is: Take a Stim circuit with its own noise and detectors, and not as a schedule.
        rounds: The memory has so many. With `as_is`, the rate of a shot is divided by this.
        noise, decoder: As in a config.
        max_errors, max_shots, max_seconds: Sampling ends at the first of these.
        estimate: Whether a fit may stand in for counting, and give the curve to p = 1e-4.
        seed: By default each call takes fresh shots.
        postselect: Discard the shots that light these detectors: numbers, spans such as "3-7",
            "all", or "marked" for those with a fourth coordinate that is not zero.

    >>> import stim
    >>> model = stim.DetectorErrorModel("error(0.1) L0\\nerror(0.2) D0 L0")
    >>> round(error_rate(model, max_errors=5000, seed=1).ler, 1)
    0.1
    """
    subject, run = subject_of(source, as_is)
    budget = {"max_errors": max_errors, "max_shots": max_shots, "max_seconds": max_seconds}
    comparison = comparison_for(
        run,
        rounds=rounds,
        noise=noise,
        decoder=decoder,
        seed=seed,
        evaluate=budget | {"estimate": estimate},
    )
    return measured(replace(comparison, postselection=Postselection.of(postselect)), subject)


def circuit_distance(
    source: Source,
    *,
    as_is: bool = False,
    rounds: int | None = None,
    noise: Mapping[str, float | str] | None = None,
    time_limit: float = 60.0,
    count: bool = False,
) -> dict[str, Any]:
    """Proved bounds on the circuit distance, as `prophunt-hpc distance --json` prints them.

    Args:
        source, as_is, rounds, noise: As for `error_rate`.
        time_limit: In seconds. If the bounds have not met by then, `exact` is false.
        count: Spend the time that is left on counting the lightest errors.

    >>> import stim
    >>> circuit = stim.Circuit.generated("surface_code:rotated_memory_z", distance=5, rounds=2)
    >>> bounds = circuit_distance(circuit)
    >>> bounds["lower"], bounds["exact"]
    (5, True)
    """
    subject, run = subject_of(source, as_is)
    comparison = comparison_for(run, rounds=rounds, noise=noise)
    return comparison.distance(subject, seconds(time_limit, "time_limit"), Team(), count)


def threshold(
    sources: Sequence[Source] | Mapping[str, Source],
    *,
    as_is: bool = False,
    rounds: int | None = None,
    noise: Mapping[str, float | str] | None = None,
    decoder: str | Mapping[str, Any] | None = None,
    time_limit: float = 120.0,
    seed: int | None = None,
    plot: PathLike | None = None,
) -> dict[str, Any]:
    """The threshold, break-even points and suppression, as `threshold --json` prints them.

    Args:
        sources: Memories of at least two distances, in a list or in a dict by name. The first run
            among them lends its noise and decoder.
        as_is: Scale the own noise of Stim circuits, and do not take them as schedules.
        rounds: Each memory has so many. By default that is its distance.
        noise, decoder: As in a config. The suppression factor is for the noise's p.
        time_limit: In seconds, for all the counts together.
        seed: By default each call takes fresh shots.
        plot: A .pdf, .svg or .png file for the curves.

    >>> import stim
    >>> task = "repetition_code:memory"
    >>> noise = {"before_round_data_depolarization": 0.01}
    >>> sizes = [stim.Circuit.generated(task, distance=d, rounds=1, **noise) for d in (3, 7)]
    >>> threshold(sizes, as_is=True, time_limit=1)["threshold"] is None
    True
    """
    if isinstance(sources, str | os.PathLike) or not isinstance(sources, Sequence | Mapping):
        raise ProphuntError("give a list of memories of several sizes")
    if plot is not None:
        picture_kind(as_path(plot))
    names = list(sources) if isinstance(sources, Mapping) else range(1, len(sources) + 1)
    given = sources.values() if isinstance(sources, Mapping) else sources
    read = [subject_of(source, as_is) for source in given]
    run = next((own for _, own in read if own), None)
    comparison = comparison_for(run, rounds=rounds, noise=noise, decoder=decoder, seed=seed)
    named = [(str(name), subject) for name, (subject, _) in zip(names, read, strict=True)]
    study = threshold_study(named, comparison, Team())
    study.run(seconds(time_limit, "time_limit"))
    data = study.as_data()
    if plot is not None:
        write_threshold_plot(data, as_path(plot))
    return data
