"""Makes the sizes of a threshold study from runs, schedules and circuits."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import stim

from prophunt_hpc.analysis.distance.circuit_target import target_of
from prophunt_hpc.analysis.error_rate.points import Point
from prophunt_hpc.analysis.given import GivenExperiment
from prophunt_hpc.analysis.threshold.sizes import Size, Sweep
from prophunt_hpc.analysis.threshold.threshold_study import ThresholdStudy
from prophunt_hpc.circuits.circuit import Circuit, Part
from prophunt_hpc.circuits.stim_experiment import StimExperiment
from prophunt_hpc.errors import ProphuntError, reason_for
from prophunt_hpc.runs.compare.as_is import typical_rate
from prophunt_hpc.runs.compare.comparison import Compared, Comparison
from prophunt_hpc.runs.subjects.chip_memory import OnChip
from prophunt_hpc.tasks import Workers

_STRONGEST_CHANNEL = 0.5


def threshold_study(
    named: Sequence[tuple[str, Compared]], comparison: Comparison, workers: Workers
) -> ThresholdStudy:
    """Each memory has as many rounds as its distance, unless the user has named the rounds."""
    if len({isinstance(subject, StimExperiment) for _, subject in named}) > 1:
        raise ProphuntError("circuits with their own noise cannot be set beside others here")
    config = comparison.config
    if not comparison.names_rounds:
        comparison = replace(comparison, config=replace(config, rounds=None), lent_rounds_for=None)
    sizes = []
    for name, subject in named:
        with reason_for(name):
            sizes.append(_size(name, subject, comparison))
    sweep = Sweep(config.noise.p, comparison.shot_seed(), workers)
    return ThresholdStudy(_with_one_decoder(sizes, config.noise.p), sweep)


def _size(name: str, subject: Compared, comparison: Comparison) -> Size:
    def point_at(p: float) -> Point:
        [(point, _)] = comparison.points(name, subject, [(p, comparison.config.noise.idle)])
        return replace(point, curve_from=None)

    own = point_at(comparison.config.noise.p)
    own.decoder.require_installed()
    if obstacle := own.obstacle(math.inf):
        raise ProphuntError(obstacle)
    if isinstance(subject, StimExperiment):
        return _size_as_is(name, subject, own)
    if isinstance(subject, OnChip):
        num_logical = subject.subject.patches[0].num_logical
    else:
        num_logical = subject.code.num_logical
    assert own.distance
    return Size(name, own.distance, num_logical, own.rounds, _unless_too_noisy(point_at))


def _size_as_is(name: str, experiment: StimExperiment, own: Point) -> Size:
    """Its noise is scaled as a whole, and its distance is that of the lightest error found."""
    if not isinstance(experiment.source, stim.Circuit):
        raise ProphuntError("an error model has no p to vary; give its circuit")
    circuit, own_p = Circuit.from_stim(experiment.source), typical_rate(experiment)
    if not (distance := len(target_of(experiment.model, 0).first_look()[1])):
        raise ProphuntError("it has no logical error")

    def point_at(p: float) -> Point:
        given = GivenExperiment(_scaled(circuit, p / own_p), 1, own.bases[0])
        return replace(own, experiments=given, distance=distance)

    return Size(
        name, distance, experiment.source.num_observables, None, _unless_too_noisy(point_at)
    )


def _scaled(circuit: Circuit, factor: float) -> stim.Circuit:
    parts = []
    for operations, repeats in circuit.parts:
        scaled = []
        for each in operations:
            gate = stim.gate_data(each.name)
            if gate.is_noisy_gate or gate.produces_measurements:
                each = each._replace(arguments=tuple(factor * rate for rate in each.arguments))
                if sum(each.arguments) > _STRONGEST_CHANNEL:
                    raise ProphuntError(f"{each.name} cannot be so strong")
            scaled.append(each)
        parts.append(Part(tuple(scaled), repeats))
    return Circuit(tuple(parts)).to_stim()


def _unless_too_noisy(point_at: Callable[[float], Point]) -> Callable[[float], Point | None]:
    def point_or_none(p: float) -> Point | None:
        try:
            return point_at(p)
        except ProphuntError:
            return None

    return point_or_none


def _with_one_decoder(sizes: list[Size], p: float) -> list[Size]:
    """`auto` may choose a quicker decoder for a large size, which would move the crossing."""
    points = [size.point_at(p) for size in sorted(sizes, key=lambda size: size.distance)]
    if not all(points):
        raise ProphuntError(f"the noise cannot be scaled to p = {p:g}")
    decoders = [point.decoder for point in points if point]
    # Matching may not suit every size, and the others always do.
    decoder = next((each for each in decoders[::-1] if each.kind != "matching"), decoders[-1])

    def decoded_alike(size: Size) -> Size:
        def point_at(p: float) -> Point | None:
            point = size.point_at(p)
            return point and replace(point, decoder=decoder)

        return replace(size, point_at=point_at)

    return list(map(decoded_alike, sizes))
