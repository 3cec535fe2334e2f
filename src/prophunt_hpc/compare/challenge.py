"""A circuit as the Unitary Foundation's qLDPC challenge takes it. docs/formats.md has its rules."""

from __future__ import annotations

import json
from collections import defaultdict
from typing import Any

import stim

from prophunt_hpc.codes.code import BASES
from prophunt_hpc.distance.bounds import distance_bounds
from prophunt_hpc.errors import ProphuntError
from prophunt_hpc.faults.circuit import coordinate_lines, instruction
from prophunt_hpc.faults.model import Experiment
from prophunt_hpc.faults.noise import Noise
from prophunt_hpc.faults.recipe import FLIPS, MEASUREMENTS, RESETS, Operation
from prophunt_hpc.faults.timeline import Timeline
from prophunt_hpc.parallel.team import Team
from prophunt_hpc.schedule.periods import overlapped
from prophunt_hpc.schedule.schedule import Schedule

P = 1e-3
FILES = ("memory_x.stim", "memory_z.stim", "circuit.json")
_NOISE = Noise.of(P, model="challenge")
_FOLLOWED_BY = {RESETS[basis]: FLIPS[basis] for basis in BASES} | {"CX": "DEPOLARIZE2"}
_Layer = defaultdict[str, list[int]]  # Each operation's qubits.


def challenge_files(schedule: Schedule, rounds: int, seconds: float, team: Team) -> dict[str, str]:
    """The two memories, and the block of a submission that has the witnesses of their distance."""
    schedule = _under_the_rules(schedule)
    bounds = distance_bounds(schedule, Experiment(rounds, _NOISE), seconds, team.size, team.spread)
    texts, claims = {}, {}
    for basis, name in zip(BASES, FILES, strict=False):
        texts[name] = challenge_memory(schedule, basis, rounds)
        witness = _mechanisms(stim.Circuit(texts[name]), bounds[basis.lower()]["witness"])
        claims[basis] = {"value": len(witness), "confidence": "upper_bound", "witness": witness}
    proved = " and ".join(f"{bounds[basis.lower()]['lower']} in {basis}" for basis in BASES)
    notes = f"From prophunt-hpc: {schedule.shape}. Its distance is proved to be at least {proved}."
    block = {"d_circ": claims, "rounds": rounds, "stim_version": stim.__version__, "notes": notes}
    return texts | {FILES[-1]: json.dumps({"circuit": block}, indent=1) + "\n"}


def challenge_memory(schedule: Schedule, basis: str, rounds: int) -> str:
    """With that basis's detectors, numbered as in our own circuits."""
    timeline, code = Timeline(schedule, _NOISE.silenced(), rounds), schedule.code
    data = range(code.num_data)
    layers, measured = _layers(timeline)
    layers[0][RESETS[basis]] += data
    lines = _coordinates(timeline)
    for index, layer in enumerate(layers):
        lines += ["TICK"] * bool(index)
        for name, qubits in layer.items():
            lines.append(instruction(Operation(name, 0 if name in _FOLLOWED_BY else P), qubits))
            if name in _FOLLOWED_BY:
                lines.append(instruction(Operation(_FOLLOWED_BY[name], P), qubits))
        idle = sorted(set(data).difference(*layer.values()))
        if idle and layer is not layers[-1]:
            lines.append(instruction(Operation("DEPOLARIZE1", P), idle))
    lines.append(instruction(Operation(MEASUREMENTS[basis], P), data))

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


def _under_the_rules(schedule: Schedule) -> Schedule:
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
    places = dict(chip.coordinates) if (chip := timeline.schedule.chip) else {}
    return coordinate_lines((q, places.get(own, ())) for q, own in enumerate(timeline.numbers))


def _mechanisms(circuit: stim.Circuit, witness: list[dict[str, Any]]) -> list[int]:
    """Its faults' places among the errors of Stim's model."""
    if not witness:
        raise ProphuntError("no witness of the distance was found in the time; raise --time-limit")
    model = circuit.detector_error_model(flatten_loops=True)
    errors = (line.split()[1:] for line in str(model).splitlines() if line.startswith("error"))
    places = {frozenset(targets): place for place, targets in enumerate(errors)}
    symptoms = (
        [f"D{each}" for each in fault["detectors"]] + [f"L{each}" for each in fault["observables"]]
        for fault in witness
    )
    return sorted(places[frozenset(symptom)] for symptom in symptoms)
