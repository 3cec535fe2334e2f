"""`calibration: from_start`: the noise settings that give back a circuit's own error model.

Each place's noise is linear in the rates. So our circuit for the same schedule is built with known
rates, and is measured in the same way as the user's. Comparing the two gives the user's rates.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import median_low
from typing import Any

import stim

from prophunt_hpc.circuits.stim_text import unrolled_briefly
from prophunt_hpc.codes.code import JOINT
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.flip_rates import additive_rate, probability_of
from prophunt_hpc.noise.models import CALIBRATED
from prophunt_hpc.runs.config.calibration import MOST_RATE, Row
from prophunt_hpc.runs.config.noise_section import NoiseConfig
from prophunt_hpc.runs.config.schema import Config
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule, checks_for_code
from prophunt_hpc.schedules.from_stim.noise_places import (
    Place,
    channel_weights,
    noise_by_place,
    require_known_channels,
)
from prophunt_hpc.schedules.from_stim.reading import Reading, read_circuit
from prophunt_hpc.schedules.memory_circuit import memory_circuit

Faults = dict[frozenset[int], float]  # Probabilities, by the detectors that a fault lights.

_OF_OPERATIONS = ("gate2", "reset", "measure", "data_reset", "data_measure")
_FIXED_BY_THE_MODEL = ("gate1", "measure_idle", "hadamard")
_UNIT = 1e-3  # Any rate would do.
_TOLERANCE = 0.02  # Adding up channels' probabilities errs in second order, by less than this.


def with_noise_of(
    circuit: stim.Circuit, reading: Reading, start: AncillaSchedule, config: Config
) -> Config:
    """`start` is the reading's schedule, with the checks in the order of the run's code."""
    require_known_channels(reading.trace)
    given = _Circuit(circuit, reading, start)
    differences = []
    for guess, idling in _guesses(config, given):
        basis = _basis_of(given, guess)
        fitted = replace(guess, noise=_fitted(given, guess, basis, idling))
        if not (difference := _difference(given, _rebuilt(given, fitted, basis))):
            return fitted
        differences.append(difference)
    raise ProphuntError(
        f"noise.calibration: no rates under the model {config.noise.model} give the start's own "
        f"error model: {differences[0]}. Name the model that the start follows, or measure it with "
        "`evaluate --as-is`"
    )


@dataclass(frozen=True)
class _Circuit:
    circuit: stim.Circuit
    reading: Reading
    start: AncillaSchedule

    @cached_property
    def checks(self) -> dict[int, int]:
        olds = checks_for_code(self.reading.schedule.code, self.start.code)
        return {old: new for new, old in olds.items()}

    @cached_property
    def noise(self) -> dict[Place, float]:
        return noise_by_place(self.reading, self.checks)

    @cached_property
    def result_names(self) -> list[Hashable]:
        """What each result measures, in terms that two circuits for one schedule share."""
        trace, data = self.reading.trace, self.reading.data
        names: dict[int | None, Hashable] = {
            use.ended: ("check", self.checks[check], number)
            for number, uses in enumerate(self.reading.rounds)
            for check, use in enumerate(uses)
        }
        first_gate = min(gate.time for use in self.reading.rounds[0] for gate in use.gates)
        seen = Counter[tuple[int, ...]]()
        for time in (time for time in trace.results if time is not None and time not in names):
            qubits = trace.events[time].qubits
            if time < first_gate:
                names[time] = "opening"
            elif data.keys() >= set(qubits):
                support = tuple(map(data.__getitem__, qubits))
                seen[support] += 1
                names[time] = "readout", support, seen[support]
        return [names.get(time) for time in trace.results]

    def faults(self, detectors: list[list[int]]) -> Faults:
        """Its faults under these detectors. Stim raises ValueError for a random one."""
        bare = stim.Circuit()
        for line in unrolled_briefly(self.circuit):
            if line.name not in ("DETECTOR", "OBSERVABLE_INCLUDE"):
                bare.append(line)
        count = bare.num_measurements
        lines = (" ".join(["DETECTOR", *(f"rec[{at - count}]" for at in own)]) for own in detectors)
        bare += stim.Circuit("\n".join(lines))
        model = bare.detector_error_model(approximate_disjoint_errors=True)
        errors = (line for line in model if line.type == "error")
        return {frozenset(t.val for t in e.targets_copy()): e.args_copy()[0] for e in errors}


def _guesses(config: Config, given: _Circuit) -> Iterator[tuple[Config, str]]:
    """Settings for what no calibration names, likeliest first, and the key for idle noise."""
    weights: dict[str, Any] = channel_weights(given.reading)
    if "wait_paulis" in weights:
        weights["wait_bias"] = None
    noise = replace(config.noise, calibration=(), **weights)
    gate2 = median_low(rate for place, rate in given.noise.items() if place[0] == "gate2")
    model = noise.at()
    scaled: dict[str, Any] = {
        key: getattr(model, key) * gate2 / noise.p
        for key in _FIXED_BY_THE_MODEL
        if getattr(model, key)
    }
    bare = replace(noise, gate1=0.0, measure_idle=0.0, idle=0.0)
    overlaps = [config.optimize.overlap]
    if overlaps == [None] and not (model.rotations or config.optimize.max_qubits):
        overlaps.append(not config.overlap)
    options = [(noise, "wait"), (replace(noise, **scaled), "wait"), (bare, "wait")]
    for overlap in overlaps:
        settings = replace(config.optimize, overlap=overlap)
        for own, idling in [*options, (bare, "measure_idle")]:
            yield replace(config, noise=own, optimize=settings), idling


def _rebuilt(given: _Circuit, config: Config, basis: str, **rates: Any) -> _Circuit:
    schedule = replace(config.timed(given.start), numbering=None)
    noise = replace(config.noise, **rates).at()
    circuit = memory_circuit(schedule, basis, len(given.reading.rounds), noise).flattened()
    return _Circuit(circuit, read_circuit(circuit), given.start)


def _basis_of(given: _Circuit, config: Config) -> str:
    """The memory in which the start's detectors have fixed values."""
    bases = given.start.code.bases
    for basis in [JOINT] if "opening" in given.result_names else bases:
        ours = _rebuilt(given, config, basis)
        try:
            ours.faults(_shared_detectors(given, ours)[1])
        except ValueError:
            continue
        return basis
    raise ProphuntError(
        "noise.calibration: the start's detectors are not those of a memory of its checks"
    )


def _fitted(given: _Circuit, config: Config, basis: str, idling: str) -> NoiseConfig:
    """Idle noise is read first, since some of it falls where the operations' noise does."""
    zeros: dict[str, Any] = dict.fromkeys((*_OF_OPERATIONS, "wait"), 0.0)
    noise = replace(config.noise, **zeros)
    for keys in ((idling,), _OF_OPERATIONS):
        config = replace(config, noise=noise)
        known = _rebuilt(given, config, basis).noise
        raised = _rebuilt(given, config, basis, **dict.fromkeys(keys, _UNIT)).noise
        rates = {}
        for (operation, check, qubit), wanted in given.noise.items():
            place, key = (operation, check, qubit), idling if operation == "wait" else operation
            if key not in keys or (step := raised[place] - known[place]) < _UNIT * 1e-6:
                continue
            multiple = (wanted - known[place]) / step
            flips = operation not in ("gate2", "wait")
            rate = probability_of(multiple * additive_rate(_UNIT)) if flips else multiple * _UNIT
            rates[key, check, qubit] = float(f"{max(round(rate, 13), 0.0):.9g}")
        noise = _with_rates(noise, rates)
    return noise


def _with_rates(noise: NoiseConfig, rates: dict[Place, float]) -> NoiseConfig:
    """Each operation's usual rate becomes its key, and only the others become rows."""
    if (highest := max(rates.values(), default=0)) > MOST_RATE:
        raise ProphuntError(f"the start has a rate of {highest:g}, above the limit of {MOST_RATE}")
    by_key = defaultdict(list)
    for (key, _, _), rate in rates.items():
        by_key[key].append(rate)
    usual: dict[str, Any] = {key: median_low(own) for key, own in by_key.items()}
    if links := rates.get(("gate2", None, None)):
        usual["gate2"] = links
    rows = [
        Row(*place, rate, "the start")
        for place, rate in rates.items()
        if place[0] in CALIBRATED and rate != usual[place[0]]
    ]
    return replace(noise, **usual, calibration=(*noise.rows, *rows))


def _shared_detectors(given: _Circuit, ours: _Circuit) -> tuple[list[list[int]], ...]:
    """The start's detectors on its own results, and on ours. Ours begins in a code state."""
    place = {name: at for at, name in enumerate(ours.result_names) if name}
    theirs, moved = [], []
    for detector in given.reading.trace.detectors:
        names = [name for at in detector if (name := given.result_names[at]) != "opening"]
        if None in names:  # It watches a qubit with no gates, which the schedule leaves out.
            continue
        if not all(name in place for name in names):
            raise ValueError("our circuit has no such result")
        theirs.append(detector)
        moved.append([place[name] for name in names])
    return theirs, moved


def _difference(given: _Circuit, ours: _Circuit) -> str | None:
    """The fault whose probabilities differ the most, in words."""
    try:
        detectors, moved = _shared_detectors(given, ours)
        wanted, found = given.faults(detectors), ours.faults(moved)
    except ValueError:
        raise ProphuntError("the start has a detector with no fixed value") from None
    gaps = {}
    for lit in wanted.keys() | found.keys():
        pair = wanted.get(lit, 0.0), found.get(lit, 0.0)
        if max(pair) - min(pair) > _TOLERANCE * max(pair):
            gaps[lit] = pair
    if not gaps:
        return None
    lit = max(gaps, key=lambda lit: max(gaps[lit]) - min(gaps[lit]))
    return (
        f"the fault that lights {' '.join(f'D{each}' for each in sorted(lit))} has probability "
        "{:.3g} there, and {:.3g} with the nearest rates".format(*gaps[lit])
    )
