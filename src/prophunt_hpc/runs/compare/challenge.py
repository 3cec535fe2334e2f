"""A circuit as the Unitary Foundation's qLDPC challenge takes it. docs/formats.md has its rules."""

from __future__ import annotations

import functools
import itertools
import json
import re
import warnings
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import stim

from prophunt_hpc.analysis.distance.bounds import Data, distance_bounds
from prophunt_hpc.analysis.given import GivenExperiment
from prophunt_hpc.circuits.circuit import Operation
from prophunt_hpc.codes.code import BASES
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.noise.models import Noise
from prophunt_hpc.parallel.team import Team
from prophunt_hpc.schedules.ancilla_schedule import AncillaSchedule
from prophunt_hpc.schedules.error_model import Conditions
from prophunt_hpc.schedules.memories import Memories
from prophunt_hpc.schedules.memory_circuit import coordinates_of
from prophunt_hpc.schedules.periods import overlapped
from prophunt_hpc.schedules.recipe import FLIPS, MEASUREMENTS, RESETS
from prophunt_hpc.schedules.timeline import Timeline

P = 1e-3
_WEAKENED = (
    "the {basis} memory has a distance above the code's {distance}, but the challenge wants a "
    "witness within that, so its file leaves out a few detectors and fails more often"
)
_MOST_PARTS_LISTED, _MOST_PARTS_TRIED = 10_000, 4
_NOISE = Noise.of(P, model="challenge")
_FOLLOWED_BY = {RESETS[basis]: FLIPS[basis] for basis in BASES} | {"CX": "DEPOLARIZE2"}
_Layer = defaultdict[str, list[int]]  # Each operation has its qubits here.


def challenge_files(
    schedule: AncillaSchedule, rounds: int, code_distance: int, seconds: float, team: Team
) -> dict[str, str]:
    """Each memory with its error model, and the block of a submission that has their witnesses."""
    schedule = _under_the_rules(schedule)
    bounds = distance_bounds(
        Memories(schedule, Conditions(rounds, _NOISE)), seconds, team.size, team.spread
    )
    texts, claims, notes = dict[str, str](), {}, [f"From prophunt-hpc: {schedule.shape}."]
    for basis in BASES:
        text, own = challenge_memory(schedule, basis, rounds), bounds[basis.lower()]
        if len(own["witness"]) > code_distance:
            text, own = _weakened(text, own["witness"], code_distance, seconds, team)
            notes.append(f"The {basis} memory leaves out detectors, to have a witness within d.")
            warnings.warn(_WEAKENED.format(basis=basis, distance=code_distance), stacklevel=2)
        model = stim.Circuit(text).detector_error_model(flatten_loops=True)
        witness = _mechanisms(model, own["witness"])
        claims[basis] = {"value": len(witness), "confidence": "upper_bound", "witness": witness}
        notes.append(f"Its distance in {basis} is proved to be at least {own['lower']}.")
        texts |= {f"memory_{basis.lower()}.stim": text, f"memory_{basis.lower()}.dem": f"{model}\n"}
    block = {"d_circ": claims, "rounds": rounds, "stim_version": stim.__version__}
    entry = {"circuit": block | {"notes": " ".join(notes)}}
    return texts | {"circuit.json": json.dumps(entry, indent=1) + "\n"}


def _weakened(
    text: str, witness: list[Data], distance: int, seconds: float, team: Team
) -> tuple[str, Data]:
    """The memory without the detectors that a part of the witness lights, and its new bounds."""
    lines = text.splitlines(keepends=True)
    detector_lines = [at for at, line in enumerate(lines) if line.startswith("DETECTOR")]
    num_data = len(lines[detector_lines[0] - 1].split()) - 1

    def flipped(part: Sequence[Data], key: str) -> set[int]:
        return functools.reduce(set.symmetric_difference, (f[key] for f in part), set())

    def reads_data(detector: int) -> bool:
        looks_back = re.findall(r"\d+", lines[detector_lines[detector]])
        return min(map(int, looks_back)) <= num_data

    parts = itertools.islice(itertools.combinations(witness, distance), _MOST_PARTS_LISTED)
    options = [flipped(part, "detectors") for part in parts if flipped(part, "observables")]
    options = sorted((own for own in options if not any(map(reads_data, own))), key=len)
    found = []
    for dropped in options[:_MOST_PARTS_TRIED]:
        gone = {detector_lines[detector] for detector in dropped}
        weaker = "".join(line for at, line in enumerate(lines) if at not in gone)
        given = GivenExperiment(stim.Circuit(weaker))
        bounds = distance_bounds(given, seconds / _MOST_PARTS_TRIED, team.size, team.spread)
        found += [(weaker, bounds)] if 0 < len(bounds["witness"]) <= distance else []
    if not found:
        raise ProphuntError(
            f"the challenge wants a witness of at most {distance} faults in each memory, and one "
            "has none"
        )
    return max(found, key=lambda each: len(each[1]["witness"]))


def challenge_memory(schedule: AncillaSchedule, basis: str, rounds: int) -> str:
    """The memory with that basis's detectors, numbered as in our own circuits."""
    timeline, code = Timeline(schedule, _NOISE.silenced(), rounds), schedule.code
    data = range(code.num_data)
    layers, measured = _layers(timeline)
    layers[0][RESETS[basis]] += data
    lines = _coordinates(timeline)
    for index, layer in enumerate(layers):
        lines += ["TICK"] * bool(index)
        for name, qubits in layer.items():
            lines.append(_line(name, qubits, noisy=name not in _FOLLOWED_BY))
            if name in _FOLLOWED_BY:
                lines.append(_line(_FOLLOWED_BY[name], qubits))
        idle = sorted(set(data).difference(*layer.values()))
        if idle and layer is not layers[-1]:
            lines.append(_line("DEPOLARIZE1", idle))
    lines.append(_line(MEASUREMENTS[basis], data))

    back = {use: place - len(measured) - len(data) for place, use in enumerate(measured)}
    for round_, check in timeline.detector_numbers(basis):
        rounds_read = [round_] if code.flags[check] else [round_ - 1, round_]
        results = [back[check, each] for each in rounds_read if 0 <= each < rounds]
        results += [qubit - len(data) for qubit in code.checks[check] if round_ == rounds]
        lines.append(" ".join(["DETECTOR", *(f"rec[{each}]" for each in results)]))
    for index, observable in enumerate(code.observables(basis)):
        results_text = " ".join(f"rec[{qubit - len(data)}]" for qubit, _ in observable)
        lines.append(f"OBSERVABLE_INCLUDE({index}) {results_text}")
    return "\n".join(lines) + "\n"


def _line(name: str, qubits: Iterable[int], noisy: bool = True) -> str:
    return Operation(name, tuple(qubits), (P,) * noisy).text()


def _under_the_rules(schedule: AncillaSchedule) -> AncillaSchedule:
    code = schedule.code
    if not code.is_plain_css or code.products or code.protected:
        raise ProphuntError(
            "the challenge takes only CSS stabilizer codes, with all their logical qubits"
        )
    if not all(code.check_gates):
        raise ProphuntError("the challenge takes no code with an empty check")
    if schedule.pooled:
        raise ProphuntError(
            "the challenge counts rounds by each ancilla's measurements, so it cannot take a pool; "
            "optimize with fixed_ancillas"
        )
    return overlapped(schedule, _NOISE.ancilla_steps)


def _layers(timeline: Timeline) -> tuple[list[_Layer], list[tuple[int, int]]]:
    """Those that have an operation, and the (check, round) of each result."""
    layers, measured = [], []
    for cycle in range(timeline.rounds + timeline.lag):
        for moment in timeline.cycle(cycle):
            layer: _Layer = defaultdict(list)
            for action, qubits in moment.actions:
                for operation in action.operations:
                    layer[operation.name] += qubits
            layers += [layer] * bool(layer)
            measured += moment.measured
    return layers, measured


def _coordinates(timeline: Timeline) -> list[str]:
    """The rules number the data from 0, so the user's numbers go, but their places stay."""
    places = dict(numbering.coordinates) if (numbering := timeline.schedule.numbering) else {}
    renumbered = ((qubit, places.get(own, ())) for qubit, own in enumerate(timeline.numbers))
    return [each.text() for each in coordinates_of(renumbered)]


def _mechanisms(model: stim.DetectorErrorModel, witness: list[dict[str, Any]]) -> list[int]:
    """Its faults' places among the errors of Stim's model."""
    if not witness:
        raise ProphuntError("no witness of the distance was found in the time; raise --time-limit")
    errors = (line.split()[1:] for line in str(model).splitlines() if line.startswith("error"))
    places = {frozenset(targets): place for place, targets in enumerate(errors)}
    symptoms = (
        [f"D{each}" for each in fault["detectors"]] + [f"L{each}" for each in fault["observables"]]
        for fault in witness
    )
    return sorted(places[frozenset(symptom)] for symptom in symptoms)
