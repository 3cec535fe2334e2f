"""Stim circuits and error models that are taken as they stand, noise and detectors included."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import stim

from prophunt_hpc.analysis.distance.relaxation import edge_components
from prophunt_hpc.circuits.stim_experiment import StimExperiment, effects_of
from prophunt_hpc.circuits.stim_text import (
    parse_circuit,
    require_shallow,
    unrolled_briefly,
    unrolled_size,
)
from prophunt_hpc.decoders.choice import Decoder
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.native import _core
from prophunt_hpc.runs.config.schema import Config
from prophunt_hpc.schedules.from_stim.trace import Trace
from prophunt_hpc.textfiles import read_text, reason

_MODEL_WORDS = ("error", "detector_separator", "shift_detectors", "logical_observable")
_MOST_FAULTS_FOR_JOINT = 2_000_000  # It holds 64 bytes for each, and more for its parts.
_MOST_DETECTORS, _MOST_OBSERVABLES, _MOST_STEPS = 2_000_000, 20_000, 50_000_000


def is_model_text(text: str) -> bool:
    return any(line.strip().lower().startswith(_MODEL_WORDS) for line in text.splitlines())


def read_as_is(path: Path) -> StimExperiment:
    text = read_text(path)
    try:
        if not is_model_text(text):
            return checked(parse_circuit(text, "neither a Stim circuit nor an error model"))
        require_shallow(text)
        try:
            return checked(stim.DetectorErrorModel(text.encode("ascii", "replace").decode() + "\n"))
        except (ValueError, IndexError) as error:
            raise ProphuntError(f"not a valid error model: {reason(error)}") from None
    except ProphuntError as error:
        raise ProphuntError(f"{path}: {error}") from None


def checked(source: stim.Circuit | stim.DetectorErrorModel) -> StimExperiment:
    if not source.num_observables:
        raise ProphuntError("it declares no observable, so it can have no logical error")
    too_large = source.num_detectors > _MOST_DETECTORS or source.num_observables > _MOST_OBSERVABLES
    if too_large or unrolled_size(source) > _MOST_STEPS:
        raise ProphuntError(
            f"it is outside the limits of {_MOST_DETECTORS} detectors, {_MOST_OBSERVABLES} "
            f"observables and {_MOST_STEPS} targets once its loops are unrolled"
        )
    experiment = StimExperiment(source)
    try:
        noisy = len(experiment.faults)
    except (ValueError, IndexError) as error:
        raise ProphuntError(f"Stim cannot make an error model of it: {reason(error)}") from None
    if not noisy:
        raise ProphuntError(
            "it has no noise that reaches a detector or an observable; add some, or read it as a "
            "schedule, which uses the noise that you set"
        )
    return experiment


class DecodingFacts(NamedTuple):
    """All that the choice of a decoder needs to know of some experiments."""

    suits_matching: bool
    splits_into_edges: bool
    fits_joint_relay: bool
    has_one_basis: bool

    @staticmethod
    def of(experiments: Sequence[StimExperiment]) -> DecodingFacts:
        suits = all(map(suits_matching, experiments))
        return DecodingFacts(
            suits,
            suits or all(map(splits_into_edges, experiments)),
            all(len(each.faults) <= _MOST_FAULTS_FOR_JOINT for each in experiments),
            all(len(set(_core.sectors_of(each.faults))) < 2 for each in experiments),
        )


def decoder_for(config: Config, facts: DecodingFacts) -> Decoder:
    """`auto` is the most accurate one that suits."""
    settings = config.decoder_settings
    graphlike = settings["name"] == "auto" and facts.suits_matching
    if settings["name"] == "matching" and "module_function" not in settings:
        graphlike = facts.splits_into_edges
        if not graphlike:
            raise ProphuntError(
                "its faults do not split into edges, as matching needs; use --decoder relay"
            )
    quick = Decoder.choose(graphlike, may_import=config.may_import, **settings)
    if settings["name"] != "auto" or settings.get("detectors") == "own":
        return quick
    if graphlike:
        return Decoder.named("matching", correlated=True)
    return Decoder.named("joint_relay") if facts.fits_joint_relay else quick


def splits_into_edges(experiment: StimExperiment) -> bool:
    """Whether matching can be run at all."""
    try:
        text = str(experiment.decomposed(strictly=True))
    except ValueError:
        return False
    errors = (
        line.rpartition(")")[2] for line in text.splitlines() if line.lstrip().startswith("error")
    )
    return all(piece.count("D") <= 2 for error in errors for piece in error.split("^"))


def suits_matching(experiment: StimExperiment) -> bool:
    """Whether each fault is at most one known edge in each matching graph.

    Stim can split a colour code's faults too, but into pieces that match badly. Only a Y error may
    be in two graphs, so a wrong result must be one edge, which it is not at a transversal gate.
    """
    if _has_heralds(experiment) or _has_result_in_three_detectors(experiment):
        return False
    effects = effects_of(experiment.faults)
    columns = [(list(lit), sum(1 << each for each in flips)) for lit, flips in effects]
    faults = [tuple(lit) for lit, _ in columns]
    component = edge_components(columns, experiment.faults.num_detectors)
    edges = {lit for lit in faults if len(lit) <= 2}
    for lit in set(faults) - edges:
        pieces = defaultdict(list)
        for detector in lit:
            pieces[component[detector]].append(detector)
        if len(lit) > 4 or not edges.issuperset(map(tuple, pieces.values())):
            return False
    return splits_into_edges(experiment)


def memory_basis(experiment: StimExperiment) -> str | None:
    """X or Z, if the last measurement shows it."""
    if not isinstance(experiment.source, stim.Circuit):
        return None
    basis, rotated = None, dict[int, bool]()  # By qubit, whether its last gate was an H.
    for line in unrolled_briefly(experiment.source):
        facts, qubits = stim.gate_data(line.name), [each.value for each in line.targets_copy()]
        if line.name in ("M", "MX"):
            in_x = {(line.name == "MX") != rotated.get(qubit, False) for qubit in qubits}
            basis = ("X" if in_x.pop() else "Z") if len(in_x) == 1 else None
        elif facts.produces_measurements:
            basis = None
        if facts.is_unitary or facts.is_reset:
            rotated |= dict.fromkeys(qubits, line.name == "H")
    return basis


def typical_rate(experiment: StimExperiment) -> float:
    """Its p: the commonest rate of two-qubit noise, or of any noise, or the median fault's."""
    rates: defaultdict[bool, Counter[float]] = defaultdict(Counter)
    if isinstance(experiment.source, stim.Circuit):
        for line in unrolled_briefly(experiment.source):
            facts = stim.gate_data(line.name)
            if facts.is_noisy_gate and (rate := sum(line.gate_args_copy())):
                rates[facts.is_two_qubit_gate][rate] += len(line.targets_copy())
    if rates:
        return rates[max(rates)].most_common(1)[0][0]
    return float(np.median(experiment.faults.probabilities()))


def _has_result_in_three_detectors(experiment: StimExperiment) -> bool:
    if not isinstance(experiment.source, stim.Circuit):
        return False
    uses = Counter(place for own in Trace(experiment.source).detectors for place in own)
    return max(uses.values(), default=0) > 2


def _has_heralds(experiment: StimExperiment) -> bool:
    """They say where faults are, which matching would ignore.

    In an error model, an erasure's herald is a sector by itself, whose faults are equally likely.
    """
    if isinstance(experiment.source, stim.Circuit):
        return "HERALDED" in str(experiment.source)
    sector_of = np.array(_core.sectors_of(experiment.faults), int)
    lit, starts = experiment.faults.detectors()
    sizes, chances = np.diff(starts), experiment.faults.probabilities()
    in_company = np.unique(lit[np.repeat(sizes > 2, sizes)])
    alone = in_company[np.bincount(sector_of)[sector_of[in_company]] == 1]
    chance_of = np.repeat(chances, sizes)
    return any(
        np.allclose(own, own[0], rtol=0.01, atol=0) for own in (chance_of[lit == d] for d in alone)
    )
